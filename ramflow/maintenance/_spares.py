"""The failures to expect within a horizon, and the stock that covers them.

Each failure renews the part, so the count is that of a renewal process which starts at the present
age. It is averaged over equally likely laws, which carries the uncertainty of the fit into the stock.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.life import Law, PowerLawProcess

_MOST_STEPS = 64
_MOST_STOCK = 2.0**50
_BATCH = 2**15
_MIDPOINTS = (np.arange(64) + 0.5) / 64


@dataclass(frozen=True, eq=False)
class Spares:
    """`stock` is the fewest spares that suffice with the chance asked for; `coverage` is their real chance.

    All three are NaN where the count is beyond reckoning.
    """

    expected_failures: Array
    stock: Array
    coverage: Array


def _check(horizon: float, service_level: ArrayLike, age: ArrayLike, paths: int) -> None:
    if not (np.isfinite(horizon) and horizon > 0):
        raise ValueError("horizon must be finite and positive")
    if not (np.greater(service_level, 0) & np.less(service_level, 1)).all():
        raise ValueError("service_level must lie between 0 and 1")
    if not (np.isfinite(age) & (np.asarray(age) >= 0)).all():
        raise ValueError("age must be finite and not negative")
    if paths < 1:
        raise ValueError("paths must be at least 1")


def guarded_service_level(service_level: float, failures: float) -> float:
    """The level to aim at when a constant rate is assumed for want of failures.

    Its draws leave out that lives may be more irregular. The risk of running short is cut by
    n/(n + 4) to make up for that, a factor found by simulation.
    """
    return 1 - (1 - service_level) * failures / (failures + 4)


def _shape(life: Law | PowerLawProcess) -> tuple[int, ...]:
    if isinstance(life, Law):
        return life.batch_shape
    return np.broadcast_shapes(*map(np.shape, (life.shape, life.scale, life.now)))


def _poisson_means(life: Law | PowerLawProcess, horizon: float) -> Array | None:
    if isinstance(life, PowerLawProcess):
        return np.asarray(life.expected_failures(horizon))
    return np.asarray(horizon / life.mean) if life.distribution == "exponential" else None


@quiet
def spares(
    life: Law | PowerLawProcess,
    horizon: float,
    *,
    age: ArrayLike = 0.0,
    service_level: ArrayLike = 0.95,
    paths: int = 8192,
) -> Spares:
    """The spares for one part, which has reached `age`, or for an array of parts, each with its own stock.

    `life` is one law, or has a last axis of equally likely laws, such as `Fit.draws`. Repairs take no
    time. A power-law process and an exponential law give Poisson counts, which are exact. Other laws
    are simulated along `paths` histories, stratified and seeded, with the first failure's chance exact.
    """
    _check(horizon, service_level, age, paths)
    *parts, draws = _shape(life) or (1,)
    shape = np.broadcast_shapes(tuple(parts), np.shape(age), np.shape(service_level))
    part = np.broadcast_to(np.arange(np.prod(parts, dtype=int)).reshape(parts), shape).ravel()
    ages, levels = (np.broadcast_to(np.asarray(a, dtype=float), shape).ravel() for a in (age, service_level))
    if (means := _poisson_means(life, horizon)) is not None:
        columns = _poisson(means.reshape(-1, draws)[part], levels)
    else:
        assert isinstance(life, Law)
        laws = life[(None,) * (1 + (not life.batch_shape))]
        draw = np.arange(-(-paths // draws) * draws) % draws
        generator = np.random.default_rng(0)
        uniforms = (generator.random((_MOST_STEPS + 1, len(draw))).argsort(axis=1) + 0.5) / len(draw)
        columns, step = np.empty((3, len(part))), max(1, _BATCH // len(draw))
        for rows in (slice(at, at + step) for at in range(0, len(part), step)):
            chosen = laws[np.unravel_index(part[rows], (1, *parts))][:, draw]
            first, counts = _renewals(
                chosen, ages[rows, None], horizon, lambda k, at: uniforms[k][at % len(draw)]
            )
            columns[:, rows] = _summary(first, counts, levels[rows])
    return Spares(*(each.reshape(shape)[()] for each in columns))


@quiet
def pooled_spares(
    lives: Sequence[Law | PowerLawProcess],
    horizon: float,
    *,
    ages: ArrayLike = 0.0,
    service_level: float = 0.95,
    paths: int = 8192,
) -> Spares:
    """One stock for several parts, each given as one law or a row of equally likely laws.

    Rows are taken in step, so parts that share a fit share its error, which does not average out.
    """
    _check(horizon, service_level, ages, paths)
    if not len(lives) or any(len(_shape(life)) > 1 for life in lives):
        raise ValueError("lives must be a list of laws, or of rows of laws")
    ages = np.broadcast_to(np.asarray(ages, dtype=float), len(lives))
    generator, path = np.random.default_rng(0), np.arange(paths)
    counts, poisson, simulated = np.zeros(paths), np.zeros(paths), False
    for life, age in zip(lives, ages, strict=True):
        draw = path % (_shape(life) or (1,))[0]
        if (means := _poisson_means(life, horizon)) is not None:
            poisson += means.reshape(-1)[draw]
        elif isinstance(life, Law):
            laws = (life if life.batch_shape else life[None])[draw][None]
            first, own = _renewals(laws, age, horizon, lambda _, at: generator.random(len(at)))
            counts += np.where(generator.random(paths) < first[0], own[0], 0.0)
            simulated = True
    if not simulated:
        return Spares(*_poisson(poisson[None], service_level)[:, 0])
    counts += np.where(poisson < _MOST_STOCK, generator.poisson(np.fmin(poisson, _MOST_STOCK)), np.inf)
    return Spares(*_summary(np.ones((1, paths)), counts[None], service_level)[:, 0])


def _renewals(
    laws: Law, age: Array, horizon: float, uniform: Callable[[int, Array], Array]
) -> tuple[Array, Array]:
    """For each part and path, the chance of a first failure, and a count of failures given that one."""
    before = laws.log_reliability(age)
    first = np.where(
        np.isneginf(before), 1.0, -np.expm1(np.fmin(laws.log_reliability(age + horizon) - before, 0))
    )
    at = np.arange(first.size)
    fraction = uniform(0, at).reshape(first.shape)
    wait = laws.quantile(-np.expm1(before + np.log1p(-fraction * first))) - age
    # So far beyond its life no quantile has digits left, but the hazard is as good as constant.
    if (far := before < -25).any():
        wait = np.where(far, -np.log1p(-fraction * first) / laws.hazard(age), wait)
    left, counts = horizon - np.clip(np.nan_to_num(wait), 0.0, horizon).ravel(), np.ones(first.size)
    running = laws[np.unravel_index(at, first.shape)]
    # A new part has a life above zero, whatever a normal law says.
    stillborn = running.failure_probability(0.0) if laws.distribution in ("normal", "gumbel") else 0.0 * left
    for step in range(1, _MOST_STEPS):
        life = running.quantile(stillborn + (1 - stillborn) * uniform(step, at))
        again = np.flatnonzero(life <= left)
        at, left, running, stillborn = at[again], (left - life)[again], running[again], stillborn[again]
        if not len(at):
            break
        counts[at] += 1
    else:
        counts[at] += _many(running, left, uniform(_MOST_STEPS, at))
    return first, counts.reshape(first.shape)


def _many(laws: Law, time: Array, uniform: Array) -> Array:
    """A long run's count is normal, with mean t/m + (c^2 - 1)/2 and variance c^2 t/m; c is sd over mean."""
    mean = laws.mean_residual_life(0.0)
    spread = np.nan_to_num(laws[:, None].quantile(_MIDPOINTS).var(axis=1) / mean**2)
    count = time / mean + (spread - 1) / 2 + special.ndtri(uniform) * np.sqrt(spread * time / mean)
    return np.maximum(np.round(np.nan_to_num(count, nan=np.inf)), 0.0)


