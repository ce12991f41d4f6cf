"""When one unit fails and how long it is then down, from its law or its forecast."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ramflow.forecast import Forecast, from_law
from ramflow.internal import Array
from ramflow.life import Law
from ramflow.systems._blocks import NotComputable, Unit
from ramflow.systems._lives import log_reliability_of_one
from ramflow.systems._repair.hazards import NEVER, Hazard

_PROBES = 10 ** np.linspace(-5, 3, 25)  # in horizons; no forecast is followed further
_MORE_PROBES = 24
_FOLLOWED = 3.0  # the cumulative hazard up to which a forecast of the first failure is followed
_LONG_RUN = 6  # median lives
_COUNTED_PATHS = 1024
_SHAPE_DRAWS = 64
_SAMPLED_PATHS, _SAMPLED_LIVES = 2048, 24
# A repair that has outlasted all but this share of repairs is expected to take as long again.
_UNUSUAL_REPAIR = 0.01


@dataclass(frozen=True, eq=False)
class Profile:
    """All times are calendar times, and lives count only while the unit runs.

    Attributes:
        first: The life that is left, or that follows the repair under way.
        chance: The exact chance that this life ends within the horizon.
        later: Each further life within the horizon.
        long_run: Each further life when the simulation runs far beyond it.
        repair: The time from a failure to the restart.
        repair_left: What is left of the repair under way.
    """

    first: Hazard
    chance: float
    later: Hazard
    long_run: Hazard
    repair: Hazard
    repair_left: Hazard


def profile_of(unit: Unit, horizon: float) -> Profile:
    if horizon not in unit._kept:
        unit._kept[horizon] = _profile(unit, horizon)
    profile: Profile = unit._kept[horizon]
    return profile


def _profile(unit: Unit, horizon: float) -> Profile:
    forecast, law = unit.forecast, unit.law
    if forecast is None and unit.process is not None:
        forecast = from_law(unit.process, use_rate=unit.use_rate)
    by_law = None if law is None else _from_age(law, 0.0 if unit.down else unit.age or 0.0, unit.use_rate)
    if forecast is not None:
        times = horizon * _PROBES
        probed = _forecast_hazard(unit, forecast, times)
        if by_law is None or not np.allclose(probed, by_law(times).clip(max=30), rtol=1e-6, atol=1e-12):
            return Profile(*_lives_by_forecast(unit, forecast, horizon, probed), *_repairs(unit))
    if law is None or by_law is None:
        raise NotComputable(f'"{unit.name}" has no life distribution.')
    new, chance = Hazard.of(_from_age(law, 0.0, unit.use_rate)), -np.expm1(-by_law(np.array(horizon)))
    return Profile(Hazard.of(by_law), float(chance), new, new, *_repairs(unit))


def idle_profile(repair: Hazard) -> Profile:
    """That of a part which never fails while it runs."""
    return Profile(NEVER, 0.0, NEVER, NEVER, repair, repair)


def _from_age(law: Law, age: float, use_rate: float) -> Callable[[Array], Array]:
    before = law.log_reliability(age)
    return lambda t: np.nan_to_num(before - law.log_reliability(age + t * use_rate), nan=np.inf).clip(min=0)


def _repairs(unit: Unit) -> tuple[Hazard, Hazard]:
    if unit.repair is None:
        if unit.mean_repair_time is None:
            raise NotComputable(f'"{unit.name}" needs `repair` or `mean_repair_time`.')
        whole = Hazard.constant(unit.mean_repair_time)
    else:
        whole = Hazard.of(_from_age(unit.repair, 0.0, 1.0))
        if not (whole.always_fails and np.isfinite(unit.repair.mean)):
            raise NotComputable(f'The repairs of "{unit.name}" have no mean time.')
        whole = whole.stretched((unit.mean_repair_time or whole.mean) / whole.mean)
    if not (unit.down and unit.down_for):
        return whole, whole
    so_far = whole.at(np.array(unit.down_for))
    if np.exp(-so_far) < _UNUSUAL_REPAIR:
        return whole, Hazard.constant(unit.down_for)
    return whole, Hazard.of(lambda t: (whole.at(unit.down_for + t) - so_far).clip(min=0))


def _forecast_hazard(unit: Unit, forecast: Forecast, times: Array) -> Array:
    hazard = -log_reliability_of_one(forecast, times)
    if np.isnan(hazard).any():
        raise NotComputable(f'"{unit.name}" has no forecast.')
    return np.maximum.accumulate(hazard.clip(0, 30))


def _joined(times: Array, hazard: Array) -> Callable[[Array], Array]:
    """Straight lines between the points on logarithmic axes; before the first, a constant hazard."""
    log_times, values = np.log(times), np.log(hazard.clip(min=1e-30))
    return lambda t: np.exp(np.interp(np.log(t), log_times, values)) * np.minimum(t / times[0], 1.0)


def _lives_by_forecast(
    unit: Unit, forecast: Forecast, horizon: float, hazard: Array
) -> tuple[Hazard, float, Hazard, Hazard]:
    """The first life is the forecast's own. Later ones are stretched to give its expected counts."""
    times = horizon * _PROBES
    chance = -np.expm1(-np.interp(horizon, times, hazard))
    for _ in range(2):  # more points where the curve changes most
        change = np.log(hazard.clip(1e-9, 2 * _FOLLOWED)) / 10 - np.exp(-hazard) + 1e-3 * np.log(times)
        marks = np.linspace(change[0], change[-1], _MORE_PROBES + 2)[1:-1]
        more = np.exp(np.interp(marks, change, np.log(times)))
        times, order = np.unique(np.append(times, more), return_index=True)
        hazard = np.maximum.accumulate(np.append(hazard, _forecast_hazard(unit, forecast, more))[order])
    if not hazard[-1] > 0:
        return NEVER, 0.0, NEVER, NEVER

    def count(span: float) -> float:
        found = forecast.count(span, 0.5, paths=_COUNTED_PATHS).mean[0]
        if np.isnan(found):
            raise NotComputable(f'"{unit.name}" is forecast to fail too often to count.')
        return float(found)

    span = float(np.clip(_LONG_RUN * np.interp(np.log(2), hazard, times), horizon, times[-1]))
    whole = count(span)
    rate = max(2 * (whole - count(span / 2)), whole / 4) / span
    curve, end = _joined(times, hazard), max(float(np.interp(_FOLLOWED, hazard, times)), horizon)
    first = Hazard.of(lambda t: curve(np.minimum(t, end)) + rate * (t - end).clip(min=0))
    long_run = _shape(unit).stretched(1 / rate)
    later = _matched(long_run, first, horizon, whole if span == horizon else count(horizon))
    return first, float(chance), later, long_run


