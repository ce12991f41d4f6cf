"""The maintenance policy for each part, and why. It is decided here, and only read elsewhere."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life import Law
from ramflow.life.internal import wears_out
from ramflow.maintenance._replacement import Losses, Model, best_age, reliability_limit

# Below the first chance of paying an interval is not advised, and below the second it comes with a warning.
_EVEN_ODDS, _GOOD_ODDS = 0.5, 0.8
# The ages of a curve, as shares of its last: close together near zero, where the rate is steep.
_CURVE = (np.arange(1, 32) / 31) ** 1.5


@dataclass(frozen=True, eq=False)
class Advice:
    """The policy for each of some parts. Every field is an array, with NaN or "" where there is no advice.

    Attributes:
        action: "replace", "run_to_failure", or "unproven" where `age` is more likely to lose than to pay.
        why: The reason, as a caveat code.
        objective: "cost" or "downtime", whichever the rates measure.
        age: The best age at which to replace; NaN when running to failure.
        rate: The cost per time unit or share of time down at that age, as the model reckons it.
        actual_rate: What that age really gives.
        run_to_failure_rate: The rate with no planned replacement.
        age_lower: The earliest age within 1% of the best rate.
        age_upper: The latest such age.
        probability_better: The chance that replacing at `age` beats running to failure.
        reliability_at_age: The chance of reaching `age`.
        current_rate: The rate at today's interval.
        rate_at_mttf: The rate of replacing at the mean life, as the model reckons it.
        curve_age: For each part, a row of ages that spans its life.
        curve_rate: The rate at those ages, as the model reckons it.
    """

    action: Array
    why: Array
    objective: Array
    age: Array
    rate: Array
    actual_rate: Array
    run_to_failure_rate: Array
    age_lower: Array
    age_upper: Array
    probability_better: Array
    reliability_at_age: Array
    current_rate: Array
    rate_at_mttf: Array
    curve_age: Array
    curve_rate: Array

    @staticmethod
    def none(size: int, why: str = "") -> "Advice":
        """No advice for any of `size` parts."""
        columns = {each.name: np.full(size, np.nan) for each in fields(Advice)}
        columns |= {name: np.full(size, "", dtype=object) for name in ("action", "objective")}
        columns |= {name: np.full((size, len(_CURVE) + 1), np.nan) for name in ("curve_age", "curve_rate")}
        return Advice(**columns | {"why": np.full(size, why, dtype=object)})

    def take(self, rows: Array) -> "Advice":
        return Advice(**{name: values[rows] for name, values in vars(self).items()})

    def with_rows(self, rows: Array, other: "Advice") -> "Advice":
        """A copy in which `other` takes the place of these rows."""
        merged = {name: values.copy() for name, values in vars(self).items()}
        for name, values in merged.items():
            values[rows] = getattr(other, name)
        return Advice(**merged)

    def overruled_by(self, other: "Advice") -> "Advice":
        """`other` for the same parts, wherever it has an action or this has none."""
        rows = np.flatnonzero((other.action != "") | ((self.action == "") & (other.why != "")))
        return self.with_rows(rows, other.take(rows))

    @property
    def planned_age(self) -> Array:
        """The age at which a part is replaced if the advice is followed; infinite if only at failure."""
        return np.where(self.action == "replace", self.age, np.inf)

    @property
    @quiet
    def saving(self) -> Array:
        """The share of the run-to-failure rate that `age` saves; negative is a loss."""
        return np.where(self.action == "run_to_failure", 0.0, 1 - self.actual_rate / self.run_to_failure_rate)


@quiet
def advise_replacement(
    laws: Law, draws: Law, losses: Losses, model: Model, min_reliability: Array, current_interval: Array
) -> Advice:
    """The advice for a row of laws of one family. Losses, limits and intervals are NaN where not known."""
    floor = np.nan_to_num(min_reliability)
    # A limit on reliability sets an age even where nothing is known of costs.
    limit = np.where(floor > 0, reliability_limit(laws, floor), np.nan)
    advice = replace(
        Advice.none(len(floor)),
        action=np.where(floor > 0, "replace", "").astype(object),
        why=np.where(floor > 0, "reliability_limit", "not_priced").astype(object),
        age=limit,
        reliability_at_age=laws.reliability(limit),
    )
    rows = np.flatnonzero((losses.preventive > 0) & (losses.failure > 0))
    priced = _priced(laws[rows], draws[rows], losses[rows], model, floor[rows], current_interval[rows])
    return replace(advice.with_rows(rows, priced), objective=np.full(len(floor), losses.objective, object))


def _priced(laws: Law, draws: Law, losses: Losses, model: Model, floor: Array, current: Array) -> Advice:
    best = best_age(laws, losses, model, floor, draws)
    age = np.where(best.replace, best.age, np.nan)
    unproven = (best.probability_better < _EVEN_ODDS) & (floor == 0)
    reasons = {
        "reliability_unreachable": best.age == 0,
        "reliability_limit_loses": best.capped & (best.saving < 0),
        "reliability_limit": best.capped,
        "full_mean_age": best.replace & (model == "full_mean"),
        "unproven": unproven,
        "may_not_pay": best.probability_better < _GOOD_ODDS,
        "wears_out": best.replace,
        "planned_no_cheaper": losses.preventive >= losses.failure,
        "no_wear": ~wears_out(laws),
    }
    curve_age = _curve_ages(laws, age, current)
    return Advice(
        action=np.select([unproven, best.replace], ["unproven", "replace"], "run_to_failure"),
        why=np.select(list(reasons.values()), list(reasons), "little_wear"),
        objective=np.full(len(age), losses.objective),
        age=age,
        rate=best.rate,
        actual_rate=best.actual_rate,
        run_to_failure_rate=best.run_to_failure_rate,
        age_lower=best.age_lower,
        age_upper=best.age_upper,
        probability_better=best.probability_better,
        reliability_at_age=laws.reliability(age),
        current_rate=losses.rate(laws, current),
        rate_at_mttf=losses.rate(laws, laws.mean, model),
        curve_age=curve_age,
        curve_rate=losses[:, None].rate(laws[:, None], curve_age, model),
    )


def _curve_ages(laws: Law, best: Array, current: Array) -> Array:
    """Ages across the life, with the best among them. An early optimum is kept clear of the axis."""
    end = np.fmax(
        np.fmin(laws.quantile(0.95), np.where(best > 0, 6 * best, np.nan)), 1.2 * np.fmax(best, current)
    )
    return np.sort(np.column_stack([end[:, None] * _CURVE, best]), axis=1)
