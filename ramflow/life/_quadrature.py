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
   its integral m(sigma) over mu.
3. The node's weight is w = m(sigma) g'(s), normalised. Samples that share sigma multiply their m.
4. Every figure is monotone in some q = a(sigma) mu + b(sigma) with a > 0: the log of the mean life is
   mu + ln E[exp(sigma z)], the log of a B life is mu + sigma z_p, and R(t) rises with (mu - ln t)/sigma.
   So P(q <= x) = sum of w P(mu <= (x - b)/a | sigma) over the nodes, and a bound is the x at which this
   sum reaches its probability.

A draw inverts the CDF of sigma at one uniform number, and then that of mu given sigma at another.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ramflow.internal import Array, Ragged, quiet
from ramflow.life._conditional import Conditional, conditionals, gaussian
from ramflow.life._law import Law
from ramflow.life._likelihood import Likelihood
from ramflow.life._location_scale import LocationScale
from ramflow.life._mle import Estimate
from ramflow.life._tabulated import Tables
from ramflow.life._uncertainty import Linear, LinearPosterior

_SCORES = np.linspace(-6.0, 6.0, 49)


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
    tables: Tables
    table: Array
    low: Array
    step: Array
    proper: Array
    log_evidence: Array

    def take(self, rows: Array) -> "Quadrature":
        names = ("axis", "sigma", "weight", "table", "low", "step", "proper", "log_evidence")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    @property
    def _fixed(self) -> bool:
        return self.sigma.shape[1] == 1

    @property
    def _rows(self) -> Array:
        return np.arange(len(self.sigma))[:, None]

    def _node_quantile(self, rows: Array, p: Array) -> tuple[Array, Array]:
        """The fractional node at which sigma has these quantiles, and sigma there."""
        marginal, _ = Tables.of(np.log(self.weight))
        node = marginal.quantile(rows, p)
        score = _SCORES[0] + node * (_SCORES[1] - _SCORES[0])
        return node, np.exp(_log_sigma(score, *(each[rows] for each in self.axis.T))[0])

    @quiet
    def sigma_quantile(self, p: Array) -> Array:
        return self.sigma * np.ones_like(p) if self._fixed else self._node_quantile(self._rows, p)[1]

    def sigma_mean(self, power: float) -> Array:
        return (self.weight * self.sigma**power).sum(axis=1)

    def _mu_moments(self) -> tuple[Array, Array]:
        sd = self.step * np.sqrt(np.abs(self.tables.variance[self.table]))
        return self.low + self.step * self.tables.mean[self.table], sd

    @quiet
    def mu_sd(self) -> Array:
        mean, sd = self._mu_moments()
        overall = (self.weight * mean).sum(axis=1, keepdims=True)
        return np.sqrt((self.weight * (sd**2 + (mean - overall) ** 2)).sum(axis=1))

    def nodes(self) -> tuple[Law, Array]:
        size = self.tables.size[self.table][..., None]
        x = np.arange(49) * np.ceil((size - 1) / 48).astype(np.int64)
        density = self.tables.pdf[self.tables.start[self.table][..., None] + np.minimum(x, size - 1)] * (
            x < size
        )
        weight = self.weight[..., None] * density / density.sum(axis=-1, keepdims=True)
        mu = self.low[..., None] + self.step[..., None] * x
        sigma = np.broadcast_to(self.sigma[..., None], mu.shape)
        return Law(self.family, (mu.reshape(len(mu), -1), sigma.reshape(len(mu), -1))), weight.reshape(
            len(mu), -1
        )

    def draws(self, first: Array, second: Array) -> Law:
        return Law(self.family, self.values_at(self._rows, first, second))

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
        other, differs = x.copy(), tables[0] != tables[1]
        other[differs] = self.tables.quantile(tables[1][differs], second[differs])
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
        mixture = _Mixture(self.tables, self.table[owner], self.weight[owner], *flat)
        return np.stack([mixture.solve(level) for level in p], axis=-1).reshape(*low.shape[:2], len(p))


