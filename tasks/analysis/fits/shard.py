"""The work on one shard of components. A worker gets tables, and never touches the warehouse."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ramflow.forecast import Forecast
from ramflow.internal import Array, take_rows
from ramflow.life import PowerLawProcess
from ramflow.life.internal import DoubtfulFit
from schemas.tables.base import Table
from schemas.tables.life import Components, Curves, Diagnostics, Fits, GofTests, Trends
from tasks.analysis.columns import check_ranges, gather
from tasks.analysis.fits.component_metrics import component_metrics, curve_rows
from tasks.analysis.fits.fleet_caveats import most_doubtful
from tasks.analysis.fits.job import FitJob
from tasks.analysis.fits.laws import Laws, find_laws
from tasks.analysis.fits.own_forecast import component_trends, follows_trend, own_forecast
from tasks.analysis.fits.results import ComponentMetrics, FittedLaws, LawArrays
from tasks.stage import stage

_FEWEST_TO_PACK = 100  # components; with fewer it costs time and saves nothing


@dataclass(frozen=True)
class ShardFits:
    """What was found for the components at `rows` of the fleet."""

    rows: Array
    metrics: ComponentMetrics
    forecast: Forecast
    laws: FittedLaws
    tables: dict[type[Table], pd.DataFrame]
    doubtful: list[tuple[Array, DoubtfulFit]]


def fitted_laws(laws: Laws, processes: Mapping[int, PowerLawProcess] = {}) -> FittedLaws:
    """`processes` are those of the components that worsen, by row."""
    places: dict[str, tuple[LawArrays, int]] = {}
    for batch in laws.batches:
        own = {at: processes[row] for at, row in enumerate(batch.rows.tolist()) if row in processes}
        arrays = LawArrays(batch.choice.law, batch.draws, laws.pattern[batch.rows], batch.spread_names, own)
        places |= {name: (arrays, at) for at, name in enumerate(laws.names[batch.rows].tolist())}
    return FittedLaws(places)


def fit_tables(*kinds: Laws) -> dict[type[Table], pd.DataFrame]:
    return {
        Fits: gather(Fits, (block for laws in kinds for block in laws.fits)),
        GofTests: gather(GofTests, (block for laws in kinds for block in laws.gof_tests)),
        Diagnostics: gather(Diagnostics, (block for laws in kinds for block in laws.diagnostics)),
    }


@stage("Fit")
def fit_shard(shard: FitJob) -> ShardFits:
    settings, state = shard.settings, shard.state
    lifetimes = shard.lifetimes.astype({"component": "category", "kind": "category"})  # quick to select from
    ttr = find_laws("ttr", lifetimes, shard.plans["ttr"])
    ttf = find_laws("ttf", lifetimes, shard.plans["ttf"], doubts=True)
    trends = component_trends(lifetimes, state, settings.alpha)

    metrics = component_metrics(ttf, ttr, trends, state, settings.confidence)
    curves = list(curve_rows(ttf, settings))
    # Checked here too, so that a figure out of range costs one component rather than the run.
    check_ranges(Components, metrics.columns())
    for block in curves:
        check_ranges(Curves, block)

    # The forecast takes whole batches, so that it shares their draws with `laws` and needs no copy.
    follows = follows_trend(ttf, trends)
    ttf.divide(state.in_service & ~follows)
    places = fitted_laws(
        ttf, {row: take_rows(trends.process, row) for row in np.flatnonzero(follows).tolist()}
    ).places
    dated = ~np.isnan(state.operating_time)
    columns = {"component": ttf.names, "failures": trends.failures, "operating_time": trends.end}
    columns |= {**trends.statistics, **trends.critical, "verdict": trends.verdict}
    tables: dict[type[Table], pd.DataFrame] = {
        Curves: gather(Curves, curves, by="name"),
        Trends: gather(Trends, [{name: values[dated] for name, values in columns.items()}]),
    }
    tables |= fit_tables(ttf, ttr)
    if len(state) >= _FEWEST_TO_PACK:
        tables = {table: table.packed(frame) for table, frame in tables.items()}
    return ShardFits(
        rows=shard.rows,
        metrics=metrics,
        forecast=own_forecast(ttf, trends, state),
        laws=FittedLaws({name: places[name] for name in state.names[state.in_service] if name in places}),
        tables=tables,
        doubtful=most_doubtful([(shard.rows[rows], each) for rows, each in ttf.doubtful]),
    )


@stage("Refit")
def forecast_shard(shard: FitJob) -> list[tuple[Array, Forecast]]:
    """Only the forecast by own laws, as a part of a `CombinedForecast`."""
    ttf = find_laws("ttf", shard.lifetimes, shard.plans["ttf"])
    trends = component_trends(shard.lifetimes, shard.state, shard.settings.alpha)
    return [(shard.rows, own_forecast(ttf, trends, shard.state))]
