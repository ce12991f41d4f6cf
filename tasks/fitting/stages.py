"""The fitting stages of a run."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ramflow.internal import Caveat
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings
from schemas.settings.laws import LawSettings
from schemas.tables.base import Table
from schemas.tables.life import Components, Curves, Diagnostics, Fits, GofTests, Trends
from tasks.fitting.fleet import Fleet
from tasks.fitting.laws import find_laws
from tasks.fitting.names import Plan
from tasks.fitting.shard import Estimated, estimate_shard, fit_tables, fitted_laws
from tasks.records import Estimates, FittedLaw, Histories
from tasks.stage import progress, stage

_TABLES: dict[str, type[Table]] = {
    "components": Components,
    "fits": Fits,
    "gof_tests": GofTests,
    "diagnostics": Diagnostics,
    "trends": Trends,
    "curves": Curves,
}


def _failed(shard: Fleet, error: Exception) -> Estimated:
    note = f"The analysis failed: {type(error).__name__}: {error}"
    progress(f"{', '.join(shard.states.index[:3])}: {note}")
    rows = shard.states[["failures", "age", "down", "mean_outage"]].rename_axis("component").reset_index()
    return Estimated({"components": Components.conform(rows.assign(status="error", note=note))}, {})


@stage("Components")
def estimate(project: Project, histories: Histories) -> Estimates:
    fleet = Fleet.of(project, histories)
    set_ages = np.array([project.component(name).age for name in fleet.plans["ttf"]], dtype=float)
    ages = np.where(np.isnan(set_ages), fleet.states["age"].to_numpy(float), set_ages)
    results = list(replace(fleet, states=fleet.states.assign(age=ages)).map(estimate_shard, _failed))
    tables = {}
    for name, table in _TABLES.items():
        frame = table.concat(result.tables[name] for result in results if name in result.tables)
        tables[name] = frame.sort_values(frame.columns[0], kind="stable", ignore_index=True)
    laws = dict(
        sorted((pair for result in results for pair in result.laws.items()), key=lambda pair: pair[0])
    )
    return Estimates(
        **tables, laws=laws, horizon=fleet.horizon, as_of=histories.as_of, time_unit=histories.time_unit
    )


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
