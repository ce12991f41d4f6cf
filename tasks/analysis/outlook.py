"""The stage that adds up the fleet's failures, downtime and cost for a budget."""

from collections.abc import Iterator

import numpy as np

from ramflow.forecast.internal import Totals, recent_first_failures
from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.outlook import OUTLOOK_CAVEATS
from ramflow.internal.units import SECONDS
from schemas.project import Project
from schemas.tables.forecast import Outlook
from tasks.analysis.advice import Maintenance
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.notes import Notes
from tasks.model.histories import Histories
from tasks.stage import Output, stage

_PERIODS = 12
_LONGEST_SECONDS = 1000 * SECONDS["years"]  # dates further ahead are left blank


def _has_forecasts(project: Project, history: Histories, advice: Maintenance, *_: object) -> bool:
    return not np.isnan(advice.pricing.expected).all()


@stage("Outlook", needed=_has_forecasts)
def plan_outlook(
    project: Project, history: Histories, advice: Maintenance, forecast: Forecasts, trend: str
) -> Output[None]:
    """The price of today's policy. `trend` is the verdict on the fleet's failure rate."""
    if not _has_forecasts(project, history, advice):
        return Output(None)
    state, past, horizon = history.state, history.history, history.horizon
    counted = ~np.isnan(forecast.expected_failures)
    found, planned = advice.pricing.outlook(advice.today, _PERIODS, project.analysis.confidence)
    periods = np.arange(1, _PERIODS + 1)
    columns = {"period": periods, "period_start": _starts(history), "time_ahead": horizon * periods}
    columns |= _columns("failures", found.failures)

    caveats = []
    if stated := int((counted & np.isfinite(advice.today.interval)).sum()):
        caveats.append(Caveat("current_interval", components=stated, jobs=planned.sum(), periods=_PERIODS))
    if (left_out := state.in_service & ~counted).any():
        caveats.append(Caveat("without_forecast", names=tuple(state.names[left_out])))
    if not past.assets.registered.any() and (unlisted := recent_first_failures(past, horizon)) is not None:
        columns["unlisted_failures"] = np.full(_PERIODS, unlisted)
        caveats.append(
            Caveat("no_register", first_failures=unlisted, horizon=horizon, unit=history.time_unit)
        )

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
    caveats += _far_ahead(history, forecast, trend)
    notes = Notes(OUTLOOK_CAVEATS, [caveats])
    return Output(
        None, [(Outlook, Outlook.conform(columns | {"note": notes.note[0]})), notes.rows(["outlook"])]
    )


def _starts(history: Histories) -> Array:
    seconds = history.horizon * SECONDS[history.time_unit] * np.arange(_PERIODS)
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


def _far_ahead(history: Histories, forecast: Forecasts, trend: str) -> Iterator[Caveat]:
    past = history.history
    if (forecast.model == "fleet").any() and len(past.log.start):
        periods = int((past.now - past.log.start.min()) / past.unit / history.horizon)
        if periods < _PERIODS:
            yield Caveat("beyond_the_log", periods=periods)
        if trend in ("worsening", "improving"):
            yield Caveat("trend_not_continued", rising=trend == "worsening")
