"""The fleet model's shared parameters, by the likelihood of each period's failures given those before.

Component i fails at the rate z_i h(age) exp(beta . x_i). With y its failures in a period, and E the
integral of h exp(beta . x) over it, the frailty z has at the start of a period a gamma distribution of

    shape A = a + sum w(lag) y    and rate B = a + sum w(lag) E,

summed over the periods before. The memory w mixes several half-lives, so that old evidence fades as fast
as this log calls for. The period's count is negative binomial, with mean E A/B and shape 1/(1/A + v),
where v allows for variation that does not last. This extends the discounted Poisson-gamma model of Harvey and
Fernandes (1989), "Time series models for count or qualitative observations".
"""

from dataclasses import dataclass

import numpy as np
import scipy  # which imports `linalg` and `optimize` when they are first used
from scipy import special

from ramflow.forecast._age_hazard import AgeHazard, age_knots, band_of
from ramflow.forecast._exposure import UNKNOWN_AGE, Exposure
from ramflow.forecast._peers import Covariate
from ramflow.internal import Array, quiet

_HALF_LIVES = (np.inf, 1 / 3, 1 / 10, 1 / 30)  # as shares of the log
_RECENT_SHARE, _RECENT_FAILURES = 1 / 8, 150  # the likelihood's own half-life covers at least both
_MOST_CELLS, _MOST_STEPS = 30_000, 100
_LEAST_GAIN = 0.001  # of log-likelihood, which is a small fraction of a standard error

# The normal priors. All are on logarithms, and none has a unit.
_LEVEL_SD, _ORIGIN_SD, _UNKNOWN_AGE_SD = 1.0, 1.0, 1.5
_SLOPE_SD, _BEND_SD, _ORIGIN_BEND_SD = 0.5, 1.1, 0.75  # of ln h against ln age; a bend spans all bands
_FRAILTY_MEANS = np.array([np.log(2.0), np.log(0.05), 1.5, 0.0, 0.0, 0.0])  # a, v, then the half-lives
_FRAILTY_SDS = np.array([1.2, 1.5, 1.5, 1.5, 1.5, 1.5])


@dataclass(frozen=True, eq=False)
class FleetFit:
    """The fitted model. `multiplier` and `shape` describe z exp(beta . x), and are (component, edge).

    `base` is the integral of h and the season over each (component, period), and `prior_share` the part
    of each component's present frailty that rests on the fleet rather than on its own record.
    `circumstances` is each one's present exp(beta . x) apart from its attributes.
    `complexity` is how far the log-likelihood at the fit overstates the evidence, by Laplace's method.
    """

    hazard: AgeHazard
    multiplier: Array
    shape: Array
    base: Array
    prior_share: Array
    circumstances: Array
    coefficients: Array
    covariance: Array
    complexity: float


def fit_fleet(exposure: Exposure, season: Array, covariates: list[Covariate], attributes: Array) -> FleetFit:
    """`season` is each period's multiple of the rate. `coefficients` belong to the `attributes`."""
    likelihood = _FleetPosterior(exposure, season, covariates, attributes)
    best = likelihood.maximum()
    log_rates, slopes, coefficients, frailty = likelihood.split(best)
    bands = len(likelihood.knots)
    rates = np.exp(np.append(log_rates[:-1], np.full(bands, log_rates[-1]))).reshape(-1, bands)
    hazard, segments = AgeHazard(likelihood.knots, rates), exposure.segments

    base = exposure.by_cell(hazard.over(segments)) * season
    relative = np.repeat((attributes @ coefficients)[:, None], len(exposure.edges), axis=1)
    for slope, covariate in zip(slopes, covariates, strict=True):
        relative += slope * covariate.values
    relative = np.exp(relative)
    prior, transient, mix = _frailty_parameters(frailty)
    memory = np.tensordot(mix, likelihood.memories, 1).T
    shape, rate = prior + exposure.failures @ memory, prior + (base * relative[:, :-1]) @ memory
    own = likelihood.split(np.arange(len(best)))[2]
    information, moved = likelihood.information(best), best - likelihood.prior_mean
    narrowing = np.linalg.slogdet(information)[1] - np.linalg.slogdet(likelihood.precision)[1]
    return FleetFit(
        hazard=hazard,
        multiplier=relative * shape / rate,
        shape=1 / (1 / shape + transient),
        base=base,
        prior_share=prior / rate[:, -1],
        circumstances=relative[:, -1] / np.exp(attributes @ coefficients),
        coefficients=coefficients,
        covariance=np.linalg.inv(information)[np.ix_(own, own)],
        complexity=float(narrowing + moved @ likelihood.precision @ moved) / 2,
    )


