"""Rows of `intervals`, for components or for products, a family of laws at a time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from typing import Any, Literal

import numpy as np
import pandas as pd

from ramflow.life import Law
from ramflow.maintenance import age_replacement, replacement_rate
from schemas.settings.base import SECONDS
from schemas.tables.maintenance import Intervals
from tasks.records import FittedLaw

Model = Literal["renewal_reward", "full_mean"]

STAKES = {"cost": ("preventive_cost", "failure_cost"), "downtime": ("preventive_time", "failure_time")}
_BATCH = 2000
SURE = 0.8
_LATEST_DUE = 200 * SECONDS["years"]


@dataclass(frozen=True)
class Candidate:
    """Something to advise on. `preventive` and `failure` are two costs or two downtimes, by `objective`.

    `note` is added to the row's own.
    """

    name: str
    fitted: FittedLaw | None
    preventive: float | None
    failure: float | None
    _: KW_ONLY
    objective: str = "cost"
    min_reliability: float | None = None
    current_interval: float | None = None
    age: float | None = None
    note: str = ""


def interval_rows(
    candidates: Sequence[Candidate],
    model: Model = "renewal_reward",
    as_of: datetime | None = None,
    time_unit: str = "hours",
) -> pd.DataFrame:
    """A `renewal_reward` row for each candidate, and under `full_mean` a second beside it."""
    batches: dict[tuple[Any, ...], list[Candidate]] = defaultdict(list)
    unpriced = []
    for each in candidates:
        if each.fitted is not None and each.preventive and each.failure:
            draws = each.fitted.draws
            batches[each.objective, each.fitted.law.distribution, draws.distribution].append(each)
        else:
            unpriced.append(_unpriced(each))
    frames = [
        Intervals.conform(_advice(batch[at : at + _BATCH], each))
        for batch in batches.values()
        for at in range(0, len(batch), _BATCH)
        for each in dict.fromkeys(("renewal_reward", model))
    ]
    rows = Intervals.concat([*frames, Intervals.conform(unpriced)])
    if as_of is not None:
        seconds = rows["due_in"].clip(lower=0) * SECONDS[time_unit]
        due = pd.Timestamp(as_of) + pd.to_timedelta(seconds.where(seconds < _LATEST_DUE).round(), unit="s")
        rows["due_at"] = due.astype("datetime64[us]")
    return rows.sort_values(
        ["component", "objective", "model"], ascending=[True, True, False], ignore_index=True
    )


def _unpriced(candidate: Candidate) -> dict[str, Any]:
    """No rates; but a floor on reliability needs none."""
    keys = STAKES[candidate.objective]
    stakes = dict(zip(keys, (candidate.preventive or None, candidate.failure or None), strict=True))
    row: dict[str, Any] = {
        "component": candidate.name,
        "objective": candidate.objective,
        "model": "renewal_reward",
    }
    row |= {"current_interval": candidate.current_interval, **stakes}
    if candidate.fitted is None:
        return row | {"note": "No advice: it has no life law."}
    missing = " and ".join(f"`{key}`" for key, value in stakes.items() if value is None)
    needs = f"set {missing}" + (
        " (a cost in parts needs a `duration`)" if candidate.objective == "cost" else ""
    )
    if candidate.min_reliability is None:
        return row | {"note": f"No advice: {needs}."}
    age = float(candidate.fitted.law.quantile(1 - candidate.min_reliability))
    return row | {
        "policy": "replace_at_age",
        "optimal_age": age,
        "reliability_at_age": float(candidate.fitted.law.reliability(age)),
        "due_in": None if candidate.age is None else age - candidate.age,
        "note": f"The age is set by the minimum reliability. For its rate, {needs}. {candidate.note}".strip(),
    }


def _advice(batch: Sequence[Candidate], model: Model) -> dict[str, Any]:
    def column(name: str) -> Any:
        return np.array([getattr(each, name) for each in batch], dtype=float)

    objective, fitted = batch[0].objective, [each.fitted for each in batch if each.fitted]
    laws, draws = Law.stack([each.law for each in fitted]), Law.stack([each.draws for each in fitted])
    stakes: dict[str, Any] = dict(zip(STAKES[objective], map(column, ("preventive", "failure")), strict=True))
    floor, current = np.nan_to_num(column("min_reliability")), column("current_interval")
    best = age_replacement(laws, **stakes, model=model, min_reliability=floor, draws=draws)
    age = np.where(best.replace, best.age, np.nan)
    ages = laws.quantile(np.array([[0.01], [0.5], [0.99]]))
    with np.errstate(invalid="ignore"):
        wears = (np.diff(laws.hazard(ages), axis=0) > 1e-9 * laws.hazard(ages[:2])).any(axis=0)
    reasons = np.select(
        [
            best.replace & (best.age == 0),
            best.capped & best.replace & (best.saving < 0),
            best.capped & best.replace,
            best.replace & (model == "full_mean"),
            best.replace & (best.probability_better < SURE),
            best.replace,
            column("preventive") >= column("failure"),
            ~wears,
        ],
        range(len(_REASONS) - 1),
        len(_REASONS) - 1,
    )
    takes = "costs" if objective == "cost" else "takes"
    reasons_in_words = [text.format(takes=takes) for text in _REASONS]
    first = "This formula overstates each cycle, so its age does worse than it claims. " * (
        model == "full_mean"
    )
    return stakes | {
        "component": [each.name for each in batch],
        "objective": objective,
        "model": model,
        "policy": np.where(best.replace, "replace_at_age", "run_to_failure"),
        "optimal_age": age,
        "rate": best.rate,
        "run_to_failure_rate": best.run_to_failure_rate,
        "actual_rate": best.actual_rate,
        "saving": best.saving,
        "age_lower": best.age_lower,
        "age_upper": best.age_upper,
        "probability_better": best.probability_better,
        "reliability_at_age": laws.reliability(age),
        "due_in": age - column("age"),
        "current_interval": current,
        "current_rate": replacement_rate(laws, current, **stakes),
        "rate_at_mttf": replacement_rate(laws, laws.mean, **stakes, model=model),
        "note": [
            f"{first}{reasons_in_words[reason]} {each.note}".strip()
            for reason, each in zip(reasons.tolist(), batch, strict=True)
        ],
    }


_REASONS = (
    "Even a new one falls short of the minimum reliability.",
    "The age is set by the minimum reliability, and {takes} more than running to failure.",
    "The age is set by the minimum reliability.",
    "Do not plan by it.",
    "Planned replacement looks best, but with so little data running to failure may well be as good.",
    "It wears out, and a planned replacement {takes} less than a failure.",
    "A planned replacement {takes} at least as much as a failure, so no interval helps.",
    "By its law, the chance of failing does not rise with age, so no interval helps.",
    "A planned replacement {takes} too much for the little wear that it forestalls, so no interval helps.",
)
