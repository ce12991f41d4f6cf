"""The tables `outlook` and `effects` as every screen shows them."""

from collections.abc import Sequence

from ramflow.internal.bounds import bonferroni_factor
from ramflow.internal.formatting import amount, sentence_case
from schemas.tables.forecast import Effects, Outlook
from schemas.tables.life import Components
from tasks.presentation.phrases import span
from tasks.presentation.results import Results, Top


def periods_ahead(results: Results) -> list[Outlook]:
    """The rows of `outlook`. There are none to show for a single unit, or for units of unknown age."""
    pooled = results.count(Components, "WHERE forecast_model IN ('fleet', 'survivors')")
    if not pooled and results.count(Components, "WHERE forecast_model IS NOT NULL AND age IS NOT NULL") < 2:
        return []
    return results.rows(Outlook, "WHERE expected_failures IS NOT NULL ORDER BY period")


def _count(value: float) -> str:
    """An expected count, to two significant digits below 100."""
    return amount(value if value >= 100 else float(f"{value:.2g}"))


def expected_by(results: Results, period: Outlook, measure: str, with_bounds: bool) -> str:
    """The failures, downtime or cost from now to the end of `period`."""
    show = {"failures": _count, "downtime": results.time, "cost": results.money}[measure]
    value = show(getattr(period, f"cumulative_{measure}"))
    bounds = span(period, f"cumulative_{measure}", amount)
    return f"{value} ({bounds})" if with_bounds and bounds else value


def outlook_table(results: Results, periods: Sequence[Outlook], with_bounds: bool) -> list[list[str]]:
    """A row of headings, then a row for each measure: to the end of the first period, and of the last."""
    ends = (periods[0], periods[-1])
    rows = [["", *(sentence_case(results.coming(end.time_ahead)) for end in ends)]]
    for measure in ("failures", "downtime", "cost"):
        if all(getattr(end, f"cumulative_{measure}") is not None for end in ends):
            rows.append(
                [measure.capitalize(), *(expected_by(results, end, measure, with_bounds) for end in ends)]
            )
    return rows


def raised_rates(results: Results, most: int) -> Top[Effects]:
    """The levels that clearly fail more than is typical, the surest first.

    Among many levels, some lower bound exceeds 1 by chance. So each is widened, on the log scale, until
    they all hold together at the run's confidence (Bonferroni).
    """
    wider = bonferroni_factor(results.count(Effects), results.confidence)
    clause = """WHERE rate_ratio_lower > 1 AND rate_ratio * pow(rate_ratio_lower / rate_ratio, ?) > 1
        ORDER BY rate_ratio_lower DESC, attribute, level"""
    return results.top(most, Effects, clause, wider)
