"""The fitting stages of a run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ramflow.forecast import Forecast
from ramflow.forecast.internal import CombinedForecast
from ramflow.history import History
from ramflow.internal import Array, Caveat
from ramflow.life.internal import FittedLaw
from schemas.project import Project
from schemas.tables.intake import Lifetimes
from schemas.tables.life import Fits
from tasks.analysis.fits.fleet_caveats import add_fleet_caveats
from tasks.analysis.fits.job import FitJob
from tasks.analysis.fits.laws import find_laws
from tasks.analysis.fits.results import ComponentMetrics, Estimates, FittedLaws
from tasks.analysis.fits.shard import ShardFits, fit_shard, fit_tables, fitted_laws, forecast_shard
from tasks.model.following import record_since
from tasks.model.histories import Histories
from tasks.model.plans import Plan
from tasks.stage import Output, Tables, progress, stage


def _failed(shard: FitJob, error: Exception) -> ShardFits:
    cause, state = f"{type(error).__name__}: {error}", shard.state
    progress(f"{', '.join(state.names[:3])}: The analysis failed: {cause}")
    metrics = ComponentMetrics.unknown(len(state))
    metrics.mean_outage[:], metrics.law_status[:] = state.mean_outage, "error"
    metrics.caveats.fill((Caveat("error", cause=cause),))
    return ShardFits(shard.rows, metrics, CombinedForecast(len(state), []), FittedLaws({}), {}, [])


@stage("Components", needed=lambda project, history, *_: len(history.state))
def fit_components(project: Project, history: Histories) -> Output[Estimates]:
    fleet = FitJob.of(*history.current, history.plans, project.analysis)
    results, metrics = list(fleet.map(fit_shard, _failed)), ComponentMetrics.unknown(len(history.state))
    tables = _in_order_of_names(results)
    fits = (frame for table, frame in tables if table is Fits and (project.systems or project.scenarios))
    repairs = (each[(each["kind"] == "ttr") & each["selected"]] for each in fits)
    for result in results:
        metrics.put(result.rows, result.metrics)
    add_fleet_caveats(metrics, history, [each for result in results for each in result.doubtful])
    places = {name: place for result in results for name, place in result.laws.places.items()}
    estimates = Estimates(
        laws=FittedLaws({name: places[name] for name in sorted(places)}),
        metrics=metrics,
        own_forecast=CombinedForecast(len(history.state), [(each.rows, each.forecast) for each in results]),
        repair_fits=Fits.concat(map(Fits.conform, repairs)),
    )
    return Output(estimates, tables)


def _in_order_of_names(results: list[ShardFits]) -> Tables:
    """As a rule each shard follows the last in that order already, which saves a copy of every table."""
    tables: Tables = [each for result in results for each in result.tables.items()]
    if all(one.rows.max() < other.rows.min() for one, other in pairwise(results)):
        return tables
    joined = {
        table: table.concat(table.conform(frame) for each, frame in tables if each is table)
        for table in dict(tables)
    }
    return [(each, frame.sort_values(frame.columns[0], kind="stable")) for each, frame in joined.items()]


def _left_out(shard: FitJob, error: Exception) -> list[tuple[Array, Forecast]]:
    progress(f"Backtest: {shard.state.names[0]} is left out. {type(error).__name__}: {error}")
    return []


def _dated_fleet(project: Project, present: Histories, history: History) -> FitJob:
    """Times from a `lifetimes` input have no date, so they may lie in the future and are left out."""
    times = history.times_to_failure
    columns = {name: getattr(times, name) for name in ("time", "censored", "operating_time", "age_unknown")}
    table = Lifetimes.conform(
        columns | {"component": history.names[times.component], "kind": "ttf", "count": 1}
    )
    table = table if project.analysis.censor else table[~times.censored]
    state = history.state
    if history.since is not None:
        table, state = record_since(table, state, history.operating_time_at(history.since))
    return FitJob.of(table, state, present.plans, project.analysis)


def own_forecasts(project: Project, present: Histories, histories: Sequence[History]) -> Iterator[Forecast]:
    """For each earlier history, the forecast by the laws fitted to it alone. All are fitted in one go."""
    joined = FitJob.side_by_side([_dated_fleet(project, present, history) for history in histories])
    parts = [part for found in joined.map(forecast_shard, _left_out) for part in found]
    ends = np.cumsum([len(history.names) for history in histories])
    return map(CombinedForecast(len(joined.state), parts).take, np.split(joined.rows, ends[:-1]))


@dataclass(frozen=True)
class Fitted:
    """By kind: each law that was found, and its caveats. `rejected` are the kinds whose law fails a test."""

    tables: Tables
    laws: dict[str, FittedLaw]
    caveats: dict[str, tuple[Caveat, ...]]
    rejected: set[str]


def fit_lifetimes(name: str, lifetimes: pd.DataFrame, plans: Mapping[str, Plan]) -> Fitted:
    """Fit, test and choose for one subject, within one task. `plans` are by the kind of lifetime."""
    found = [find_laws(kind, lifetimes, {name: plans[kind]}) for kind in sorted(plans)]
    return Fitted(
        list(fit_tables(*found).items()),
        laws={each.kind: law for each in found for law in fitted_laws(each).values()},
        caveats={each.kind: each.caveats[0] for each in found},
        rejected={each.kind for each in found if each.flags["poor_fit"][0]},
    )
