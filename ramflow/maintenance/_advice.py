"""The advice for each part, and three ways to find the best age: by a law, by its draws, or by the record."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import ClassVar

import numpy as np

from ramflow.internal import Array, quiet, take_rows
from ramflow.life import Law
from ramflow.life.internal import ages_across
from ramflow.maintenance._averaging import AveragedLife
from ramflow.maintenance._kaplan_meier import SurvivalCurves
from ramflow.maintenance._replacement import Losses, Model, Replacement, best_age, reliability_limit

# Below the first chance of paying an interval is not advised, and below the second it comes with a warning.
_EVEN_ODDS, _GOOD_ODDS = 0.5, 0.8
# The ages of a curve, as shares of its last: close together near zero, where the rate is steep.
_CURVE = (np.arange(1, 32) / 31) ** 1.5
# With this many failures, a Kaplan-Meier curve can stand in for a law that does not fit it.
_AMPLE_RECORD = 30
# At so low a rate of use, the share of time down is in proportion to the downtime per unit of use.
_HARDLY_USED = 1e-12


@dataclass(frozen=True, eq=False)
class Advice:
    """The policy for each of some parts. Every field is an array, with NaN or "" where there is no advice.

    Attributes:
        policy: The name of the kind of policy.
        action: "replace" for any planned job, "run_to_failure", or "unproven" if that is not shown to pay.
        why: The reason, as a caveat code.
        objective: "cost" or "downtime", whichever the rates measure.
        method: The figures' source: "given", "best_fit", "posterior_average", "kaplan_meier", "virtual_age".
        age: The best interval, which in age replacement is an age; NaN when running to failure.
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
        frequencies: How often planned jobs and failures come in the long run at `age`, as a row for
            `Losses.rate_of`. Every rate and every availability is reckoned from these.
        frequencies_today: The same at today's interval, or else when running to failure.
        frequencies_unplanned: The same when running to failure.
        rounded: 1 where `age` lies just before many failures that were recorded at one age.
        since: For work at a fixed interval, how much the part has run since it was last done.
        own_record: 1 where the Kaplan-Meier curve behind the figures is a member's own, not its group's.
    """

    OF_THE_BASELINE: ClassVar = (
        "run_to_failure_rate",
        "current_rate",
        "frequencies_today",
        "frequencies_unplanned",
    )

    policy: Array
    action: Array
    why: Array
    objective: Array
    method: Array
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
    frequencies: Array
    frequencies_today: Array
    frequencies_unplanned: Array
    rounded: Array
    since: Array
    own_record: Array

    @staticmethod
    def none(size: int, why: str = "") -> "Advice":
        """No advice for any of `size` parts."""
        columns = {each.name: np.full(size, np.nan) for each in fields(Advice)}
        columns |= {
            name: np.full(size, "", dtype=object) for name in ("policy", "action", "objective", "method")
        }
        columns |= {name: np.full((size, 3), np.nan) for name in columns if "frequencies" in name}
        columns |= {name: np.full((size, len(_CURVE) + 1), np.nan) for name in ("curve_age", "curve_rate")}
        return Advice(**columns | {"why": np.full(size, why, dtype=object)})

    take = take_rows

    def with_rows(self, rows: Array, other: "Advice") -> "Advice":
        """A copy in which `other` takes the place of these rows."""
        merged = self.take(np.arange(len(self.age)))
        merged.put(rows, other)
        return merged

    def put(self, rows: Array, other: "Advice") -> None:
        for name, values in vars(self).items():
            values[rows] = getattr(other, name)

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

    @property
    @quiet
    def saving_vs_current(self) -> Array:
        """The same against today's interval, or against running to failure where there is none."""
        return np.where(np.isnan(self.current_rate), self.saving, 1 - self.actual_rate / self.current_rate)


def _unknown() -> Array:
    return np.array(np.nan)


