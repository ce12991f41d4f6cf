"""The posterior of mu at each of several values of sigma: in closed form where there is one."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ramflow.internal import Array
from ramflow.internal.families.standard import EXTREME, NORMAL
from ramflow.life._between_nodes import computed_nodes, fill_between
from ramflow.life._likelihood import Likelihood
from ramflow.life._samples import EXACT, INTERVAL, LEFT, RIGHT
from ramflow.life._tabulated import Conditional, DensityTables

_FINE, _COARSE = 193, 41
_REACH = 6.5  # standard deviations to each side
_MANY_FAILURES = 16
_NEAR_MODE = 0.2  # standard deviations; the mode only places the table
_BLOCK = 60_000  # values per pass
_NARROW = 4.0  # the range of ln sigma over which seven nodes may be enough
_KNOTS = chebyshev.chebpts1(7)
_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_KNOTS, 6))
_INTERPOLATE = chebyshev.chebvander(np.linspace(-1, 1, _COARSE), 6) @ _COEFFICIENTS


def gaussian(mean: Array, sd: Array, log_mass: Array) -> Conditional:
    tables, _ = DensityTables.of(-0.5 * np.linspace(-_REACH, _REACH, _FINE)[None] ** 2)
    table = np.zeros(log_mass.shape, dtype=np.int64)
    return Conditional(tables, table, mean - _REACH * sd, 2 * _REACH * sd / (_FINE - 1), log_mass)


def _normal_complete(likelihood: Likelihood, guess: Array, sigma: Array) -> Conditional:
    failures = likelihood.parts[0]
    mean = failures.layout.total(failures.y[0]) / failures.layout.sizes  # of two points of equal weight
    sd = sigma / np.sqrt(likelihood.power)
    return gaussian(mean, sd, likelihood(mean, sigma) + np.log(np.sqrt(2 * np.pi) * sd))


def _extreme_right_censored(likelihood: Likelihood, guess: Array, sigma: Array) -> Conditional:
    """With r failures and S the sum of e^(y/sigma), S e^(-mu/sigma) is a Gamma(r) variate."""
    top = np.max([part.layout.maximum(part.y[0]) for part in likelihood.parts], axis=0)
    exposure, failures, below_top = np.zeros_like(sigma), np.zeros_like(top), np.zeros_like(top)
    for part in likelihood.parts:
        y = part.y[0] - part.layout.spread(top)
        nodes = max(1, _BLOCK // len(y))
        for block in (slice(first, first + nodes) for first in range(0, len(sigma), nodes)):
            terms = part.layout.spread(1 / sigma[block])
            terms *= y
            np.exp(terms, out=terms)
            terms *= part.weight
            exposure[block] += part.layout.total(terms)
        if part.kind == EXACT:
            failures += part.layout.total(part.weight)
            below_top += part.layout.total(y * part.weight)
    log_mass = (1 - likelihood.power) * np.log(sigma) + (below_top - likelihood.decay) / sigma
    log_mass += likelihood.constant + special.gammaln(failures) - failures * np.log(exposure)

    distinct, table = np.unique(failures, return_inverse=True)
    low = -np.log(special.gammainccinv(distinct, 1e-10))
    step = (-np.log(special.gammaincinv(distinct, 1e-10)) - low) / (_FINE - 1)
    x = (low + np.log(distinct))[:, None] + step[:, None] * np.arange(_FINE)
    tables, _ = DensityTables.of(distinct[:, None] * (-x - np.expm1(-x)))
    start = top + sigma * (np.log(exposure) + low[table])
    return Conditional(tables, np.broadcast_to(table, sigma.shape), start, sigma * step[table], log_mass)


def _mode(likelihood: Likelihood, mu: Array, sigma: Array, steps: int) -> tuple[Array, Array, Array]:
    """Newton steps towards the best mu. Returns it, the value before the last step, and the local sd."""
    mu, peak, sd, rows = mu.copy(), np.empty_like(mu), np.empty_like(mu), np.arange(len(likelihood))
    for _ in range(steps):
        spread = sigma[:, rows]
        peak[:, rows], slope, curvature = likelihood.along_mu(mu[:, rows], spread)
        precision = np.fmax(-curvature, 0.05)
        step = np.nan_to_num(slope / precision)
        mu[:, rows] += spread * np.clip(step, -2.0, 2.0)
        sd[:, rows] = spread / np.sqrt(precision)
        moving = (step * step * precision).max(axis=0) > _NEAR_MODE**2
        if not moving.any():
            break
        likelihood, rows = likelihood.take(moving), rows[moving]
    return mu, peak, sd


def _tabulate(log_density: Array, low: Array, high: Array) -> Conditional:
    tables, log_mass = DensityTables.of(log_density.reshape(-1, _COARSE))
    step = (high - low) / (_COARSE - 1)
    table = np.arange(low.size).reshape(low.shape)
    return Conditional(tables, table, low, step, log_mass.reshape(low.shape) + np.log(step))


def _nearly_normal(likelihood: Likelihood, guess: Array, sigma: Array) -> Conditional:
    """With many failures the log density is close to a parabola, and seven points fix it."""
    mode, _, sd = _mode(likelihood, guess, sigma, 2)
    at_knots = likelihood(mode + _REACH * sd * _KNOTS[:, None, None], sigma)
    middle = at_knots[len(_KNOTS) // 2]
    log_density = np.moveaxis(at_knots - middle, 0, -1).swapaxes(0, 1).copy() @ _INTERPOLATE.T
    log_density = log_density.swapaxes(0, 1)
    # Far out in sigma the parabola fails and the polynomial can overshoot; those nodes weigh nothing.
    log_density = np.minimum(log_density, 2.0) + middle[..., None]
    return _tabulate(log_density, mode - _REACH * sd, mode + _REACH * sd)


def _skewed(likelihood: Likelihood, guess: Array, sigma: Array) -> Conditional:
    """Tabulate between the points where the log density has fallen by 16."""
    mode, peak, sd = _mode(likelihood, guess, sigma, 8)
    side = np.array([-1.0, 1.0])[:, None, None]
    reach = np.full((2, *sd.shape), 5.0) * sd
    for _ in range(3):
        value, slope, _ = likelihood.along_mu(mode + side * reach, sigma)
        # Newton on ln(fall) against ln(reach), which is nearly straight for every tail here.
        fall = peak - value
        growth = np.fmax(-side * slope * reach / (sigma * fall), 1.0)
        reach = reach * np.clip(np.nan_to_num((16 / fall) ** (1 / growth), nan=0.5), 0.25, 4.0)
    low, high = mode + side * reach
    log_density = likelihood(low + (high - low) * np.linspace(0, 1, _COARSE)[:, None, None], sigma)
    return _tabulate(np.moveaxis(log_density, 0, -1), low, high)


_Route = Callable[[Likelihood, Array, Array], Conditional]


def _on_few_nodes(
    route: _Route,
    likelihood: Likelihood,
    wanted: Array,
    guess: Array,
    sigma: Array,
    strides: dict[int, Array],
) -> Iterator[tuple[Array, Conditional]]:
    """Try each stride on the samples that `strides` marks for it, and every node on those that remain."""
    for stride, suited in strides.items():
        if len(sigma) > 1 and (rows := wanted & suited).any():
            at, part = computed_nodes(len(sigma), stride), likelihood.take(rows)
            found = route(part, guess[at, rows], sigma[at, rows])
            found, accurate = fill_between(found, stride, guess[:, rows], sigma[:, rows], part.power - 1)
            rows[rows], wanted = accurate, wanted.copy()
            wanted[rows] = False
            arrays = (found.table, found.low, found.step, found.log_mass)
            yield rows, Conditional(found.tables, *(each[:, accurate] for each in arrays))
    if wanted.any():
        yield wanted, route(likelihood.take(wanted), guess[:, wanted], sigma[:, wanted])


def conditionals(
    likelihood: Likelihood, wanted: Array, failures: Array, guess: Array, sigma: Array
) -> Iterator[tuple[Array, Conditional]]:
    """The wanted samples, in sets that take the same route. `guess` is roughly the best mu at `sigma`."""
    standard = likelihood.family.standard
    plain = wanted & ~likelihood.has(LEFT, INTERVAL)
    extreme = plain & (standard is EXTREME)
    complete = plain & (standard is NORMAL) & ~likelihood.has(RIGHT)
    rest = wanted & ~extreme & ~complete
    many = (failures >= _MANY_FAILURES) & standard.pivotal
    narrow, long = np.log(sigma[-1] / sigma[0]) < _NARROW, likelihood.records > _MANY_FAILURES
    routes: tuple[tuple[Array, _Route, dict[int, Array]], ...] = (
        (extreme, _extreme_right_censored, {7: narrow & long, 3: long}),
        (complete, _normal_complete, {}),
        (rest & many, _nearly_normal, {7: narrow, 3: rest}),
        (rest & ~many, _skewed, {7: narrow, 3: rest}),
    )
    for rows, route, strides in routes:
        yield from _on_few_nodes(route, likelihood, rows, guess, sigma, strides)
