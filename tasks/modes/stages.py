"""The stage that fits the failure modes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
from pandera.typing import DataFrame

from ramflow.life.internal import FEW_FAILURES
from schemas.project import Project
from schemas.tables.history import Modes
from schemas.tables.intake import Lifetimes
from tasks.fitting.fleet import Fleet
from tasks.modes.rows import KEY, count_failures, fit_each_mode, mode_rows, no_fits
from tasks.modes.wear import WearingModes, wearing_modes
from tasks.records import Histories
from tasks.stage import Runner, stage, using, warn

# Each mode is a pass over the lifetimes, and a column of free text may hold thousands.
_MOST_FITTED_MODES = 30

_Found = tuple[pd.DataFrame, dict[str, WearingModes]]


@dataclass(frozen=True)
class ModeFits:
    """`wear` is by component, for those that fail both by wear and in other ways."""

    modes: DataFrame[Modes]
    wear: Mapping[str, WearingModes]


def _has_modes(project: Project, history: Histories) -> bool:
    return bool(history.history.modes) or bool(history.lifetimes["mode"].notna().any())


@stage("Modes", needed=_has_modes)
def fit_modes(project: Project, history: Histories) -> ModeFits:
    if not _has_modes(project, history):
        return ModeFits(Modes.conform(), {})
    lives = Lifetimes.conform(history.lifetimes[history.lifetimes["kind"] == "ttf"])
    fleet = Fleet.of(project, lives, history.state, history.groups)
    fleet = replace(fleet, lifetimes=fleet.lifetimes.assign(mode=lives["mode"]))
    groups = {name: plan.group for name, plan in fleet.plans["ttf"].items() if plan.group}
    counts = count_failures(history, lives, groups)
    enough = counts[counts["ended"] >= FEW_FAILURES]
    commonest = enough.groupby("mode")["ended"].sum().nlargest(_MOST_FITTED_MODES).index
    wanted = enough.loc[enough["mode"].isin(commonest), KEY]

    # One task does it all: a task for each component would cost more than its fits.
    with using(Runner()):
        found = list(fleet.map(stage("Modes")(partial(_fit_shard, wanted)), partial(_failed, wanted)))
    fits = pd.concat([no_fits(), *(fits for fits, _ in found)])
    wear = {name: modes for _, each in found for name, modes in each.items()}
    return ModeFits(mode_rows(counts, fits), dict(sorted(wear.items())))


def _fit_shard(wanted: pd.DataFrame, shard: Fleet) -> _Found:
    fits = fit_each_mode(shard, wanted)
    return fits, wearing_modes(shard, fits)


def _failed(wanted: pd.DataFrame, shard: Fleet, error: Exception) -> _Found:
    cause = f"{type(error).__name__}: {error}"
    warn(f"The failure modes of {shard.state.names[0]} could not be fitted, and are only counted. {cause}")
    names = {each for name, plan in shard.plans["ttf"].items() for each in (name, plan.group)}
    return wanted[wanted["name"].isin(names)].assign(status="error"), {}
