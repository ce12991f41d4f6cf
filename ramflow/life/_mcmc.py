"""The same posterior by random-walk Metropolis, as a check on the quadrature."""

from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.sampling import metropolis_step
from ramflow.life._law import Law
from ramflow.life._likelihood import Likelihood
from ramflow.life._mle import Estimate
from ramflow.life._quadrature import Quadrature
from ramflow.life._uncertainty import Draws, Linear, LinearPosterior, order_statistics

_CHAINS, _WARM_UP, _KEPT, _THIN = 16, 200, 500, 3


def diagnose(values: Array) -> dict[str, Array]:
    """The fields of `Convergence`, for draws shaped (sample, chain, step). R-hat is that of split chains.

    See Gelman and others, Bayesian Data Analysis (3rd ed., 2013), sections 11.4 and 11.5. The
    autocorrelations are summed by Geyer's rule (1992).
    """
    steps = values.shape[2] // 2
    halves = values[..., : 2 * steps].reshape(len(values), -1, steps)
    within = halves.var(axis=2, ddof=1).mean(axis=1)
    overall = within * (steps - 1) / steps + halves.mean(axis=2).var(axis=1, ddof=1)
    spectrum = np.abs(np.fft.rfft(halves - halves.mean(axis=2, keepdims=True), 2 * steps)) ** 2
    autocovariance = np.fft.irfft(spectrum.mean(axis=1))[:, : steps - steps % 2] / steps
    correlation = 1 - (within[:, None] - autocovariance) / overall[:, None]
    pairs = correlation[:, 0::2] + correlation[:, 1::2]
    time = 2 * (pairs * np.logical_and.accumulate(pairs > 0, axis=1)).sum(axis=1) - 1
    size = halves[0].size / np.maximum(time, 1.0)
    sd, r_hat, error = np.sqrt(overall), np.sqrt(overall / within), np.sqrt(overall / size)
    figures = {"mean": halves.mean(axis=(1, 2)), "sd": sd, "r_hat": r_hat, "effective_size": size}
    return figures | {"mc_error": error, "converged": (r_hat < 1.05) & (error < 0.05 * sd)}


@dataclass(frozen=True, eq=False)
class Chains(LinearPosterior, Draws):
    """Draws shaped (sample, chain x step)."""

    family: LocationScale

    def sigma_quantile(self, p: Array) -> Array:
        return np.quantile(self.laws._values[1], p, axis=1).T

    def sigma_mean(self, power: float) -> Array:
        return (self.laws._values[1] ** power).mean(axis=1)

    def mu_sd(self) -> Array:
        return self.laws._values[0].std(axis=1)

    @quiet
    def quantile(self, linear: Linear, p: Array) -> Array:
        mu, sigma = self.laws[:, None]._values
        a, b = linear(sigma)
        return order_statistics(a * mu + b, p)

    @quiet
    def diagnostics(self) -> dict[str, dict[str, Array]]:
        """By parameter; a scale has no posterior mean, so its logarithm stands for it."""
        mu, sigma = (each.reshape(len(each), _CHAINS, -1) for each in self.laws._values)
        varies = (sigma.std(axis=(1, 2)) > 1e-12 * sigma[:, 0, 0]).any()
        found = {}
        for each in self.family.parameters:
            if each.name == "scale":
                found["ln_scale"] = diagnose(each.linear(mu, sigma))
            elif each.by_mu or varies:
                found[each.name] = diagnose(each(mu, sigma))
        return found


@quiet
def run_chains(likelihood: Likelihood, mode: Estimate, quadrature: Quadrature) -> Chains:
    """Walk in ln sigma and (mu - pivot)/sigma, with the pivot that makes the two uncorrelated.

    An improper posterior cannot be sampled, so there the draws come from the approximation in `quadrature`.
    """
    var_mu, covariance, var_log_sigma = mode.covariance
    lean = np.where(var_log_sigma > 0, covariance / var_log_sigma, 0.0)
    scales = np.stack([np.sqrt(var_mu - lean * covariance) / mode.sigma, np.sqrt(var_log_sigma)], axis=-1)

    def mu_and_sigma(points: Array) -> tuple[Array, Array]:
        sigma = np.exp(points[..., 1])
        return mode.mu - lean + points[..., 0] * sigma, sigma

    def log_density(points: Array) -> Array:
        return np.nan_to_num(likelihood(*mu_and_sigma(points)) + points[..., 1], nan=-np.inf)

    random, kept = np.random.default_rng(0), np.empty((_CHAINS, _KEPT, len(likelihood), 2))
    points = np.stack([lean / mode.sigma, np.log(mode.sigma)], axis=-1)
    points = points + 1.5 * scales * random.standard_normal((_CHAINS, 1, 2))
    value = log_density(points)
    for step in range(-_WARM_UP, _KEPT * _THIN):
        proposal = points + 1.8 * scales * random.standard_normal((_CHAINS, 1, 2))
        metropolis_step(log_density, points, value, proposal, random)
        if step >= 0:
            kept[:, step // _THIN] = points
    mu, sigma = (each.reshape(-1, len(likelihood)).T.copy() for each in mu_and_sigma(kept))
    if (improper := ~quadrature.proper).any():
        uniform = np.broadcast_to(random.random((2, 1, mu.shape[1])), (2, improper.sum(), mu.shape[1]))
        approximate = quadrature.take(improper).draws(*uniform)
        mu[improper], sigma[improper] = approximate._values
    return Chains(Law(mode.family, (mu, sigma)), mode.family)