def _frailty_parameters(values: Array) -> tuple[float, float, Array]:
    """The prior shape a, the transient variance v, and the half-lives' weights, which sum to under 1."""
    positive = np.exp(values.clip(-20, 20))
    return positive[0], positive[1], positive[2:] / (1 + positive[2:].sum())


def _sampling_chances(exposure: Exposure) -> Array:
    """Each component's chance of being in the sample. It grows with its failures, which say most."""
    cells, failures = np.count_nonzero(exposure.time, axis=1), exposure.failures.sum(axis=1)
    if cells.sum() <= _MOST_CELLS:
        return np.ones(len(exposure))
    weight, scale = np.sqrt(failures + failures[exposure.observed].mean().clip(0.01, 0.5) ** 2), 0.01
    for _ in range(8):
        scale *= _MOST_CELLS / (np.minimum(scale * weight, 1) @ cells)
    return np.minimum(scale * weight, 1)


def _hazard_prior(knots: Array) -> Array:
    """The covariance of ln h: a power of age and a random walk, and a smaller one after renewals."""
    bands = len(knots)
    log_age = np.log(np.append((knots[:-1] + knots[1:]) / 2, 1.5 * knots[-1])) if bands > 1 else np.zeros(1)
    log_age -= np.median(log_age)
    step = np.arange(bands) - bands // 2
    walk = np.where(np.outer(step, step) > 0, np.minimum.outer(abs(step), abs(step)), 0) / max(bands, 8)
    shared = _SLOPE_SD**2 * np.outer(log_age, log_age) + _BEND_SD**2 * walk + 1e-3 * np.eye(bands)
    renewed = shared + _ORIGIN_SD**2 + _ORIGIN_BEND_SD**2 * walk + 1e-3 * np.eye(bands)
    both = np.block([[shared, shared], [shared, renewed]])
    return scipy.linalg.block_diag(both, _UNKNOWN_AGE_SD**2) + _LEVEL_SD**2


