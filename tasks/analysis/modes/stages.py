"""The stage that fits the failure modes."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from ramflow.internal import Array
from ramflow.life.internal import FEW_FAILURES, FittedLaw
from ramflow.maintenance.internal import WearingModes
from schemas.project import Project
from schemas.tables.history import Modes
from schemas.tables.intake import Lifetimes
from tasks.analysis.fits.job import FitJob
from tasks.analysis.fits.shard import fitted_laws
from tasks.analysis.modes.rows import KEY, count_failures, fit_each_mode, mode_rows, no_fits
from tasks.analysis.modes.samples import censored_but_for, fit_family
from tasks.model import Chosen
from tasks.model.following import lives_since
from tasks.model.histories import Histories
from tasks.stage import Output, stage, warn

# Each mode is a pass over the lifetimes, and a column of free text may hold thousands.
_MOST_FITTED_MODES = 30

_Found = tuple[pd.DataFrame, dict[str, WearingModes]]


def _has_modes(project: Project, history: Histories) -> bool:
    return bool(history.history.modes) or bool(history.lifetimes["mode"].notna().any())


@stage("Modes", needed=_has_modes)
def fit_modes(project: Project, history: Histories) -> Output[dict[str, WearingModes]]:
    """Gives the modes that wear out, for the components that fail in other ways too."""
    if not _has_modes(project, history):
        return Output({})
    lives = Lifetimes.conform(history.lifetimes[history.lifetimes["kind"] == "ttf"])
    fleet = FitJob.of(lives, history.state, history.plans, project.analysis)
    groups = {name: plan.group for name, plan in fleet.plans["ttf"].items() if plan.group}
    counts = count_failures(history, lives, groups)
    enough = counts[counts["ended"] >= FEW_FAILURES]
    commonest = enough.groupby("mode")["ended"].sum().nlargest(_MOST_FITTED_MODES).index
    wanted = enough.loc[enough["mode"].isin(commonest), KEY]

    # A task for each component would cost more than its fits.
    found = list(fleet.map(_fit_shard, partial(_failed, wanted), wanted, history.followed, named=False))
    fits = pd.concat([no_fits(), *(fits for fits, _ in found)])
    wear = {name: modes for _, each in found for name, modes in each.items()}
    return Output(dict(sorted(wear.items())), [(Modes, mode_rows(counts, fits))])


@stage("Fit modes")
def _fit_shard(shard: FitJob, wanted: pd.DataFrame, followed: pd.DataFrame) -> _Found:
    fits = fit_each_mode(shard, wanted, followed)
    return fits, _wearing_modes(shard, fits, followed)


def _wearing_modes(shard: FitJob, fits: pd.DataFrame, followed: pd.DataFrame) -> dict[str, WearingModes]:
    """A group speaks for its members. A component whose law the user has chosen is left to that law."""
    worn = fits[fits["pattern"] == "wear_out"].groupby(["level", "name"])["mode"].agg(sorted).to_dict()
    modes = {
        name: tuple(found)
        for name, plan in shard.plans["ttf"].items()
        if not plan.like and plan.chosen_by_user == Chosen.NOTHING
        if (found := worn.get(("group", plan.group) if plan.group else ("component", name)))
    }
    if not modes:
        return {}
    plans, lives = {name: shard.plans["ttf"][name] for name in modes}, shard.lifetimes
    lives = lives[lives["component"].isin(modes)]
    pairs = [(name, mode) for name, each in modes.items() for mode in each]

    def fit(family: str, by_wear: bool) -> Mapping[str, FittedLaw]:
        concerns = followed["mode"].isna() | (_among(followed, pairs) == by_wear)
        own = lives_since(lives, followed[concerns])
        return fitted_laws(
            fit_family(family, censored_but_for(own, _among(own, pairs) == by_wear), plans, shard.settings)
        )

    return WearingModes.fitted(modes, fit)


def _among(rows: pd.DataFrame, pairs: list[tuple[str, str]]) -> Array:
    return pd.MultiIndex.from_frame(rows[["component", "mode"]]).isin(pairs)


def _failed(wanted: pd.DataFrame, shard: FitJob, error: Exception) -> _Found:
    cause = f"{type(error).__name__}: {error}"
    warn(f"The failure modes of {shard.state.names[0]} could not be fitted, and are only counted. {cause}")
    names = {each for name, plan in shard.plans["ttf"].items() for each in (name, plan.group)}
    return wanted[wanted["name"].isin(names)].assign(status="error"), {}