def _summary(first: Array, counts: Array, service_level: ArrayLike) -> Array:
    mean = (first * counts).mean(axis=1)
    return _stock(
        lambda rows, stock: 1 - (first[rows] * (counts[rows] > stock)).mean(axis=1), mean, service_level
    )


def _poisson(means: Array, service_level: ArrayLike) -> Array:
    def covered(rows: Array, stock: Array) -> Array:
        chances, some = np.exp(-means[rows]), stock[:, 0] > 0
        chances[some] = special.pdtr(stock[some], means[rows[some]])
        return chances.mean(axis=1)

    return _stock(covered, means.mean(axis=1), service_level)


def _stock(covered: Callable[[Array, Array], Array], mean: Array, service_level: ArrayLike) -> Array:
    """The least stock that is `covered` at the service level, by doubling and then halving."""
    short, enough = np.full(len(mean), -1.0), np.full(len(mean), np.inf)
    coverage = np.full(len(mean), np.nan)
    while len(rows := np.flatnonzero((enough - short > 1) & (short < _MOST_STOCK))):
        doubled = np.where(short < 0, np.floor(np.fmin(mean, _MOST_STOCK)), short + 1 + short // 2)
        trial = np.where(np.isinf(enough), doubled, (short + enough) // 2)[rows]
        chance = covered(rows, trial[:, None])
        met = chance >= np.broadcast_to(service_level, len(mean))[rows]
        short[rows[~met]], enough[rows[met]], coverage[rows[met]] = trial[~met], trial[met], chance[met]
    return np.where(np.isfinite(enough) & (mean < _MOST_STOCK), [mean, enough, coverage], np.nan)
