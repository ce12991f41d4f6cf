"""What lies behind an alarm, and the claims that it brings if it goes on."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.internal.sampling import spread_evenly
from ramflow.warranty._alarms import Alarm, Watch, first_month_to_watch, watch
from ramflow.warranty._cover import Cover
from ramflow.warranty._curve import Curve, accumulated, age_grid, middles
from ramflow.warranty._fleet import Fleet, lots
from ramflow.warranty._lag import ReportingLag
from ramflow.warranty._months import ClaimMonths, month_of
from ramflow.warranty._usage_profile import UsageProfile

_CHANCE = 0.001  # of a false alarm in one test: for all the claims, and again for all the parts together
_FEWEST_OF_A_PART, _MOST_PARTS = 3, 200
_PRIOR = {"date": 0.5, "batch": 0.25, "age": 0.25}
_LARGEST_BATCH = 0.6  # of the time in service
_NEW_AGES = 0.6, 0.9  # from this share of the oldest age watched, if that is under this share of the cover
_DRIFT = 0.2  # by about this share, a new fault's rate may yet change
_DRAWS, _CHANCE_IT_STOPS = 256, 0.2


@dataclass(frozen=True, eq=False)
class Cause:
    """A rise in the claims of every unit from a `date`, of a `batch`, or of units past an `age`.

    Attributes:
        kind: One of those three words.
        probability: Its chance against the other two.
        sale_months: A mask of those that are affected.
        age: For that kind, the age from which claims rise.
        even: The chance that the rise is the same at every age, and not a multiple of the usual rate.
    """

    kind: str
    probability: float
    sale_months: Array
    age: float
    even: float


@dataclass(frozen=True, eq=False)
class Fault:
    """Claims on top of the usual ones, from the lots of `count` units that were sold `watched` ago.

    Attributes:
        units: The whole fleet.
        usage: How its units leave a cover by their usage, if that is known.
        ages: Some ages, in rising order.
        rates: Its claims per unit of time at those ages under the cover sold, as two rows: if it is the same
            at every age, and if it is a multiple of the usual rate.
        even: The chance of the first row.
        variance: That of its rate, over the square of the rate.
        cost: That of one of its claims.
    """

    units: Fleet
    usage: UsageProfile | None
    watched: Array
    count: Array
    ages: Array
    rates: Array
    even: float
    variance: float
    cost: float = 1.0

    def curve(self, cover: Cover, draws: int = 0) -> Curve:
        """Per unit affected. In some of the `draws` it stops today, so that bounds hold that case too."""
        end = min(cover.age_limit, self.usage.last_age(cover) if self.usage else math.inf)
        ages = age_grid(end if math.isfinite(end) else self.ages[-1], self.ages[-1])
        at = middles(ages)
        sold, inside = (_share_inside(self.usage, each, at) for each in (self.units.cover, cover))
        even, multiple = (np.interp(at, self.ages, each) for each in self.rates)
        steps = np.array([even, multiple / np.maximum(sold, 0.05)]) * inside * np.diff(ages)
        if not draws:
            return accumulated(ages, np.array([self.even, 1 - self.even]) @ steps)
        row, size = self._drawn
        return accumulated(ages, np.resize(steps[row] * size[:, None], (draws, at.size)))

    def per_unit(self, cover: Cover, draws: int = 0) -> Array:
        """Over the whole cover, on average over all units sold."""
        return self.curve(cover, draws).values[..., -1] * self.count.sum() / self.units.count.sum()

    def to_come(self, cover: Cover, draws: int = 0) -> Array:
        return self.curve(cover, draws).to_come(self.watched, self.count)

    @cached_property
    def _drawn(self) -> tuple[Array, Array]:
        random, shares = np.random.default_rng(0), spread_evenly(_DRAWS)
        size = special.gammaincinv(1 / self.variance, random.permutation(shares)) * self.variance
        return (random.permutation(shares) >= self.even).astype(int), size * (shares > _CHANCE_IT_STOPS)


@dataclass(frozen=True, eq=False)
class Rise:
    """An `alarm` on one `part`, or on all claims if that is None, and its `cause`.

    Attributes:
        claims: The positions of its claims among the fleet's.
        expected: How many were predicted.
        going_on: Whether it reaches the latest month.
        fault: What it adds to the future. None if it is over, is wear, or is told by the alarm on a part.
        excess: As many of its `claims` as the fault has brought.
    """

    part: int | None
    alarm: Alarm
    cause: Cause
    claims: Array
    expected: float
    going_on: bool
    fault: Fault | None
    excess: Array


@quiet
def watch_claims(
    units: Fleet, lag: ReportingLag, ago: Array, starts: Array, length: Array, part: Array
) -> tuple[dict[int | None, Watch], list[Rise]]:
    """Watch all the claims, under the key None, and those of each common part.

    Args:
        units: The claims and sales.
        lag: How late claims reach the records.
        ago: How long ago each claim arose.
        starts: How long ago each month began, from that of the first sale.
        length: The share of each month that has passed.
        part: A number for each claim's part, or -1.
    """
    months, counts = ClaimMonths.of(units, lag, ago, starts), np.bincount(part[part >= 0])
    common = np.argsort(-counts, kind="stable")[: min(_MOST_PARTS, (counts >= _FEWEST_OF_A_PART).sum())]
    first, time = first_month_to_watch(np.bincount(months.month)), months.time.sum(axis=0)
    time[: months.month.min()] = 0.0  # the export may begin later than the sales
    watches: dict[int | None, Watch] = {}
    rises: list[Rise] = []
    for each in [*common.tolist(), None]:
        own = np.ones(part.size, bool) if each is None else part == each
        by_month = months.counts(own).sum(axis=0)
        chance = _CHANCE if each is None else _CHANCE / len(common)
        watches[each] = watch(by_month, time, months.edges, length, first, chance)
        found = [_rise(units, months, each, own, alarm) for alarm in watches[each].alarms]
        if each is None and any(rise.going_on for rise in rises):
            found = [replace(rise, fault=None, excess=rise.excess[:0]) for rise in found]
        rises += found
    return watches, rises


def _rise(units: Fleet, months: ClaimMonths, part: int | None, own: Array, alarm: Alarm) -> Rise:
    usage, ages = UsageProfile.of(units, np.random.default_rng(0)), middles(months.edges)
    made, time = months.counts(own)[:, alarm.months], months.time[:, alarm.months]
    covered, usual = time * _share_inside(usage, units.cover, ages), time * alarm.rates
    oldest = min(months.starts[0] - months.starts[alarm.first], months.edges[-1])
    new_ages = (ages > _NEW_AGES[0] * oldest) & (oldest < _NEW_AGES[1] * units.cover.age_limit)
    cause = _cause(made.sum(axis=2), usual.sum(axis=2), covered, months.edges[:-1], new_ages)
    claims = np.flatnonzero(own & (months.month >= alarm.first) & (months.month <= alarm.last))
    going_on = alarm.last == len(months.starts) - 1
    rise = Rise(part, alarm, cause, claims, float(usual.sum()), going_on, None, claims[:0])
    made, usual, covered = (each[cause.sale_months].sum(axis=(0, 2)) for each in (made, usual, covered))
    if not going_on or cause.kind == "age" or made.sum() <= usual.sum():
        return rise

    # It may have begun late in its first month, which would then understate it.
    rates, errors = (made - usual) / covered, np.sqrt(made) / covered
    later = (made - usual)[1:].sum() / covered[1:].sum()
    full = slice(int(later - rates[0] > errors[0]), None)
    extra, due = (made - usual)[full].sum(), usual[full].sum()
    watched, count = lots(units.watched, units.count)
    affected = cause.sale_months[month_of(months.starts, watched)]
    fault = Fault(
        units,
        usage,
        watched[affected],
        count[affected],
        ages,
        rates=extra * np.array([np.ones(ages.size) / covered[full].sum(), alarm.rates / due]),
        even=cause.even,
        variance=(made[full].sum() + alarm.variance * due**2) / extra**2 + _DRIFT**2,
    )
    among = claims[cause.sale_months[months.sale_month[claims]]]
    among = among[np.argsort(units.age[among], kind="stable")]
    return replace(rise, fault=fault, excess=among[_surplus(among.size, usual.sum())])


def _surplus(made: int, expected: float) -> Array:
    """A mask that leaves the `expected` number of so many claims, evenly spaced."""
    return np.diff(np.round(np.arange(made + 1) * expected / made)) == 0


def _cause(made: Array, usual: Array, covered: Array, ages: Array, new_ages: Array) -> Cause:
    """By where the extra claims fall among the cells (month of sale, month). `covered` also has bands."""
    sale, month = np.nonzero(made * (usual > 0))
    extra, even = max(made.sum() - usual.sum(), 1.0), covered.sum(axis=2)

    def fit(shapes: Array, totals: Array) -> Array:
        shares = np.nan_to_num(shapes / totals[..., None])
        return np.log(usual[sale, month] + extra * shares) @ made[sale, month]

    sold = np.flatnonzero(even.sum(axis=1) > 0)
    # The oldest units alone reach new ages, so a rise that takes them in is one of age.
    runs = [(low, high) for low in sold[int(new_ages.any()) :] for high in sold[sold >= low]]
    batches = np.array([(np.arange(len(made)) >= low) & (np.arange(len(made)) <= high) for low, high in runs])
    batches = batches.reshape(-1, len(made)).astype(bool)
    members = {
        "date": np.ones((1, len(made)), bool),
        "batch": batches[batches @ even.sum(axis=1) < _LARGEST_BATCH * even.sum()],
    }
    fits = {
        kind: np.array(
            [fit(masks[:, sale] * each[sale, month], masks @ each.sum(axis=1)) for each in (even, usual)]
        )
        for kind, masks in members.items()
    }
    older = np.moveaxis(covered[..., ::-1].cumsum(axis=2)[..., ::-1], 2, 0)[new_ages]
    fits["age"] = fit(older[:, sale, month], older.sum(axis=(1, 2)))[None]
    odds = {
        kind: special.logsumexp(each) + math.log(_PRIOR[kind] / each.size)
        for kind, each in fits.items()
        if each.size
    }
    kind = max(odds, key=odds.__getitem__)
    best = int(special.logsumexp(fits[kind], axis=0).argmax())
    return Cause(
        kind,
        probability=math.exp(odds[kind] - special.logsumexp(list(odds.values()))),
        sale_months=members["batch"][best] if kind == "batch" else members["date"][0],
        age=float(ages[new_ages][best]) if kind == "age" else math.nan,
        even=float(special.softmax(fits[kind][:, best])[0]),
    )


def _share_inside(usage: UsageProfile | None, cover: Cover, ages: Array) -> Array:
    return np.ones(ages.size) if usage is None else usage.likely_share_inside(cover, ages)