class _FleetPosterior:
    """The log posterior on a bounded, seeded sample of components, each weighed by how many it stands for.

    A cell is a period in which a sampled component ran. Cell arrays are flat; `_table` spreads one over
    (component, period), where the memory is a matrix product.
    """

    def __init__(
        self, exposure: Exposure, season: Array, covariates: list[Covariate], attributes: Array
    ) -> None:
        runs, chance = exposure.runs, _sampling_chances(exposure)
        sampled = exposure.observed.copy()
        sampled[sampled] = np.random.default_rng(0).random(sampled.sum()) < chance[sampled]
        used = (exposure.time > 0) & sampled[:, None]
        component, period = np.nonzero(used)
        self.table_shape, self.cells = used[sampled].shape, np.flatnonzero(used[sampled])
        self.row = self.cells // used.shape[1]

        dates = np.sort(runs.end[runs.failed])[-_RECENT_FAILURES:]
        half_life = (
            max(_RECENT_SHARE * exposure.span, -dates[0]) if len(dates) == _RECENT_FAILURES else np.inf
        )
        self.weight = exposure.memory(half_life / exposure.span)[-1, period] / chance[component]
        self.failures = exposure.failures[used]
        self.failure_table = self._table(self.failures)
        self.memories = np.array([exposure.memory(each) for each in _HALF_LIVES])
        everywhere = (len(exposure), len(exposure.edges))
        self.covariates = np.array(
            [np.broadcast_to(each.values, everywhere)[component, period] for each in covariates], dtype=float
        )
        self.attributes = attributes[sampled]
        self.knots = age_knots(runs, runs.failed)
        self.time, self.band_failures = self._by_band(exposure, used.ravel())
        self.time *= season[period]

        bands, slopes, columns = len(self.time), len(covariates), attributes.shape[1]
        self.splits = np.cumsum([bands, slopes, columns])
        means = [np.full(bands, np.log(exposure.crude_rate)), [each.prior_mean for each in covariates]]
        self.prior_mean = np.concatenate([*means, np.zeros(columns), _FRAILTY_MEANS])
        sds = np.concatenate([[each.prior_sd for each in covariates], np.ones(columns), _FRAILTY_SDS])
        self.precision = scipy.linalg.block_diag(np.linalg.inv(_hazard_prior(self.knots)), np.diag(sds**-2))

    def _by_band(self, exposure: Exposure, used: Array) -> tuple[Array, Array]:
        """Running time as (band, cell), and each band's weighted failures. Unknown ages have one band."""
        kept = used[exposure.cell]
        segments, cell = exposure.segments.take(kept), (np.cumsum(used) - 1)[exposure.cell[kept]]
        bands, cells, known = len(self.knots), len(self.cells), segments.origin != UNKNOWN_AGE
        time = np.zeros((UNKNOWN_AGE + 1, bands, cells))
        for band, (low, high) in enumerate(zip(self.knots, [*self.knots[1:], np.inf], strict=True)):
            within = segments.end_age.clip(low, high) - segments.age.clip(low, high)
            totals = np.bincount(segments.origin * cells + cell, within, time[:, 0].size)
            time[:, band] = totals.reshape(len(time), cells)
        time[UNKNOWN_AGE, 0] = time[UNKNOWN_AGE].sum(axis=0)
        place = segments.origin * bands + known * band_of(self.knots, segments.end_age)
        size = UNKNOWN_AGE * bands + 1
        failures = np.bincount(place, self.weight[cell] * segments.failed, size)
        return time.reshape(len(time) * bands, cells)[:size], failures

    def split(self, parameters: Array) -> list[Array]:
        """ln h by band, the coefficients of the covariates and of the attributes, and the frailty's."""
        return np.split(parameters, self.splits)

    def _table(self, values: Array) -> Array:
        table = np.zeros(self.table_shape)
        table.ravel()[self.cells] = values
        return table

    def loss(self, parameters: Array) -> tuple[float, Array]:
        """Minus the log posterior, and its gradient. A name `by_x` is the likelihood's derivative by x."""
        log_rates, slopes, coefficients, frailty = self.split(parameters)
        prior, transient, mix = _frailty_parameters(frailty)
        memory, weight, count = np.tensordot(mix, self.memories[:, :-1], 1), self.weight, self.failures
        rates = np.exp(log_rates)
        log_relative = slopes @ self.covariates + (self.attributes @ coefficients)[self.row]
        relative = np.exp(log_relative)
        expected = relative * (rates @ self.time)
        expected_table = self._table(expected)
        gamma_shape = prior + (self.failure_table @ memory.T).take(self.cells)
        gamma_rate = prior + (expected_table @ memory.T).take(self.cells)
        frailties, shape = gamma_shape / gamma_rate, 1 / (1 / gamma_shape + transient)
        mean = expected * frailties
        log_term, some = np.log1p(mean / shape), np.flatnonzero(count)
        their_shape, their_count = shape[some], count[some]

        rising = special.gammaln(their_shape + their_count) - special.gammaln(their_shape)
        value = self.band_failures @ log_rates - weight @ ((shape + count) * log_term)
        log_factor = log_relative[some] + np.log(frailties[some] / their_shape)
        value += weight[some] @ (rising + their_count * log_factor)

        update = (shape + count) / (shape + mean)
        by_log_frailty = weight * (count - update * mean)
        by_shape = update * mean / shape - log_term
        by_shape[some] += (
            special.digamma(their_shape + their_count)
            - special.digamma(their_shape)
            - their_count / their_shape
        )
        by_precision = weight * by_shape * shape**2  # by minus 1/shape
        by_gamma_shape = self._table((by_log_frailty + by_precision / gamma_shape) / gamma_shape)
        by_gamma_rate = self._table(-by_log_frailty / gamma_rate)
        by_expected = (by_gamma_rate @ memory).take(self.cells) - weight * update * frailties
        by_log_relative = weight * count + by_expected * expected
        by_memory = by_gamma_shape.T @ self.failure_table + by_gamma_rate.T @ expected_table
        by_mix = (self.memories[:, :-1] * by_memory).sum(axis=(1, 2))
        gradient = [
            self.band_failures + rates * (self.time @ (by_expected * relative)),
            self.covariates @ by_log_relative,
            np.bincount(self.row, by_log_relative, self.table_shape[0]) @ self.attributes,
            [prior * (by_gamma_shape.sum() + by_gamma_rate.sum()), -transient * by_precision.sum()],
            mix * (by_mix - mix @ by_mix),
        ]
        prior_slope = self.precision @ (parameters - self.prior_mean)
        penalty = prior_slope @ (parameters - self.prior_mean) / 2
        return penalty - value, prior_slope - np.concatenate(gradient)

    def information(self, parameters: Array, blend: float = 0.0) -> Array:
        """Fisher's information with the prior's, nearly. Far from the maximum, `blend` in the counts."""
        log_rates, slopes, coefficients, frailty = self.split(parameters)
        prior, _, mix = _frailty_parameters(frailty)
        shares = np.exp(log_rates)[:, None] * self.time
        base = shares.sum(axis=0)
        expected = base * np.exp(slopes @ self.covariates + (self.attributes @ coefficients)[self.row])
        expected += blend * (self.failures - expected)
        memory = np.tensordot(mix, self.memories[:, :-1], 1)
        gathered = prior + (self._table(expected) @ memory.T).take(self.cells)
        # The frailty takes up what stays the same from period to period, so that says less with each one.
        weight = self.weight * expected
        lasting = weight * prior**2 / gathered / (gathered + expected)
        changing = np.vstack([shares / base, self.covariates])
        by_row = np.array([np.bincount(self.row, lasting * each, len(self.attributes)) for each in changing])
        row_weight = np.bincount(self.row, lasting, len(self.attributes))
        across = by_row @ self.attributes
        shared = np.block(
            [
                [(changing * lasting) @ changing.T, across],
                [across.T, (self.attributes.T * row_weight) @ self.attributes],
            ]
        )
        shared[: len(shares), : len(shares)] += np.diag(blend * self.band_failures)
        frailty_block = np.eye(len(frailty)) * 0.01 * (self.weight @ self.failures)
        return self.precision + scipy.linalg.block_diag(shared, frailty_block)

    @quiet
    def maximum(self) -> Array:
        """By BFGS, in coordinates that make the information at the start the identity."""
        start, bands = self.prior_mean.copy(), len(self.time)
        crude = np.exp(start[:bands])
        start[:bands] = np.log((self.band_failures + 0.5) / (self.time @ self.weight + 0.5 / crude))
        root = np.linalg.inv(np.linalg.cholesky(self.information(start, blend=0.5)))

        def loss(scores: Array) -> tuple[float, Array]:
            value, gradient = self.loss(start + scores @ root)
            return value, root @ gradient

        options = {"gtol": np.sqrt(2 * _LEAST_GAIN), "norm": 2, "maxiter": _MOST_STEPS}
        found = scipy.optimize.minimize(loss, np.zeros(len(start)), jac=True, method="BFGS", options=options)
        return start + found.x @ root
