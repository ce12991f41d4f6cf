"""The rows of `modes`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.life import weibull
from ramflow.life.internal import FAR_BEYOND, FEW_FAILURES
from ramflow.maintenance.internal import WearingModes
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.history import Modes
from schemas.tables.life import Fits
from tasks.analysis.columns import gather
from tasks.analysis.fits.job import FitJob
from tasks.analysis.modes.samples import censored_but_for, fit_family, middle_times
from tasks.model.following import lives_since, of_mode
from tasks.model.histories import Histories
from tasks.model.plans import Plan

KEY = ["level", "name", "mode"]
_SHAPE = ["shape", "shape_lower", "shape_upper"]


def count_failures(history: Histories, lives: pd.DataFrame, groups: Mapping[str, str]) -> pd.DataFrame:
    """By `KEY`: all `failures`, and since any change, those that `ended` a life and the `exposure`."""
    followed = history.followed
    counts = _counts(history, lives, groups).set_index(KEY)
    if len(followed):
        own, modes = followed["mode"].dropna().unique(), counts.index.get_level_values("mode")
        for mode, rows in [(None, ~modes.isin(own)), *((each, modes == each) for each in own)]:
            since = _counts(history, lives_since(lives, of_mode(followed, mode)), groups).set_index(KEY)
            counts.loc[rows, ["ended", "exposure"]] = (
                since[["ended", "exposure"]].reindex(counts.index[rows]).fillna(0)
            )
    return counts.reset_index()


def _counts(history: Histories, lives: pd.DataFrame, groups: Mapping[str, str]) -> pd.DataFrame:
    dated, failed = history.history, lives[~lives["censored"]]
    outages, times = dated.outages, dated.times_to_failure
    # A component's first failure counts too, though nobody knows how long it had run by then.
    first = ~np.isin(outages.event, times.event[~times.censored])
    untimed = {
        "component": pd.array(dated.names[outages.component[first]], "str"),
        "mode": pd.array(dated.modes, "str").take(dated.log.mode[outages.event[first]], allow_fill=True),
    }
    timed = failed[["component", "mode"]].assign(failures=failed["count"], ended=failed["count"])
    rows = pd.concat([timed, pd.DataFrame(untimed).assign(failures=1, ended=0)])
    exposure = (middle_times(lives) - lives["entry"].fillna(0)) * lives["count"].astype(float)
    exposure = exposure.groupby(lives["component"]).sum()

    levels = []
    for level, name_of in (("component", lambda names: names), ("group", lambda names: names.map(groups))):
        named = rows.assign(name=name_of(rows["component"])).dropna(subset="name")
        counts = named.groupby(["name", "mode"], dropna=False)[["failures", "ended"]].sum().reset_index()
        counts["exposure"] = counts["name"].map(exposure.groupby(name_of(exposure.index)).sum())
        levels.append(
            counts[counts["mode"].notna().groupby(counts["name"]).transform("any")].assign(level=level)
        )
    return pd.concat(levels, ignore_index=True)


def fit_each_mode(shard: FitJob, wanted: pd.DataFrame, followed: pd.DataFrame) -> pd.DataFrame:
    """A Weibull for each of the `wanted` keys that is in this shard, and the verdict on its wear."""
    fits = _fit_keys(shard, wanted, followed, shard.settings)
    fits["shaped"] = fits["pattern"].isin(["early", "wear_out"])
    modes = fits.groupby(["level", "name"])["mode"].transform("size")
    for count, keys in fits[(fits["pattern"] == "wear_out") & (modes > 1)].groupby(modes):
        confidence = WearingModes.confidence(shard.settings.confidence, count)
        strict = _fit_keys(
            shard, keys, followed, shard.settings.model_copy(update={"confidence": confidence})
        )
        shown = keys[KEY].merge(strict, how="left", on=KEY)["pattern"] == "wear_out"
        fits.loc[keys.index[~shown], "pattern"] = "not_known"
    return fits


def _fit_keys(
    shard: FitJob, wanted: pd.DataFrame, followed: pd.DataFrame, settings: AnalysisSettings
) -> pd.DataFrame:
    plans, lives, found = shard.plans["ttf"], shard.lifetimes, [no_fits()]
    for (level, mode), keys in wanted.groupby(["level", "mode"]):
        names = set(keys["name"])
        if level == "group":
            chosen = {name: plan for name, plan in plans.items() if plan.group in names}
        else:
            chosen = {name: replace(plans[name], group=None, pooling=None) for name in plans if name in names}
        if chosen:
            own = lives_since(lives[lives["component"].isin(chosen)], of_mode(followed, mode))
            sample = censored_but_for(own, (own["mode"] == mode).to_numpy())
            fits = _refit_early_groups(_weibulls(sample, chosen, settings), sample, chosen, settings)
            found.append(fits.assign(level=level, mode=mode))
    return pd.concat(found, ignore_index=True)


def no_fits() -> pd.DataFrame:
    columns = dict.fromkeys([*KEY, "pattern", "status"], "str") | dict.fromkeys([*_SHAPE, "scale"], "float64")
    columns["shaped"] = "bool"
    return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in columns.items()})


def _refit_early_groups(
    fits: pd.DataFrame, lives: pd.DataFrame, plans: Mapping[str, Plan], settings: AnalysisSettings
) -> pd.DataFrame:
    """One bad actor makes a whole group seem to fail early, so such a group is refitted with a scale each."""
    early = set(fits.loc[fits["pattern"] == "early", "name"])
    apart = {
        name: replace(plan, pooling="shared_shape")
        for name, plan in plans.items()
        if plan.pooling == "records" and plan.group in early
    }
    if not apart:
        return fits
    refitted = _weibulls(lives[lives["component"].isin(apart)], apart, settings)
    return pd.concat([fits[~fits["name"].isin({plan.group for plan in apart.values()})], refitted])


def _weibulls(lives: pd.DataFrame, plans: Mapping[str, Plan], settings: AnalysisSettings) -> pd.DataFrame:
    """A row for each group, and for each component that is in none."""
    laws = fit_family("weibull", lives, plans, settings)
    fits = gather(Fits, laws.fits)
    fits = fits[fits["estimator"] == "mle"].set_index("component").reindex(laws.names)
    name_of = {name: plan.group or name for name, plan in plans.items()}
    rows = fits[[*_SHAPE, "scale", "status"]].assign(name=list(name_of.values()), pattern=laws.pattern)
    rows = rows.dropna(subset="shape").drop_duplicates("name")
    shared = {plan.group for plan in plans.values() if plan.pooling not in (None, "records")}
    for group in shared.intersection(rows["name"]):
        at = rows["name"] == group
        own = lives[lives["component"].map(name_of) == group]
        shape = rows.loc[at, "shape"].item()
        scale = _scale_at(shape, own)
        far = weibull(shape, scale).mean > FAR_BEYOND * own["time"].max()
        rows.loc[at, ["scale", "status"]] = scale, "extrapolated" if far else "ok"
    return rows


def _scale_at(shape: float, lives: pd.DataFrame) -> float:
    """The Weibull scale of an average member, where each has its own."""
    time, count = middle_times(lives), lives["count"].to_numpy(float)
    longest = time.max()
    exposure = count @ ((time / longest) ** shape - (lives["entry"].fillna(0) / longest) ** shape)
    return float(longest * (exposure / (count @ ~lives["censored"].to_numpy(bool))) ** (1 / shape))


def mode_rows(counts: pd.DataFrame, fits: pd.DataFrame) -> DataFrame[Modes]:
    """A mode keeps its Weibull only where its bounds rule out a constant rate."""
    rows = counts.merge(fits, how="left", on=KEY)
    pattern = rows["pattern"].fillna("not_known")
    shaped, timed = rows["shaped"].eq(True).to_numpy(), (rows["ended"] > 0).to_numpy(bool)
    mttf = (rows["exposure"] / rows["ended"].where(timed)).to_numpy(float, na_value=np.nan, copy=True)
    mttf[shaped] = weibull(rows["shape"][shaped].to_numpy(), rows["scale"][shaped].to_numpy()).mean
    # The mean of a falling hazard is set by its far tail, of which a rare mode shows nothing.
    mttf[(pattern == "early") & rows["status"].isin(["heavy_censoring", "extrapolated"])] = np.nan
    few, failed = (rows["ended"] < FEW_FAILURES).to_numpy(bool), (rows["status"] == "error").to_numpy()
    table = rows[[*KEY, "failures", *_SHAPE, "scale"]].assign(
        share=rows["failures"] / rows.groupby(["level", "name"])["failures"].transform("sum"),
        distribution=np.where(shaped, "weibull", np.where(timed, "exponential", np.array(None))),
        mttf=np.where(np.isfinite(mttf), mttf, np.nan),
        pattern=pattern,
        status=np.select([failed, few, shaped], ["error", "few_failures", rows["status"]], "ok"),
    )
    order = {"by": ["level", "name", "failures", "mode"], "ascending": [False, True, False, True]}
    return Modes.conform(table.sort_values(**order, ignore_index=True))
