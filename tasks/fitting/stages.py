"""The fitting stages of a run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ramflow.forecast import Forecast
from ramflow.forecast.internal import CombinedForecast
from ramflow.history import History
from ramflow.internal import Array, Caveat
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings
from schemas.settings.laws import LawSettings
from schemas.tables.intake import Lifetimes
from schemas.tables.life import Fits
from tasks.fitting.fleet import Fleet
from tasks.fitting.fleet_caveats import add_fleet_caveats
from tasks.fitting.groups import find_groups
from tasks.fitting.laws import find_laws
from tasks.fitting.names import Plan
from tasks.fitting.shard import TABLES, ShardFits, fit_shard, fit_tables, fitted_laws, forecast_shard
from tasks.records import ComponentMetrics, Estimates, FittedLaw, Histories
from tasks.stage import progress, stage


def _failed(shard: Fleet, error: Exception) -> ShardFits:
    cause, state = f"{type(error).__name__}: {error}", shard.state
    progress(f"{', '.join(state.names[:3])}: The analysis failed: {cause}")
    metrics = ComponentMetrics.unknown(len(state))
    metrics.mean_outage[:], metrics.status[:], metrics.law_status[:] = state.mean_outage, "error", "error"
    metrics.caveats.fill((Caveat("error", cause=cause),))
    return ShardFits(shard.rows, metrics, CombinedForecast(len(state), []), {}, {}, [])


@stage("Components", needed=lambda project, history, *_: len(history.state))
def fit_components(project: Project, history: Histories) -> Estimates:
    results = list(
        Fleet.of(project, history.lifetimes, history.state, history.groups).map(fit_shard, _failed)
    )
    tables, metrics = {}, ComponentMetrics.unknown(len(history.state))
    # As a rule each shard follows the last in the order of names, which saves a copy of every table.
    in_order = all(one.rows.max() < other.rows.min() for one, other in pairwise(results))
    for name, table in TABLES.items():
        frames = [result.tables.pop(name) for result in results if name in result.tables]
        if not in_order:
            frames = [
                table.concat(map(table.conform, frames)).sort_values(table.columns()[0].name, kind="stable")
            ]
        tables[name] = frames
    repairs = (each[(each["kind"] == "ttr") & each["selected"]] for each in tables["fits"] if project.systems)
    for result in results:
        metrics.put(result.rows, result.metrics)
    add_fleet_caveats(metrics, history, [each for result in results for each in result.doubtful])
    laws = {name: law for result in results for name, law in result.laws.items()}
    return Estimates(
        laws={name: laws[name] for name in sorted(laws)},
        metrics=metrics,
        own_forecast=CombinedForecast(len(history.state), [(each.rows, each.forecast) for each in results]),
        repair_fits=Fits.concat(map(Fits.conform, repairs)),
        **tables,
    )


def _left_out(shard: Fleet, error: Exception) -> list[tuple[Array, Forecast]]:
    progress(f"Backtest: {shard.state.names[0]} is left out. {type(error).__name__}: {error}")
    return []


def _dated_fleet(project: Project, history: History) -> Fleet:
    """Times from a `lifetimes` input have no date, so they may lie in the future and are left out."""
    times = history.times_to_failure
    columns = {name: getattr(times, name) for name in ("time", "censored", "operating_time", "age_unknown")}
    table = Lifetimes.conform(
        columns | {"component": history.names[times.component], "kind": "ttf", "count": 1}
    )
    table = table if project.analysis.censor else table[~times.censored]
    return Fleet.of(project, table, history.state, find_groups(project, history.assets))


def own_forecasts(project: Project, histories: Sequence[History]) -> Iterator[Forecast]:
    """For each history, the forecast by the laws fitted to it alone. All are fitted in one go."""
    joined = Fleet.side_by_side([_dated_fleet(project, history) for history in histories])
    parts = [part for found in joined.map(forecast_shard, _left_out) for part in found]
    ends = np.cumsum([len(history.names) for history in histories])
    return map(CombinedForecast(len(joined.state), parts).take, np.split(joined.rows, ends[:-1]))


@dataclass(frozen=True)
class Fitted:
    """Three tables, and by (component, kind) each law that was found and each caveat."""

    fits: pd.DataFrame
    gof_tests: pd.DataFrame
    diagnostics: pd.DataFrame
    laws: dict[tuple[str, str], FittedLaw]
    caveats: dict[tuple[str, str], tuple[Caveat, ...]]


def fit_lifetimes(
    lifetimes: pd.DataFrame, settings: Mapping[tuple[str, str], LawSettings], analysis: AnalysisSettings
) -> Fitted:
    """Fit, test and choose for every (component, kind) in `lifetimes` or `settings`, within one task."""
    plans: dict[str, dict[str, Plan]] = defaultdict(dict)
    present = lifetimes[["component", "kind"]].drop_duplicates().itertuples(index=False, name=None)
    for name, kind in sorted({*present, *settings}):
        plans[kind][name] = Plan(settings.get((name, kind), LawSettings()))
    found = [find_laws(kind, lifetimes, plans[kind], analysis) for kind in sorted(plans)]
    return Fitted(
        **fit_tables(*found),
        laws={(name, each.kind): law for each in found for name, law in fitted_laws(each).items()},
        caveats={
            (name, each.kind): caveats
            for each in found
            for name, caveats in zip(each.names, each.caveats, strict=True)
        },
    )
