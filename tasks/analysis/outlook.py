"""The stage that adds up the fleet's failures, downtime and cost for a budget."""

from collections.abc import Iterator

import numpy as np

from ramflow.forecast.internal import Totals, recent_first_failures
from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.outlook import OUTLOOK_CAVEATS, YEAR_OUTLOOK_CAVEATS
from ramflow.internal.units import SECONDS
from ramflow.maintenance.internal import PolicyPricer
from schemas.project import Project
from schemas.tables.forecast import Outlook, YearOutlook
from tasks.analysis.advice import Maintenance
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.notes import Notes
from tasks.model.histories import Histories
from tasks.stage import Output, Tables, stage

_PERIODS = 12
_LONGEST_SECONDS = 1000 * SECONDS["years"]  # dates further ahead are left blank


def _has_forecasts(project: Project, history: Histories, advice: Maintenance, *_: object) -> bool:
    return not np.isnan(advice.pricing.expected).all()


@stage("Outlook", needed=_has_forecasts)
def plan_outlook(
    project: Project, history: Histories, advice: Maintenance, forecast: Forecasts, trend: str
) -> Output[None]:
    """The price of today's policy, by horizon and by month. `trend` is the verdict on the fleet's rate."""
    if not _has_forecasts(project, history, advice):
        return Output(None)
    by_month = advice.pricing.with_horizon(SECONDS["months"] / SECONDS[history.time_unit])
    tables: Tables = []
    for table, section, pricing in (
        (Outlook, OUTLOOK_CAVEATS, advice.pricing),
        (YearOutlook, YEAR_OUTLOOK_CAVEATS, by_month),
    ):
        columns, caveats = _totals_by_period(history, advice, pricing, project.analysis.confidence)
        notes = Notes(section, [[*caveats, *_far_ahead(history, forecast, trend, pricing.horizon)]])
        tables += [(table, table.conform(columns | {"note": notes.note[0]})), notes.rows([section.source])]
    return Output(None, tables)


def _totals_by_period(
    history: Histories, advice: Maintenance, pricing: PolicyPricer, confidence: float
) -> tuple[dict[str, Array], list[Caveat]]:
    """The columns for twelve periods of the `pricing`, and the caveats on what they leave out."""
    state, past, length = history.state, history.history, pricing.horizon
    counted = ~np.isnan(pricing.expected)
    found, planned = pricing.outlook(advice.today, _PERIODS, confidence)
    periods = np.arange(1, _PERIODS + 1)
    columns = {"period": periods, "period_start": _starts(history, length), "time_ahead": length * periods}
    columns |= _columns("failures", found.failures)

    caveats = []
    if stated := int((counted & np.isfinite(advice.today.interval)).sum()):
        caveats.append(Caveat("current_interval", components=stated, jobs=planned.sum()))
    if (left_out := state.in_service & ~counted).any():
        caveats.append(Caveat("without_forecast", names=tuple(state.names[left_out])))
    if not past.assets.registered.any() and (unlisted := recent_first_failures(past, length)) is not None:
        columns["unlisted_failures"] = np.full(_PERIODS, unlisted)
        caveats.append(Caveat("no_register", per_period=unlisted, length=length, unit=history.time_unit))

    terms, outages = advice.terms, past.outages
    amounts = {
        "downtime": (terms.failure_time, outages.length[outages.closed]),
        "cost": (
            np.where(terms.sets_failure_cost * terms.failure_cost > 0, terms.failure_cost, state.mean_cost),
            outages.cost[~np.isnan(outages.cost)],
        ),
    }
    for name, (own, logged) in amounts.items():
        each = np.where(np.isnan(own) & bool(len(logged)), logged.sum() / max(len(logged), 1), own)
        if (known := counted & ~np.isnan(each)).any():
            columns |= _columns(name, found.amounts(each.clip(0), logged))  # credit notes can outweigh costs
            if (missing := counted & ~known).any():
                caveats.append(Caveat("partly_known", amount=name, names=tuple(state.names[missing])))
    return columns, caveats


def _starts(history: Histories, length: float) -> Array:
    seconds = length * SECONDS[history.time_unit] * np.arange(_PERIODS)
    if history.as_of is None or seconds[-1] > _LONGEST_SECONDS:
        return np.full(_PERIODS, np.datetime64("NaT", "us"))
    return np.datetime64(history.as_of, "us") + np.rint(seconds).astype("timedelta64[s]")


def _columns(name: str, totals: Totals) -> dict[str, Array]:
    return {
        f"expected_{name}": totals.expected,
        f"expected_{name}_lower": totals.lower,
        f"expected_{name}_upper": totals.upper,
        f"cumulative_{name}": totals.cumulative,
        f"cumulative_{name}_lower": totals.cumulative_lower,
        f"cumulative_{name}_upper": totals.cumulative_upper,
    }


def _far_ahead(history: Histories, forecast: Forecasts, trend: str, length: float) -> Iterator[Caveat]:
    past = history.history
    if (forecast.model == "fleet").any() and len(past.log.start):
        periods = int((past.now - past.log.start.min()) / past.unit / length)
        if periods < _PERIODS:
            yield Caveat("beyond_the_log", periods=periods)
        if trend in ("worsening", "improving"):
            yield Caveat("trend_not_continued", rising=trend == "worsening")
