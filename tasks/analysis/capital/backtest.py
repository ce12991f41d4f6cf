"""The plan as it would have been made at past dates, beside what its assets then did."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ramflow.forecast.internal import CombinedForecast
from ramflow.history import History
from ramflow.internal import Array
from ramflow.internal.units import YEAR
from ramflow.maintenance.internal import NOT_RENEWED, by_benefit_per_cost
from schemas.project import Project
from schemas.settings.capital import CapitalPlanSettings
from tasks.analysis.capital.candidates import Candidates
from tasks.analysis.capital.prospects import Prospects
from tasks.analysis.forecast import ProjectForecaster
from tasks.model.histories import Histories

_MOST_CUTOFFS = 3
_LEAST_KNOWN = 1 / 3  # of the log, at the earliest cut-off


def backtest_plan(
    project: Project, settings: CapitalPlanSettings, history: Histories, candidates: Candidates, loss: Array
) -> Iterator[dict[str, Any]]:
    """At up to three dates, whose years do not overlap. They cover only the assets of the fleet's model."""
    whole, forecaster = history.history, ProjectForecaster.of(project, history)
    span = (whole.now - int(whole.log.start.min(initial=whole.now))) / YEAR
    if history.as_of is None or not (years := min(len(settings.budgets), int(span / 2))):
        return
    budgets = np.array(settings.budgets[:years])
    for back in range(min(_MOST_CUTOFFS, int((1 - _LEAST_KNOWN) * span / years)), 0, -1):
        past = history.watch.reviewed(whole.at(np.datetime64(whole.now - back * years * YEAR, "us")))
        rows = history.state.rows(past.names.tolist())
        division = forecaster.divide(past, CombinedForecast(len(rows), []), history.horizon)
        own = candidates.take(rows)
        forecast = CombinedForecast(len(rows), division.parts)
        prospects = Prospects.of(past, forecast, division.fleets, own.cost > 0, {}, years)
        if not (possible := np.isfinite(prospects.new[:, 0])).any():
            continue
        cost, nobody = np.where(possible, own.cost, np.nan), np.zeros(len(rows), bool)
        chosen = prospects.plan(cost, nobody, loss[rows], budgets, settings.discount_rate)
        most_failures = np.outer(np.nan_to_num(past.state.failures * cost), np.ones(years))
        baseline = by_benefit_per_cost(most_failures, np.nan_to_num(cost, nan=np.inf), budgets)
        observed = _failures_after(past.now, whole, years)[rows]
        # An asset that was in fact retired could have no more failures.
        in_service = (
            (whole.assets.retired[rows] // 2 - past.now // 2)[:, None] / (YEAR / 2) - np.arange(years)
        ).clip(0, 1)
        yield {
            "cutoff": np.datetime64(past.now, "us"),
            "years": years,
            "assets": (chosen != NOT_RENEWED).sum(),
            "spent": cost[chosen != NOT_RENEWED].sum(),
            "claimed_failures": _once_renewed(prospects.kept * in_service, chosen),
            "observed_failures": _once_renewed(observed, chosen),
            "baseline_failures": _once_renewed(observed, baseline),
            "all_failures": observed[possible].sum(),
        }


def _failures_after(cutoff: int, history: History, years: int) -> Array:
    """The number of failures in each year after the cut-off, as (component, year)."""
    outages, size = history.outages, len(history.names)
    year = (outages.start - cutoff - 1) // YEAR
    within = (year >= 0) & (year < years)
    return np.bincount(
        outages.component[within] * np.int64(years) + year[within], minlength=size * years
    ).reshape(size, years)


def _once_renewed(failures: Array, renewed_in: Array) -> float:
    """The failures of the renewed assets, from the year of their renewal on."""
    since_renewal = np.arange(failures.shape[1]) >= renewed_in[:, None]
    return float(failures[(renewed_in != NOT_RENEWED)[:, None] & since_renewal].sum())
