"""The work on one shard of components. A worker gets tables, and never touches the warehouse."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ramflow.life import PowerLawProcess
from schemas.tables.life import Components, Curves, Diagnostics, Fits, GofTests, Trends
from tasks.fitting.columns import gather
from tasks.fitting.figures import (
    component_rows,
    curve_rows,
    failure_probabilities,
    failure_probability_bounds,
    follows_trend,
    mark_absent,
)
from tasks.fitting.fleet import Fleet
from tasks.fitting.laws import Laws, find_laws
from tasks.fitting.trends import component_trends
from tasks.records import FittedLaw
from tasks.stage import stage


@dataclass(frozen=True)
class Estimated:
    tables: dict[str, pd.DataFrame]
    laws: dict[str, FittedLaw]


def fitted_laws(laws: Laws) -> dict[str, FittedLaw]:
    found = {}
    for batch in laws.batches:
        for place, name in enumerate(laws.names[batch.rows]):
            found[name] = FittedLaw(batch.choice.law[place], batch.draws[place])
    return found


def fit_tables(*kinds: Laws) -> dict[str, pd.DataFrame]:
    return {
        "fits": gather(Fits, (piece for laws in kinds for piece in laws.fits)),
        "gof_tests": gather(GofTests, (piece for laws in kinds for piece in laws.gof_tests)),
        "diagnostics": gather(Diagnostics, (piece for laws in kinds for piece in laws.diagnostics)),
    }


@stage("Fit")
def estimate_shard(shard: Fleet) -> Estimated:
    settings, states = shard.settings, shard.states
    ttf, ttr = (find_laws(kind, shard.lifetimes, shard.plans[kind], settings) for kind in ("ttf", "ttr"))
    trends = component_trends(shard.lifetimes, states, settings.alpha)

    laws = fitted_laws(ttf)
    worsening = np.flatnonzero(follows_trend(ttf, trends))
    process, draws = trends.process, trends.process_draws(worsening, list(ttf.names[worsening]))
    for place, row in enumerate(worsening):
        laws[ttf.names[row]] = replace(
            laws[ttf.names[row]],
            process=PowerLawProcess(process.shape[row], process.scale[row], process.now[row]),
            process_draws=PowerLawProcess(draws.shape[place], draws.scale[place], draws.now[place]),
        )

    dated = states["operating_time"].notna().to_numpy()
    columns = {"component": ttf.names, "failures": trends.failures, "operating_time": trends.end}
    columns |= {**trends.statistics, "verdict": trends.verdict}
    components = component_rows(ttf, ttr, trends, states, shard.horizon, settings.confidence)
    components |= failure_probability_bounds(laws, ttf, states, shard.horizon, settings.confidence)
    absence = states["absence"].to_numpy()
    components, gone = mark_absent(components, absence), set(ttf.names[absence != ""])
    tables = {
        # Checked here too, so that a figure out of range costs one component rather than the run.
        "components": Components.checked(gather(Components, [components])),
        "curves": Curves.checked(gather(Curves, curve_rows(ttf, settings), by="name")),
        "trends": gather(Trends, [{name: values[dated] for name, values in columns.items()}]),
    }
    return Estimated(tables | fit_tables(ttf, ttr), {name: laws[name] for name in laws.keys() - gone})


@stage("Refit")
def forecast_shard(shard: Fleet) -> pd.Series:
    """Only `failure_probability`, by component."""
    ttf = find_laws("ttf", shard.lifetimes, shard.plans["ttf"], shard.settings)
    trends = component_trends(shard.lifetimes, shard.states, shard.settings.alpha)
    return pd.Series(failure_probabilities(ttf, trends, shard.states, shard.horizon), shard.states.index)
