"""The outlook and the table `effects` as every screen shows them."""

from collections.abc import Collection

from ramflow.internal.bounds import bonferroni_factor
from ramflow.internal.formatting import amount, sentence_case
from schemas.tables.forecast import Effects, Outlook, YearOutlook
from schemas.tables.life import Components
from tasks.presentation.phrases import span
from tasks.presentation.results import Results, Top

_SAME_SPAN = 0.02  # a horizon this close to a year gets no column of its own


def year_ahead(results: Results) -> list[YearOutlook]:
    """The coming months. There are none to show for a single unit, or for units of unknown age.

    Those that the log is too short for have no figures.
    """
    months = results.rows(YearOutlook, "ORDER BY period")
    if months and results.has_caveat(months[-1], "log_too_short"):
        return months
    pooled = results.count(Components, "WHERE forecast_model IN ('fleet', 'survivors')")
    if not pooled and results.count(Components, "WHERE forecast_model IS NOT NULL AND age IS NOT NULL") < 2:
        return []
    return [each for each in months if each.expected_failures is not None]


def outlook_ends(results: Results) -> dict[str, Outlook]:
    """By its title, the row that adds up to the end of the horizon, and of the year. The sooner is first.

    An end that the log is too short for is left out.
    """
    year, horizon = year_ahead(results)[-1], results.rows(Outlook, "WHERE period = 1")[0]
    ends: dict[str, Outlook] = {"Next year": year}
    if abs(horizon.time_ahead / year.time_ahead - 1) > _SAME_SPAN:
        ends[sentence_case(results.coming(horizon.time_ahead))] = horizon
    known = [(title, end) for title, end in ends.items() if end.cumulative_failures is not None]
    return dict(sorted(known, key=lambda each: each[1].time_ahead))


def _count(value: float) -> str:
    """An expected count, to two significant digits below 100."""
    return amount(value if value >= 100 else float(f"{value:.2g}"))


def expected_by(results: Results, period: Outlook, measure: str) -> tuple[str, str]:
    """The failures, downtime or cost from now to the end of `period`, and their bounds."""
    show = {"failures": _count, "downtime": results.time, "cost": results.money}[measure]
    return show(getattr(period, f"cumulative_{measure}")), span(period, f"cumulative_{measure}", amount)


def known_measures(periods: Collection[Outlook]) -> list[str]:
    measures = ("failures", "downtime", "cost")
    return [
        each for each in measures if any(getattr(end, f"cumulative_{each}") is not None for end in periods)
    ]


def raised_rates(results: Results, most: int) -> Top[Effects]:
    """The levels that clearly fail more than is typical, the surest first.

    Among many levels, some lower bound exceeds 1 by chance. So each is widened, on the log scale, until
    they all hold together at the run's confidence (Bonferroni).
    """
    wider = bonferroni_factor(results.count(Effects), results.confidence)
    clause = """WHERE rate_ratio_lower > 1 AND rate_ratio * pow(rate_ratio_lower / rate_ratio, ?) > 1
        ORDER BY rate_ratio_lower DESC, attribute, level"""
    return results.top(most, Effects, clause, wider)
