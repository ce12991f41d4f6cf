"""The posterior of (mu, sigma) by quadrature.

The default prior is flat in mu and ln sigma. For complete samples, and those stopped at a failure, its
credible bounds are exact confidence bounds: this is the conditional method of Lawless, Statistical Models
and Methods for Lifetime Data (2nd ed., 2003), appendix E.

With L the likelihood, the posterior is p(sigma) p(mu | sigma), and is built in four steps.

1. Nodes. ln sigma is laid out as g(s) = centre + sd s + stretch (softplus(s)^2 - (ln 2)^2) on an even grid
   of scores s. The centre and sd are the MLE's; the last term reaches into the long upper tail that few
   failures leave. In s the posterior is nearly normal, and for such an integrand the trapezoid rule
   converges geometrically.
2. At each node, `_conditional` tabulates p(mu | sigma), which is proportional to L(mu, sigma), and gives
   its integral m(sigma) over mu. Where that is costly, most nodes are interpolated from the rest.
3. The node's weight is w = m(sigma) g'(s), normalised. Samples that share sigma multiply their m.
4. Every figure is monotone in some q = a(sigma) mu + b(sigma) with a > 0: the log of the mean life is
   mu + ln E[exp(sigma z)], the log of a B life is mu + sigma z_p, and R(t) rises with (mu - ln t)/sigma.
   So P(q <= x) = sum of w P(mu <= (x - b)/a | sigma) over the nodes, and a bound is the x at which this
   sum reaches its probability.

A draw inverts the CDF of sigma at one uniform number, and then that of mu given sigma at another.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.internal import Array, Ragged, quiet, take_rows
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.newton import pooled
from ramflow.life._conditional import conditionals, gaussian
from ramflow.life._law import Law
from ramflow.life._likelihood import Likelihood
from ramflow.life._mixture_quantile import NodeMixture
from ramflow.life._mle import Estimate
from ramflow.life._sobol import DRAWS, balanced_points, from_knots, knots
from ramflow.life._tabulated import Conditional, DensityTables
from ramflow.life._uncertainty import Linear, LinearPosterior

_SCORES = np.linspace(-6.0, 6.0, 49)
_MOST_CENTRINGS = 8
_SIGMA_KNOTS, _MU_KNOTS = 7, 5
_SMOOTH_RANGE = 4.5  # of ln sigma over the draws; beyond it they are not interpolated


def _log_sigma(score: Array, centre: Array, sd: Array, stretch: Array) -> tuple[Array, Array]:
    """ln sigma at a roughly normal score, and its slope. The long upper tail is stretched."""
    soft = np.logaddexp(0.0, score)
    bend = soft**2 - np.log(2) ** 2
    return centre + sd * score + stretch * bend, sd + 2 * stretch * soft * special.expit(score)


@dataclass(frozen=True, eq=False)
class Quadrature(LinearPosterior):
    """Nodes in sigma, and a table of mu at each. Arrays are (sample, node).

    `log_evidence` is the log of the likelihood's integral over mu and ln sigma, for the whole of a pool.
    """

    family: LocationScale
    axis: Array
    sigma: Array
    weight: Array
    tables: DensityTables
    table: Array
    low: Array
    step: Array
    proper: Array
    log_evidence: Array

    def __len__(self) -> int:
        return len(self.sigma)

    def take(self, rows: Array) -> "Quadrature":
        names = ("axis", "sigma", "weight", "table", "low", "step", "proper", "log_evidence")
        return take_rows(self, rows, *names)

    @property
    def _fixed(self) -> bool:
        return self.sigma.shape[1] == 1

    @property
    def _rows(self) -> Array:
        return np.arange(len(self.sigma))[:, None]

    @cached_property
    def _marginal(self) -> DensityTables:
        return DensityTables.of(np.log(self.weight))[0]

    def _node_quantile(self, rows: Array, p: Array) -> tuple[Array, Array]:
        """The fractional node at which sigma has these quantiles, and sigma there."""
        node = self._marginal.quantile(rows, p)
        score = _SCORES[0] + node * (_SCORES[1] - _SCORES[0])
        return node, np.exp(_log_sigma(score, *(each[rows] for each in self.axis.T))[0])

    @quiet
    def sigma_quantile(self, p: Array) -> Array:
        return self.sigma * np.ones_like(p) if self._fixed else self._node_quantile(self._rows, p)[1]

    def sigma_mean(self, power: float) -> Array:
        return np.einsum("ij,ij->i", self.weight, self.sigma**power)

    @quiet
    def mu_sd(self) -> Array:
        mean, sd = self.low + self.step * self.tables.mean[self.table], self.step * self.tables.sd[self.table]
        overall = (self.weight * mean).sum(axis=1, keepdims=True)
        return np.sqrt((self.weight * (sd**2 + (mean - overall) ** 2)).sum(axis=1))

    def nodes(self) -> tuple[Law, Array]:
        size = self.tables.size[self.table][..., None]
        x = np.arange(49) * np.ceil((size - 1) / 48).astype(np.int64)
        at = self.tables.start[self.table][..., None] + np.minimum(x, size - 1)
        density = np.where(x < size, self.tables.pdf[at], 0.0)
        weight = self.weight[..., None] * density / density.sum(axis=-1, keepdims=True)
        mu, sigma = np.broadcast_arrays(self.low[..., None] + self.step[..., None] * x, self.sigma[..., None])
        mu, sigma, weight = (each.reshape(len(self), -1) for each in (mu, sigma, weight))
        return Law(self.family, (mu, sigma)), weight

    def draws(self, first: Array, second: Array) -> Law:
        return Law(self.family, self.values_at(self._rows, first, second))

    @quiet
    def balanced_draws(self) -> Law:
        """Exact at a few knots in the two uniform numbers, and by a polynomial between them."""
        first, second, _ = balanced_points()
        if self._fixed:
            distinct, table = np.unique(self.table[:, 0], return_inverse=True)
            mu = self.low + self.step * self.tables.quantile(distinct[:, None], second)[table]
            return Law(self.family, (mu, np.broadcast_to(self.sigma, mu.shape)))
        (across, by_sigma), (along, by_mu) = knots(0, _SIGMA_KNOTS), knots(1, _MU_KNOTS)
        mu, sigma = self.values_at(self._rows[..., None], across[:, None], along)
        centre, log_sigma = mu[:, _SIGMA_KNOTS // 2, _MU_KNOTS // 2, None], np.log(sigma[..., 0])
        offset = from_knots((mu - centre[..., None]) / sigma, (by_sigma[:, None] * by_mu).reshape(-1, DRAWS))
        sigma = np.exp(from_knots(log_sigma, by_sigma))
        mu = centre + sigma * offset
        rough = np.flatnonzero(~self.proper | (np.ptp(log_sigma, axis=1) > _SMOOTH_RANGE))
        if len(rough):
            mu[rough], sigma[rough] = self.values_at(rough[:, None], first, second)
        return Law(self.family, (mu, sigma))

    @quiet
    def values_at(self, rows: Array, first: Array, second: Array) -> tuple[Array, Array]:
        """mu and sigma of the samples at `rows`, at two uniform numbers each. The three broadcast."""
        if self._fixed:
            mu = self.low[rows, 0] + self.step[rows, 0] * self.tables.quantile(self.table[rows, 0], second)
            return mu, self.sigma[rows, 0] * np.ones_like(mu)
        node, sigma = self._node_quantile(rows, first)
        below = rows * len(_SCORES) + np.minimum(node.astype(np.int64), len(_SCORES) - 2)
        tables = self.table.take(below), self.table.take(below + 1)
        x = self.tables.quantile(tables[0], second)
        following, second, differs = np.broadcast_arrays(tables[1], second, tables[0] != tables[1])
        other = x.copy()
        other[differs] = self.tables.quantile(following[differs], second[differs])
        low = self.low.take(below) + self.step.take(below) * x
        high = self.low.take(below + 1) + self.step.take(below + 1) * other
        left, right = self.sigma.take(below), self.sigma.take(below + 1)
        return low + (sigma - left) / (right - left) * (high - low), sigma

    @quiet
    def quantile(self, linear: Linear, p: Array) -> Array:
        a, b = linear(self.sigma[:, None])
        low = a * self.low[:, None] + b
        step = np.broadcast_to(a * self.step[:, None], low.shape)
        if self._fixed:
            return low + step * self.tables.quantile(self.table, p)[:, None]
        owner = np.repeat(np.arange(len(low)), low.shape[1])
        flat = (each.reshape(len(owner), len(_SCORES)) for each in (low, step))
        mixture = NodeMixture(self.tables, self.table[owner], self.weight[owner], *flat)
        return mixture.quantiles(p).reshape(*low.shape[:2], len(p))


def _pooled_log_mass(log_mass: Array, valid: Array, pool: Array) -> Array:
    """At each node, the sum over the members of a pool."""
    log_mass = np.where(np.isfinite(log_mass), log_mass, -1e300 * valid[:, None])
    layout = Ragged.of(pool, pool.max() + 1)
    if layout.sizes.max() == 1:
        return log_mass
    return layout.total(log_mass[np.argsort(pool, kind="stable")].T).T[pool]


def _gather(found: list[tuple[Array, Conditional]], shape: tuple[int, int]) -> Conditional:
    """Sets of samples as one, turned to (sample, node); a later set overrides an earlier."""
    table = np.zeros(shape, dtype=np.int64)
    low, step, log_mass = np.full((3, *shape), np.nan)
    offset = 0
    for rows, each in found:
        table[rows], low[rows], step[rows] = each.table.T + offset, each.low.T, each.step.T
        log_mass[rows] = each.log_mass.T
        offset += len(each.tables.size)
    return Conditional(DensityTables.join([each.tables for _, each in found]), table, low, step, log_mass)


@quiet
def integrate(
    likelihood: Likelihood, mode: Estimate, failures: Array, freedom: Array, pool: Array, lost: Array
) -> Quadrature:
    """The posterior around `mode`, for the samples that have one.

    `freedom` is sigma's degrees of freedom, and `lost` what each sample's mu has taken from them.

    Some censored or truncated samples leave the posterior without a finite integral. They get the
    normal approximation in (mu, ln sigma) instead, and `proper` is False.
    """
    var_mu, covariance, var_log_sigma = mode.covariance
    fixed = not (var_log_sigma > 0).any()
    scores = np.zeros(1) if fixed else _SCORES
    # Sharing a shape among many small samples moves the marginal away from the joint maximum.
    members = np.bincount(pool, weights=mode.valid)[pool]
    shift = np.where(
        members > 1, 0.5 * np.log1p(pooled(lost * mode.valid, pool) / np.maximum(freedom, 1)), 0.0
    )
    stretch = 0.5 / np.maximum(freedom - 2, 1)
    axis = np.stack([np.log(mode.sigma) + shift, np.sqrt(var_log_sigma) * np.exp(2 * shift), stretch], axis=1)
    if fixed:
        axis[:, 0], axis[:, 2] = np.log(mode.sigma), 0.0
    lean = np.where(var_log_sigma > 0, covariance / var_log_sigma, 0.0)

    for attempt in range(_MOST_CENTRINGS):
        log_sigma, slope = _log_sigma(scores, *axis.T[:, :, None])
        sigma = np.exp(log_sigma)
        guess = mode.mu + lean * (sigma.T / mode.sigma - 1)
        found = list(conditionals(likelihood, mode.valid, failures, guess, sigma.T))
        joined = _gather(found, sigma.shape)
        log_weight = _pooled_log_mass(joined.log_mass, mode.valid, pool)
        log_weight += 0.0 if fixed else np.log(slope * (scores[1] - scores[0]))
        peak = log_weight.max(axis=1)
        weight = np.exp(log_weight - peak[:, None])
        mass = weight.sum(axis=1)
        weight /= mass[:, None]
        # The nodes of a large pool are laid again around its mass, until that no longer lies near their ends.
        off_centre = weight[:, :4].sum(axis=1) + weight[:, -4:].sum(axis=1) > 1e-4
        large = (members > 1) & (freedom > 10) & (off_centre | (attempt == 0))
        if fixed or not large.any() or attempt == _MOST_CENTRINGS - 1:
            break
        centre = (weight * log_sigma).sum(axis=1)
        sd = np.sqrt((weight * (log_sigma - centre[:, None]) ** 2).sum(axis=1))
        axis[large, 0] = centre[large]
        axis[large, 1] = np.maximum(sd, axis[:, 1] / np.where(off_centre, 1, 4))[large]

    log_evidence = peak + np.log(mass)
    missed = (weight * joined.tables.edge()[joined.table]).sum(axis=1)
    missed += 0.0 if fixed else weight[:, 0] + weight[:, -1]
    improper = mode.valid & (np.bincount(pool, weights=mode.valid & ~(missed < 3e-4))[pool] > 0)
    if improper.any():
        axis[improper] = np.stack([np.log(mode.sigma), np.sqrt(var_log_sigma), 0 * lean], axis=1)[improper]
        log_sigma, _ = _log_sigma(scores, *axis.T[:, :, None])
        mean = (mode.mu + lean * (log_sigma.T - axis[:, 0]))[:, improper]
        sd = np.broadcast_to(np.sqrt(var_mu - lean * covariance)[improper], mean.shape)
        joined = _gather([*found, (improper, gaussian(mean, sd, np.zeros_like(mean)))], sigma.shape)
        sigma = np.exp(log_sigma)
        weight[improper] = special.softmax(-0.5 * scores**2)
    weight[~mode.valid] = np.nan
    log_evidence[improper | ~mode.valid] = np.nan
    conditional = joined.tables, joined.table, joined.low, joined.step
    return Quadrature(mode.family, axis, sigma, weight, *conditional, ~improper, log_evidence)
