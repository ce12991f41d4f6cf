"""What the library's advice and prices need to know of the components."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array
from ramflow.maintenance.internal import (
    POLICY_KINDS,
    Advice,
    Parts,
    PolicyPricer,
    RepairEffects,
    UnitsInService,
    WearingModes,
)
from schemas.tables.intake import Lifetimes
from tasks.analysis.columns import positions
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.model import Chosen, Histories, Plan


def parts_of_fleet(
    history: Histories,
    fits: Estimates,
    modes: Mapping[str, WearingModes],
    repairs: Mapping[int, RepairEffects],
    policy: Array,
) -> Parts:
    """Only replacement by age tells the modes apart, so a part whose `policy` is another has none."""
    state, plans, numbers = history.state, history.plans["ttf"], dict[str, int]()
    sample = [
        -1 if plan.given else numbers.setdefault(_borrowed_record(plan, plans) or name, len(numbers))
        for name, plan in plans.items()
    ]
    return Parts(
        laws=[fits.laws.get(name) for name in plans],
        wearing_modes={
            row: each
            for row, each in zip(state.rows(modes).tolist(), modes.values(), strict=True)
            if policy[row] in ("", POLICY_KINDS[0].name)
        },
        as_fitted=history.chosen_by_user >= Chosen.ESTIMATOR,
        rejected=fits.metrics.law_status == "poor_fit",
        sample=np.array(sample, dtype=np.int64),
        contributes=history.source == np.arange(len(state)),
        read_lives=partial(whole_lives, history.current[0], "ttf", state.names),
        repairs=repairs,
    )


def _borrowed_record(plan: Plan, plans: Mapping[str, Plan]) -> str | None:
    """The group or component whose lives stand for a part's own. Sharing a shape alone pools no record."""
    source = plans[plan.like] if plan.like else plan
    return (source.group if source.pooling != "shared_shape" else None) or plan.like


def evidence_from(history: Histories, parts: Parts, advice: Advice) -> Array:
    """The group or component whose lives each part's advice used; None for its own, or for none at all."""
    plans, names = history.plans["ttf"], np.full(len(parts), None)
    by_record, all_plans = parts.evidence(advice.method) == "record", list(plans.values())
    for row in np.flatnonzero((advice.action != "") & ~parts.given & (advice.own_record != 1)).tolist():
        plan = all_plans[row]
        names[row] = _borrowed_record(plan, plans) or (None if by_record[row] else plan.group)
    return names


def whole_lives(lifetimes: DataFrame[Lifetimes], kind: str, names: Array) -> Sequence[Array]:
    """The columns that `Parts.read_lives` gives."""
    whole = ~lifetimes["age_unknown"].to_numpy(bool, na_value=False)
    kept = whole & (lifetimes["kind"] == kind).to_numpy(bool)
    time, censored, count, entry, end = (
        lifetimes[column].to_numpy(float, na_value=0.0)[kept]
        for column in ("time", "censored", "count", "entry", "time_end")
    )
    return positions(names, lifetimes["component"])[kept], time, censored == 0, count, entry, end > 0


def pricing_of(parts: Parts, history: Histories, forecast: Forecasts) -> PolicyPricer:
    state, lots = history.state, forecast.survivors
    alone = np.setdiff1d(np.arange(len(state)), lots.lot)
    units = UnitsInService(
        np.concatenate([lots.lot, alone]),
        np.concatenate([lots.age, state.starting_age[alone]]),
        np.concatenate([lots.units, np.ones(len(alone))]),
    )
    beyond_law = (forecast.model == "fleet") | (forecast.model == "trend")
    return PolicyPricer(
        parts,
        forecast.forecast,
        history.horizon,
        forecast.expected_failures,
        beyond_law,
        units,
        state.use_rate,
    )