def _shape(unit: Unit) -> Hazard:
    """A life from new with a mean of 1. It averages the draws, as few failures leave wear in doubt."""
    if unit.law is None or unit.process is not None or unit.law.distribution == "exponential":
        return Hazard.constant(1.0)
    laws = unit.law[None] if unit.draws is None else unit.draws[:_SHAPE_DRAWS]
    laws = laws[np.flatnonzero(laws.mean < 1e3 * laws.quantile(0.5))][:, None]
    if not laws.batch_shape[0]:
        return Hazard.constant(1.0)
    times = np.concatenate(
        [np.geomspace(1e-6, 0.1, 16), np.geomspace(0.11, 3, 48), np.geomspace(3.5, 1e5, 16)]
    )
    failed = laws.failure_probability(times * laws.mean, 0.0).mean(axis=0)
    curve = _joined(times, -np.log1p(-failed.clip(max=1 - 1e-12)))
    shape = Hazard.of(lambda t: curve(t) * np.maximum(t / times[-1], 1.0))
    return shape.stretched(1 / shape.mean)


def _matched(later: Hazard, first: Hazard, horizon: float, count: float) -> Hazard:
    """`later`, stretched so that `count` failures are expected within the horizon if repairs take no time.

    A later failure falls within the horizon if the stretch is below the time left over the sum of the lives
    up to it, so the stretch is a quantile of those ratios.
    """
    chance = -np.expm1(-first.at(np.array(horizon)))
    shares = (np.arange(_SAMPLED_PATHS) + 0.5) / _SAMPLED_PATHS
    left, further = horizon - first.time_to(-np.log1p(-chance * shares)), count / chance - 1
    if further > _SAMPLED_LIVES / 4:
        return later.stretched(left.mean() / further / later.mean)
    if further * _SAMPLED_PATHS < 10:  # too few to matter, or to tell
        return later
    lives = np.tile(later.time_to(-np.log(shares)), (min(_SAMPLED_LIVES, int(6 + 4 * further)), 1))
    ratios = (left / np.random.default_rng(0).permuted(lives, axis=1).cumsum(axis=0)).ravel()
    rank = round(float(further * _SAMPLED_PATHS))
    return later.stretched(np.partition(ratios, -rank)[-rank])
