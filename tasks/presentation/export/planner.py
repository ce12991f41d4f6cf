"""A workbook for the planner: the jobs to schedule, and the review."""

from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any

from ramflow.internal.formatting import sentence_case
from ramflow.internal.units import SECONDS
from ramflow.maintenance.internal import INQUIRIES, JOBS
from schemas.tables.maintenance import Worklist
from schemas.tables.review import Review
from tasks.presentation import review
from tasks.presentation.export.workbook import Share, new_book
from tasks.presentation.results import Results
from tasks.presentation.terms import plain
from tasks.store.reading import open_results
from tasks.store.writing import written_aside

WORKBOOK = "planner.xlsx"


def export_planner(results_path: Path, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    with open_results(results_path) as connection, written_aside(folder / WORKBOOK) as aside:
        results = Results(connection)
        sites = dict(results.query("SELECT component, parent FROM components"))
        risk = f"Risk within {results.horizon}"
        currency = f" ({results.currency})" if results.currency else ""
        jobs = {"Rank": 6, "Site": 18, "Component": 26, "Job": 22, "Due date": 11, "Overdue": 9}
        jobs |= {"Duration (hours)": 10, f"Cost{currency}": 10, risk: 10, "Reason": 90}
        moved = {"Change": 8, "Site": 18, "Component": 26, "Job before": 22, "Job now": 22}
        moved |= {"Risk before": 10, "Risk now": 10, "Reason": 60}
        with new_book(aside, for_reading=True) as book:
            book.add("Jobs", jobs, _jobs(results, sites))
            book.add("Review", moved, _review(results, sites))
    return folder / WORKBOOK


def _jobs(results: Results, sites: dict[str, str | None]) -> Iterator[tuple[Any, ...]]:
    """The tasks that take somebody's time. An overdue job has the date on which it fell due."""
    hours = SECONDS[results.unit] / SECONDS["hours"]
    clause = "WHERE list_contains(?, action) ORDER BY rank"
    for row in results.rows(Worklist, clause, ["repair", *JOBS, *INQUIRIES]):
        due = results.run.as_of if row.action == "repair" else row.due_since or row.due_at
        yield (
            *(row.rank, sites[row.component], row.component),
            f"{_job(row.action)}: {row.job_code}" if row.job_code else _job(row.action),
            *(_day(due), "yes" if row.due_since else "no"),
            *(row.job_time and round(row.job_time * hours, 1), row.job_cost and round(row.job_cost, 2)),
            *(_share(row.failure_probability), row.reason),
        )


def _review(results: Results, sites: dict[str, str | None]) -> Iterator[tuple[Any, ...]]:
    for row in results.rows(Review, review.ORDER):
        yield (
            *(sentence_case(row.change), sites.get(row.component), row.component),
            *(_job(row.action_before), _job(row.action_now)),
            *(_share(row.risk_before), _share(row.risk_now), row.reason),
        )


def _job(action: str | None) -> str | None:
    return action and sentence_case(plain(action))


def _day(moment: datetime | None) -> date | None:
    return moment.date() if moment else None


def _share(value: float | None) -> Share | None:
    return None if value is None else Share(value)
