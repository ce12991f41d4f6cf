"""What to do, why and when."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from ramflow.internal.formatting import chance, counted, in_sentence, joined, sentence_case
from ramflow.internal.units import SECONDS
from ramflow.maintenance.internal import INQUIRIES, JOBS
from tasks.presentation import phrases
from tasks.presentation.report.blocks import BLANK, Cell, Columns, Section, facts, link, listing, say
from tasks.presentation.report.page import Page, Unit
from tasks.presentation.results import ESTIMATOR_CHOSEN, Results, Top
from tasks.presentation.terms import plain

_WITHOUT_ADVICE = {
    "add_costs": "To see if planned replacement pays for {}, the project file needs costs.",
    "pool_records": "To advise on {}, like components must be put in groups.",
    "collect_data": "There is too little history to advise on {}.",
}
# A list has a column for the risk, and says once what holds for all its rows.
_ROUTINE = "routine_not_judged"
_NOT_IN_A_ROW = ("risk", _ROUTINE)
_MOST_NAMED = 2


def action(unit: Unit) -> Cell:
    return Cell(sentence_case(plain(unit.task.action if unit.task else "out_of_service")), "strong")


def when(results: Results, unit: Unit) -> Cell:
    """When the task is due. It sorts by the days until then."""
    task, advice, today = unit.task, unit.advice, results.run.as_of
    if task is None or task.action not in ("repair", *JOBS, *INQUIRIES):
        return BLANK
    if task.action in INQUIRIES:
        return Cell("soon", "date", 0.5)
    if task.action == "service":
        advice = None  # the advice is about its replacement, not this job
    overdue = advice and advice.due_in is not None and advice.due_in <= 0
    if task.action == "repair" or overdue or (task.due_at and task.due_at <= today):
        return Cell("now", "date", 0, f"due since {task.due_since.date()}" if task.due_since else "")
    if task.due_at:
        return Cell(f"by {task.due_at.date()}", "date", 1 + (task.due_at - today) / timedelta(1))
    if advice and advice.due_in is not None:
        return Cell(f"in {results.life(advice.due_in)}", "date", 1 + advice.due_in)
    return Cell(phrases.timing(results, advice, "at an age of"), "date") if advice else BLANK


def risk(unit: Unit) -> Cell:
    row = unit.row
    if row.failure_probability is None:
        return BLANK
    bounds = "" if row.down else phrases.span(row, "failure_probability", chance)
    return Cell(phrases.risk(row), "figure", row.failure_probability, bounds)


def named(units: Sequence[Unit], in_all: int = 0) -> str:
    """One or two names, or else their number, which may be that of all."""
    if len(units) > _MOST_NAMED:
        return f"all {in_all:,}" if len(units) == in_all else counted(len(units), "component")
    return joined([in_sentence(unit.name) for unit in units])


def _columns(results: Results, with_reasons: bool) -> Columns[Unit]:
    def reason(unit: Unit) -> Cell | None:
        if not (with_reasons and unit.task):
            return None
        return say(results.sentences(unit.task, without=_NOT_IN_A_ROW) or results.sentences(unit.task))

    return {
        "Component": lambda unit: link("component", unit.name),
        "What to do": action,
        "When": lambda unit: when(results, unit),
        f"Risk within {results.horizon}": risk,
        "Why": reason,
    }


def first_tasks(page: Page) -> Section | None:
    results, units = page.results, page.in_service
    if not units:
        return None
    first = units[: page.most_rows]
    tasks = listing(
        "",
        Top(first, len(units)),
        _columns(results, with_reasons=True),
        shown=5,
        rest='"All components", below, has the rest, and each name there opens its reasons.',
    )
    notes = ["What is down comes first, and then the greatest loss to expect."] if len(units) > 1 else []
    if any(results.has_caveat(unit.task, _ROUTINE) for unit in first if unit.task):
        notes.append("Keep up any routine jobs: the log shows none to judge.")
    return Section(
        "What to do first",
        say(list(_work(results, units)) or list(_no_work(units)), "answer"),
        tasks,
        say(notes, "muted"),
        say(phrases.estimator_notice(results), "caveat"),
        label="Worklist",
    )


def _doing(units: Sequence[Unit], *actions: str) -> list[Unit]:
    return [unit for unit in units if unit.task and unit.task.action in actions]


def _work(results: Results, units: Sequence[Unit]) -> Iterator[str]:
    """A sentence for each kind of work that is called for."""
    if down := _doing(units, "repair"):
        yield f"Finish the repair of {named(down)}."
    for job in JOBS:
        if planned := _doing(units, job):
            yield _planned(results, job.capitalize(), planned)
    if suspects := _doing(units, *INQUIRIES):
        lead = f", starting with {in_sentence(suspects[0].name)}" if len(suspects) > _MOST_NAMED else ""
        yield f"Look into the failures of {named(suspects)}{lead}."


def _planned(results: Results, verb: str, units: Sequence[Unit]) -> str:
    due = [(unit, when(results, unit)) for unit in units]
    days = results.run.horizon * SECONDS[results.unit] / SECONDS["days"]
    now = [unit for unit, cell in due if cell.order == 0]
    dated = [(unit, cell.order) for unit, cell in due if cell.order and unit.task and unit.task.due_at]
    soon = [unit for unit, order in dated if order <= 1 + days]
    if now and soon:
        return f"{verb} {named(now)} now, and {len(soon):,} more within {results.horizon}."
    if now or soon[1:]:
        return f"{verb} {named(now or soon)} {'now' if now else f'within {results.horizon}'}."
    unit, cell = min(due, key=lambda each: each[1].order or float("inf"))
    return f"{verb} {in_sentence(unit.name)} {cell.text}".strip() + (
        "; the others come later." if due[1:] else "."
    )


def _no_work(units: Sequence[Unit]) -> Iterator[str]:
    left = _doing(units, "run_to_failure")
    yield (
        "No replacement can be advised yet." if _doing(units, *_WITHOUT_ADVICE) else "No replacement is due."
    )
    if left:
        yield f"Run {named(left, len(units))} to failure."
    for code, sentence in _WITHOUT_ADVICE.items():
        if some := _doing(units, code):
            yield sentence.format(named(some))


def own_task(page: Page) -> Section:
    results, total = page.results, len(page.in_service)

    def headline(unit: Unit) -> Cell:
        return say(f"{action(unit).text} {when(results, unit).text}".strip() + ".", "answer")

    def place(unit: Unit) -> Cell | None:
        if unit.task is None or total == 1:
            return None
        return say(f"It is number {unit.task.rank:,} of {total:,} on the worklist.", "muted")

    columns = {"Task": headline, "Why": lambda unit: unit.task and say(unit.task.reason), "Place": place}
    is_chosen = page.name and results.has_caveat(page.fleet[page.name].row, ESTIMATOR_CHOSEN)
    notice = phrases.estimator_notice(results, page.name) if is_chosen else []
    return Section("What to do", facts(page.units, columns), say(notice, "caveat"))


def members(page: Page) -> Section:
    """The components of a parent or a system, in the order of the worklist. A short list has the reasons."""
    results = page.results
    found = page.query(
        f"""SELECT owner, component FROM {page.members} LEFT JOIN worklist USING (component)
        ORDER BY owner, rank, component"""
    )
    found = [(owner, name) for owner, name in found if name in page.fleet]
    tasks = listing(
        "",
        [page.fleet[name] for _, name in found],
        _columns(results, with_reasons=len(found) <= page.most_rows and page.name is not None),
        owners=[owner for owner, _ in found],
    )
    return Section("What to do", tasks)