@dataclass(frozen=True, eq=False)
class ReplacementTerms:
    """What replacing each part is weighed by, for one objective. NaN is unknown.

    `by_mode` takes the place of `losses` where the advice tells the modes that wear out from the rest.
    `policy` names the kind of policy that a part must follow, or is "". The last four are the present: how
    much it has run since its last repair or renewal, in all, since its last renewal, and since its last stop.
    """

    losses: Losses
    min_reliability: Array
    current_interval: Array
    use_rate: Array
    by_mode: Losses | None = None
    policy: Array = field(default_factory=lambda: np.array(""))
    min_availability: Array = field(default_factory=_unknown)
    age: Array = field(default_factory=_unknown)
    operating_time: Array = field(default_factory=_unknown)
    since_renewal: Array = field(default_factory=_unknown)
    since_stop: Array = field(default_factory=_unknown)

    @property
    def priced(self) -> Array:
        return (self.losses.preventive > 0) & (self.losses.failure > 0)

    def since_planned_renewal(self, overhauled: Array | bool) -> Array:
        """With none on record, an `overhauled` part counts from new, and another from its last repair."""
        unaided = np.where(overhauled, np.fmax(self.age, self.operating_time), self.age)
        return np.where(np.isnan(self.since_renewal), unaided, self.since_renewal)

    def per_time(self, losses: Losses) -> Losses:
        """The best interval does not depend on the rate of use, so it is found without one too."""
        unknown = 1.0 if losses.objective == "cost" else _HARDLY_USED
        return losses.per_time(np.where(self.use_rate > 0, self.use_rate, unknown))

    def without_advice(self, rows: Array) -> Advice:
        """For all the parts, with the reason for those at `rows` should they get none."""
        advice = Advice.none(len(self.use_rate))
        advice.why[rows] = np.where(self.priced[rows], "no_distribution", "not_priced")
        return advice


@quiet
def advise_replacement(
    laws: Law, draws: Law, losses: Losses, min_reliability: Array, current_interval: Array, model: Model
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
    advice = advice.with_rows(rows, priced)
    return replace(
        advice,
        objective=np.full(len(floor), losses.objective, object),
        frequencies=_frequencies(laws, advice.age),
        frequencies_today=_frequencies(laws, np.nan_to_num(current_interval, nan=np.inf)),
        frequencies_unplanned=_frequencies(laws, np.full(len(floor), np.inf)),
    )


def _frequencies(laws: Law, age: Array) -> Array:
    failed = np.where(np.isinf(age), 1.0, laws.failure_probability(age))
    uptime = np.where(np.isinf(age), laws.mean, laws.limited_mean(age))
    return np.column_stack([1 - failed, failed, 0 * failed]) / uptime[:, None]


def _priced(laws: Law, draws: Law, losses: Losses, model: Model, floor: Array, current: Array) -> Advice:
    best = best_age(laws, losses, model, floor, draws)
    advice = decided(best, losses, floor, model)
    curve_age = _curve_ages(laws, advice.age, current)
    return replace(
        advice,
        method=np.full(len(floor), "best_fit", object),
        reliability_at_age=laws.reliability(advice.age),
        current_rate=losses.rate(laws, current),
        rate_at_mttf=losses.rate(laws, laws.mean, model),
        curve_age=curve_age,
        curve_rate=losses[:, None].rate(laws[:, None], curve_age, model),
    )


def decided(best: Replacement, losses: Losses, floor: Array, model: Model = "renewal_reward") -> Advice:
    """The action that follows from the best age."""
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
    }
    return replace(
        Advice.none(len(floor)),
        action=np.select([unproven, best.replace], ["unproven", "replace"], "run_to_failure").astype(object),
        why=np.select(list(reasons.values()), list(reasons), "no_age_pays").astype(object),
        objective=np.full(len(floor), losses.objective, object),
        age=np.where(best.replace, best.age, np.nan),
        **{name: values for name, values in vars(best).items() if name not in ("age", "capped")},
    )


def _curve_ages(laws: Law, best: Array, current: Array) -> Array:
    """Ages across the life, with the best among them. An early optimum is kept clear of the axis."""
    end = np.fmax(
        np.fmin(ages_across(laws, 0.95), np.where(best > 0, 6 * best, np.nan)), 1.2 * np.fmax(best, current)
    )
    return np.sort(np.column_stack([end[:, None] * _CURVE, best]), axis=1)