@dataclass(frozen=True, eq=False)
class _Mixture:
    """Per row, a weighted sum over the sigma nodes of tabulated laws."""

    tables: Tables
    table: Array
    weight: Array
    low: Array
    step: Array

    def _first_guess(self, score: float) -> tuple[Array, Array]:
        """The value at the likeliest point that lies `score` deviations out, and the overall deviation."""
        rows, middle = np.arange(len(self.low)), len(_SCORES) // 2
        mean = self.low + self.step * self.tables.mean[self.table]
        sd = self.step * np.sqrt(np.abs(self.tables.variance[self.table]))
        across = np.nan_to_num((mean[:, middle + 2] - mean[:, middle - 2]), posinf=0.0)
        overall = np.hypot(across, sd[:, middle])
        node = middle + np.rint(np.nan_to_num(4 * score * across / overall)).astype(np.int64)
        guess = mean[rows, node] + score * sd[rows, node] * sd[:, middle] / overall
        return np.where(np.isfinite(guess), guess, mean[:, 0]), overall

    def solve(self, p: float) -> Array:
        """Newton's method on the probit of the CDF, which is nearly straight, inside a bracket."""
        score = special.ndtri(p)
        x, stride = self._first_guess(score)
        reachable = (self.weight * (self.low < np.inf)).sum(axis=1)
        certain = np.isneginf(self.low).all(axis=1)
        x = np.where(certain, -np.inf, np.where(reachable <= p, np.inf, x))
        x[np.isnan(self.weight[:, 0])] = np.nan
        below, above = np.full_like(x, -np.inf), np.full_like(x, np.inf)
        rows = np.flatnonzero(np.isfinite(x))
        for _ in range(80):
            if not len(rows):
                break
            here, step, weight = x[rows], self.step[rows], self.weight[rows]
            cdf, pdf = self.tables.at(self.table[rows], (here[:, None] - self.low[rows]) / step)
            reached = special.ndtri(np.clip((weight * cdf).sum(axis=1), 1e-15, 1 - 1e-15))
            slope = np.nansum(weight * pdf / step, axis=1) * np.sqrt(2 * np.pi) * np.exp(reached**2 / 2)
            below[rows] = np.where(reached <= score, here, below[rows])
            above[rows] = np.where(reached >= score, here, above[rows])
            stride[rows] *= 2
            newton = here + np.clip((score - reached) / np.abs(slope), -stride[rows], stride[rows])
            inside = (newton >= below[rows]) & (newton <= above[rows])
            x[rows] = np.where(inside, newton, (below[rows] + above[rows]) / 2)
            rows = rows[~(inside & (np.abs(reached - score) < 1e-3))]
        return x


def _pooled_log_mass(log_mass: Array, valid: Array, pool: Array) -> Array:
    """At each node, the sum over the members of a pool."""
    log_mass = np.where(np.isfinite(log_mass), log_mass, -1e300 * valid[:, None])
    layout = Ragged.of(pool, pool.max() + 1)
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
    return Conditional(Tables.join([each.tables for _, each in found]), table, low, step, log_mass)


@quiet
def integrate(
    likelihood: Likelihood, mode: Estimate, failures: Array, freedom: Array, pool: Array
) -> Quadrature:
    """The posterior around `mode`, for the samples that have one. `freedom` is sigma's degrees of freedom.

    Some censored or truncated samples leave the posterior without a finite integral. They get the
    normal approximation in (mu, ln sigma) instead, and `proper` is False.
    """
    var_mu, covariance, var_log_sigma = mode.covariance
    fixed = not (var_log_sigma > 0).any()
    scores = np.zeros(1) if fixed else _SCORES
    # Sharing a shape among many small samples moves the marginal away from the joint maximum.
    members = np.bincount(pool, weights=mode.valid)[pool]
    shift = np.where(members > 1, 0.5 * np.log1p(members / np.maximum(freedom, 1)), 0.0)
    stretch = 0.5 / np.maximum(freedom - 2, 1)
    axis = np.stack([np.log(mode.sigma) + shift, np.sqrt(var_log_sigma) * np.exp(2 * shift), stretch], axis=1)
    if fixed:
        axis[:, 0], axis[:, 2] = np.log(mode.sigma), 0.0
    lean = np.where(var_log_sigma > 0, covariance / var_log_sigma, 0.0)

    for recentred in (False, True):
        log_sigma, slope = _log_sigma(scores, *axis.T[:, :, None])
        sigma = np.exp(log_sigma)
        guess = mode.mu + lean * (sigma.T / mode.sigma - 1)
        found = list(conditionals(likelihood, mode.valid, failures, guess, sigma.T))
        joined = _gather(found, sigma.shape)
        log_weight = _pooled_log_mass(joined.log_mass, mode.valid, pool)
        log_weight += 0.0 if fixed else np.log(slope * (scores[1] - scores[0]))
        weight = special.softmax(log_weight, axis=1)
        if recentred or fixed or not (members > 1).any():
            break
        centre = (weight * log_sigma).sum(axis=1)
        sd = np.sqrt((weight * (log_sigma - centre[:, None]) ** 2).sum(axis=1))
        large = (members > 1) & (freedom > 10)
        axis[large, 0], axis[large, 1] = centre[large], np.maximum(sd, axis[:, 1] / 4)[large]

    log_evidence = special.logsumexp(log_weight, axis=1)
    missed = (weight * joined.tables.edge()[joined.table]).sum(axis=1)
    missed += 0.0 if fixed else weight[:, 0] + weight[:, -1]
    improper = mode.valid & (np.bincount(pool, weights=mode.valid & ~(missed < 3e-4))[pool] > 0)
    if improper.any():
        axis[improper] = np.stack([np.log(mode.sigma), np.sqrt(var_log_sigma), 0 * lean], axis=1)[improper]
        log_sigma, _ = _log_sigma(scores, *axis.T[:, :, None])
        mean = (mode.mu + lean * (log_sigma.T - axis[:, 0]))[:, improper]
        sd = np.broadcast_to(np.sqrt(var_mu - lean * covariance)[improper], mean.shape)
        joined = _gather([*found, (improper, gaussian(mean, sd, np.zeros_like(mean)))], sigma.shape)
        weight[improper] = special.softmax(-0.5 * scores**2)
    weight[~mode.valid] = np.nan
    return Quadrature(
        mode.family,
        axis,
        np.exp(log_sigma),
        weight,
        joined.tables,
        joined.table,
        joined.low,
        joined.step,
        ~improper,
        np.where(mode.valid & ~improper, log_evidence, np.nan),
    )
