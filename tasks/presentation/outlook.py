"""The tables `outlook` and `effects` as every screen shows them."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

from ramflow.internal.formatting import amount, bounds
from schemas.tables.forecast import Effects, Outlook
from schemas.tables.life import Components
from tasks.presentation.results import Results, Top


@dataclass(frozen=True)
class Expected:
    """Failures, downtime or cost, from now to the end of some period."""

    title: str
    value: str
    span: str


def periods_ahead(results: Results) -> list[Outlook]:
    """Empty for units that are only taken to be new, and for a lone unit, whose risk says it all."""
    pooled = results.count(Components, "WHERE forecast_model IN ('fleet', 'survivors')")
    if not pooled and results.count(Components, "WHERE forecast_model IS NOT NULL AND age IS NOT NULL") < 2:
        return []
    return results.rows(Outlook, "WHERE expected_failures IS NOT NULL ORDER BY period")


def _count(value: float) -> str:
    """To two significant digits below 100: a count that chance decides deserves no more."""
    return amount(value if value >= 100 else float(f"{value:.2g}"))


def expected_by(results: Results, period: Outlook) -> list[Expected]:
    shown: dict[str, Callable[[float], str]] = {
        "failures": _count,
        "downtime": results.time,
        "cost": results.money,
    }
    return [
        Expected(
            column.capitalize(),
            show(value),
            bounds(
                getattr(period, f"cumulative_{column}_lower"),
                getattr(period, f"cumulative_{column}_upper"),
                amount,
            ),
        )
        for column, show in shown.items()
        if (value := getattr(period, f"cumulative_{column}")) is not None
    ]


def raised_rates(results: Results, most: int) -> Top[Effects]:
    """The levels that clearly fail more than is typical, the surest first.

    Among many levels, some lower bound exceeds 1 by chance. So each is widened, on the log scale, until
    they all hold together at the run's confidence (Bonferroni).
    """
    tail, quantile = (1 - results.labels.confidence) / 2, NormalDist().inv_cdf
    wider = quantile(tail / max(results.count(Effects), 1)) / quantile(tail)
    clause = """WHERE rate_ratio_lower > 1 AND rate_ratio * pow(rate_ratio_lower / rate_ratio, ?) > 1
        ORDER BY rate_ratio_lower DESC, attribute, level"""
    return results.top(most, Effects, clause, wider)
