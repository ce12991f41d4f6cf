"""A trial family for test_registry.py, which is not shipped."""

import numpy as np
from scipy import special

from ramflow.internal.families.location_scale import SCALE, SHAPE, LocationScale
from ramflow.internal.families.standard import EXTREME, Standard


class LargestExtreme(Standard):
    """The mirror image of the smallest extreme value distribution."""

    name = "largest_extreme"

    def log_pdf(self, z, sigma):
        return EXTREME.log_pdf(-z, sigma)

    def log_sf(self, z, sigma):
        return EXTREME.log_cdf(-z, sigma)

    def log_cdf(self, z, sigma):
        return EXTREME.log_sf(-z, sigma)

    def quantile(self, p, sigma):
        return -np.log(-np.log(p))

    def slopes(self, z, sigma):
        return np.expm1(-z), -np.exp(-z)

    def log_exp_mean(self, sigma):
        return np.where(sigma < 1, special.gammaln(1 - sigma), np.inf)

    def log_mean_below(self, z, sigma):
        return np.log(special.gammaincc(1 - sigma, np.exp(-z)))

    def log_mean_above(self, z, sigma):
        return np.where(sigma < 1, np.log(special.gammainc(1 - sigma, np.exp(-z))), 0.0)

    def power_at_zero(self, sigma):
        return np.full_like(sigma, np.inf)


class Frechet(LocationScale):
    """F(t) = exp(-(t/scale)^-shape)."""

    name, label = "frechet", "Fréchet"
    standard = LargestExtreme()
    right_tail = "longer"
    parameters = (SHAPE, SCALE)
