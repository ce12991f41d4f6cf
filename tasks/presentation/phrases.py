"""Cells of the tables as phrases, so that the terminal, the artifacts and the report say the same."""

from collections.abc import Callable

from ramflow.internal.formatting import (
    NO_FIGURE,
    bounds,
    chance,
    counted,
    figure,
    joined,
    small_chance,
    with_bounds,
)
from schemas.tables.life import Components
from schemas.tables.maintenance import Intervals
from schemas.tables.systems import Systems
from tasks.presentation.results import ESTIMATOR_CHOSEN, Results
from tasks.presentation.terms import plain

_NO_DIFFERENCE = 0.001  # a smaller saving or loss is told as none
_JOBS = {
    "service": ("service", "a service"),
    "overhaul": ("overhaul", "an overhaul"),
    "test": ("test", "a test"),
}
# The order of the figure that `system_risk` shows.
SYSTEMS_BY_RISK = "coalesce(failure_probability_with_repair, failure_probability) DESC NULLS LAST, system"


def with_span(row: object, column: str, show: Callable[[float], str] = figure) -> str:
    """A column with its bounds, as in "5 (3 to 8)"."""
    return with_bounds(getattr(row, column), *_bounds_of(row, column), show)


def span(row: object, column: str, show: Callable[[float], str] = figure) -> str:
    """The bounds of a column, as in "3 to 8"."""
    return bounds(*_bounds_of(row, column), show)


def _bounds_of(row: object, column: str) -> tuple[float | None, float | None]:
    return getattr(row, f"{column}_lower", None), getattr(row, f"{column}_upper", None)


def risk(row: Components) -> str:
    if row.status == "idle" and not row.failure_probability:
        return "idle"
    return "down" if row.down else chance(row.failure_probability)


def system_risk(row: Systems) -> str:
    """The risk of a stop with failed units repaired, or without repair if that is all that is known."""
    if is_stopped(row):
        return "down"
    repaired = row.failure_probability_with_repair
    return chance(row.failure_probability) if repaired is None else small_chance(repaired)


def simulated_time(results: Results, value: float | None) -> str:
    """A time to three significant digits, as a simulation gives no more."""
    return results.time(value and float(f"{value:.3g}"))


def is_stopped(row: Systems) -> bool:
    return row.status == "down" or row.mttf_with_repair == 0


def advice(results: Results, row: Intervals) -> str:
    verb, doing = _JOBS.get(row.job, ("replace", "replacing"))
    if row.advice == "unproven":
        age = f" {timing(results, row)}" if row.optimal_age else ""
        return f"{doing}{age} is not shown to pay"
    if is_planned(row):
        return f"{verb} {timing(results, row)}"
    return plain(row.advice) if row.advice else "no advice"


def is_planned(row: Intervals) -> bool:
    return row.advice not in (None, "unproven", "run_to_failure")


def is_periodic(row: Intervals) -> bool:
    """Whether the job is done at a fixed interval, and not at an age."""
    return row.policy not in (None, "replace_at_age", "run_to_failure")


def timing(results: Results, row: Intervals, at: str = "at") -> str:
    return f"{'every' if is_periodic(row) else at} {results.age(row.component, row.optimal_age)}"


def savings(row: Intervals, of: str = "") -> list[str]:
    """The saving against today's interval, and then against running to failure, each where there is one.

    `of` says what is saved, as in "29% less cost than today".
    """
    shares = {
        "today": row.saving_vs_current if row.current_rate else None,
        "running to failure": row.saving if row.optimal_age else None,
    }
    return [_compared(share, of, baseline) for baseline, share in shares.items() if share is not None]


def _compared(saving: float, of: str, baseline: str) -> str:
    if abs(saving) < _NO_DIFFERENCE:
        words = ["the same", of, "as"]
    elif saving > 0:
        words = [chance(saving), "less", of, "than"]
    else:
        words = [f"{figure(-100 * saving)}%", "more", of, "than"]
    return " ".join(filter(None, [*words, baseline]))


def estimator_notice(results: Results, component: str | None = None) -> list[str]:
    """What it means that the project file names estimators: of all components, or of one."""
    found = results.query(
        """SELECT component, forecast_model FROM components JOIN worklist USING (component)
        WHERE component IN (SELECT name FROM caveats WHERE source = 'components' AND code = ?)
        AND coalesce(?, component) = component ORDER BY rank""",
        ESTIMATOR_CHOSEN,
        component,
    )
    if not found:
        return []
    names, models = zip(*found, strict=True)
    whose = "its" if len(names) == 1 else "each one's"
    figures, sources = "risk and advice follow", "the fleet's model and the whole record allow"
    if set(models) == {"fleet"}:  # the settings ask for the fleet's model all the same
        figures, sources = "advice follows", "the whole record allows"
    return [
        f"The project file names the estimator of {counted(len(names), 'component')} ({joined(names)}), "
        f"so {whose} {figures} its own best fit instead of what {sources}. "
        "Removing `estimator`, and any `prior`, undoes that."
    ]


def rate(results: Results, row: Intervals, value: float | None) -> str:
    """A cost per unit of time, or a share of time down."""
    if value is None:
        return NO_FIGURE
    if row.objective == "downtime":
        return f"{figure(100 * value)}% down"
    return f"{results.money(value)} {per_unit(results, row)}"


def per_unit(results: Results, row: Intervals) -> str:
    return f"per {(row.rate_unit or results.unit).removesuffix('s')}"
