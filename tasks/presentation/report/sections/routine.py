"""Whether routine jobs are worth doing, how often, and how much a repair restores."""

from ramflow.internal.caveats.routine import every
from ramflow.internal.formatting import chance, counted, sampled_chance, sentence_case
from schemas.tables.routine import RoutineJobs
from tasks.presentation import routine
from tasks.presentation.report.blocks import Cell, Columns, Section, listing, number, say
from tasks.presentation.report.page import Page
from tasks.presentation.terms import plain

_MOST_ANSWERS, _MOST_GROUPS = 2, 5


def worth_it(page: Page) -> Section | None:
    results = page.results
    if not (jobs := routine.jobs(results, page.most_rows)).rows:
        return None

    def job(row: RoutineJobs) -> Cell:
        whose = "" if row.name == "fleet" else f"{row.name}: "
        often = f", {every(row.service_interval, row.interval_unit)}" if row.service_interval else ""
        return Cell(row.job_code or "Routine job", "strong", under=whose + counted(row.jobs, "job") + often)

    def saving(row: RoutineJobs) -> Cell:
        share = f"{chance(row.saving_vs_current)} of job and failures" if row.yearly_saving else ""
        return Cell(routine.saving(results, row), order=row.yearly_saving, under=share)

    columns: Columns[RoutineJobs] = {
        "Job": job,
        "Verdict": lambda row: sentence_case(plain(row.verdict)),
        "Advice": routine.advice,
        "Saving": saving,
        "Chance that it pays": lambda row: number(row.probability_pays, sampled_chance),
        "Why": lambda row: say(routine.reasons(results, row)),
    }
    return Section(
        routine.QUESTION,
        say([routine.answer(results, row) for row in jobs.rows[:_MOST_ANSWERS]], "answer"),
        listing("", jobs, columns, shown=5, rest="The table `routine_jobs` has them all."),
        say(routine.remarks(results, jobs.rows), "muted"),
        label="Routine jobs",
    )


def repairs(page: Page) -> Section | None:
    if not (sentences := routine.partial_repairs(page.results, _MOST_GROUPS)):
        return None
    note = "The life distributions take a repair to be as good as new. The table `repair_effects` has more."
    return Section(
        "How much does a repair restore?", say(sentences, "answer"), say(note, "muted"), label="Repairs"
    )