@quiet
def advise_on_average(
    causes: Sequence[Law], laws: Law, losses: Losses, min_reliability: Array, current: Array
) -> Advice:
    """The advice for priced parts, by their rates averaged over the draws of `causes`.

    `laws` are the best fits, which set the age at which R falls to `min_reliability`.
    """
    floor, mean = np.nan_to_num(min_reliability), laws.mean
    cap = reliability_limit(laws, floor)
    life = AveragedLife.of(causes, laws, losses, np.array([cap, current]))
    best = life.best_age(losses, cap)
    advice = decided(best, losses, floor)
    today = life.frequencies(np.nan_to_num(current, nan=np.inf))

    ages = np.column_stack([life.ages[1:].T, advice.age])
    rates = np.column_stack([losses.rate_of(life.tabulated_frequencies)[1:].T, advice.rate])
    order = np.argsort(ages, axis=1)
    ages, rates = (np.take_along_axis(each, order, axis=1) for each in (ages, rates))
    return replace(
        advice,
        method=np.full(len(floor), "posterior_average", object),
        reliability_at_age=np.where(best.capped, floor, life.reliability(advice.age)),
        current_rate=np.where(np.isnan(current), np.nan, losses.rate_of(today)),
        rate_at_mttf=losses.rate_of(life.frequencies(mean)),
        curve_age=ages,
        curve_rate=np.where(np.diff(ages, axis=1, prepend=0) > 0, rates, np.nan),
        frequencies=life.frequencies(best.age).T,
        frequencies_today=today.T,
        frequencies_unplanned=life.frequencies(np.full(len(floor), np.inf)).T,
    )


@quiet
def checked_against(
    curves: SurvivalCurves,
    record: Array,
    advice: Advice,
    losses: Losses,
    *,
    mean: Array,
    current: Array,
    rejected: Array,
) -> Advice:
    """The advice, without any age that does worse than running to failure by the part's own record.

    `record` says which of the `curves` is each part's, and `mean` is the mean life by it. Where the record
    is ample, and refutes the age or has `rejected` the law, its own best age takes over. The figures of a
    best fit are kept: only its action changes.

    A curve does not tell modes apart. Where they are priced apart, it refutes only what would lose even if
    every failure were of the dearer kind, and never takes over.
    """
    other = np.full(len(record), np.nan) if losses.other is None else losses.other
    losses = Losses(losses.preventive, np.fmax(losses.failure, other), losses.objective)
    run_to_failure = losses.cycle_rate(1.0, mean)
    refuted = losses.rate_of(curves.frequencies(record, advice.age)) > (1 + 1e-9) * run_to_failure
    averaged = advice.method == "posterior_average"
    checked = advice.take(np.arange(len(record)))
    checked.action[refuted], checked.why[refuted] = "unproven", "refuted"

    rows = np.flatnonzero(refuted & averaged)
    checked.put(rows, _run_to_failure(checked.take(rows)))
    ample = (curves.failure_count(record) >= _AMPLE_RECORD) & np.isnan(other)
    if len(rows := np.flatnonzero(averaged & ample & (refuted | rejected))):
        by_record = _by_record(curves, record[rows], losses[rows], mean[rows], current[rows])
        checked.put(rows, by_record)
    return checked


def _run_to_failure(advice: Advice) -> Advice:
    unknown = ("age", "age_lower", "age_upper", "probability_better", "reliability_at_age", "frequencies")
    return replace(
        advice,
        action=np.full(len(advice.age), "run_to_failure", object),
        rate=advice.run_to_failure_rate,
        actual_rate=advice.run_to_failure_rate,
        **{name: np.full_like(getattr(advice, name), np.nan) for name in unknown},
    )


def _by_record(curves: SurvivalCurves, record: Array, losses: Losses, mean: Array, current: Array) -> Advice:
    found = [vars(curves.best_age(record[row], losses[row], mean[row])).values() for row in range(len(mean))]
    best = Replacement(*map(np.array, zip(*found, strict=True)))
    advice = decided(replace(best, capped=best.capped > 0), losses, np.zeros(len(mean)))
    today = curves.frequencies(record, current)
    unplanned = np.array([0 * mean, 1 / mean, 0 * mean])
    today = np.where(np.isnan(today), unplanned, today)
    ages = np.sort(np.column_stack([curves.longest(record)[:, None] * _CURVE, advice.age]), axis=1)
    return replace(
        advice,
        method=np.full(len(mean), "kaplan_meier", object),
        reliability_at_age=curves.reliability(record, advice.age),
        current_rate=np.where(np.isnan(current), np.nan, losses.rate_of(today)),
        rate_at_mttf=losses.rate_of(curves.frequencies(record, mean)),
        curve_age=ages,
        curve_rate=losses[:, None].rate_of(curves.frequencies(record[:, None], ages)),
        rounded=best.replace & (curves.next_failures(record, advice.age) > 1),
        frequencies=curves.frequencies(record, advice.age).T,
        frequencies_today=today.T,
        frequencies_unplanned=unplanned.T,
    )
