"""Rival accounts of how claims come with age. They can agree on the past and differ on the future.

Each gives only the shape of the cumulative claims; the level is fitted apart. Ages are in units of the
greatest age watched. Parameters are standard normal scores, so the formulas below state the priors too.
The first four are models of Meeker and Escobar (1998), "Statistical Methods for Reliability Data",
chapters 11, 15 and 16.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array
from ramflow.warranty._curve import middles

_KNOTS = np.append(np.linspace(0, 1, 9), 2.0)


@dataclass(frozen=True)
class Rival:
    """`steps(ages, *scores)` is the claims between neighbouring ages, with a row for each draw."""

    steps: Callable[..., Array]
    parameters: int
    prior_weight: float
    has_late_wear: bool = False

    def __call__(self, ages: Array, scores: Array) -> Array:
        return self.steps(ages, *scores.T[..., None])


def _lognormal(median: float, sigma: float, score: Array) -> Array:
    return median * np.exp(sigma * score)


def _power_law(ages: Array, shape: Array) -> Array:
    """Claims by age t go as t^shape."""
    return np.diff(ages ** _lognormal(1.2, 0.7, shape))


def _defective_fraction(ages: Array, shape: Array, scale: Array) -> Array:
    """Some units have a defect that shows after a Weibull time, and the rest never fail."""
    hazard = (ages / _lognormal(0.25, 1.0, scale)) ** _lognormal(1.1, 0.5, shape)
    return -np.diff(np.exp(-hazard))


def _early_and_wear(ages: Array, early_shape: Array, wear_shape: Array, ratio: Array) -> Array:
    """The sum of two power laws, one with a falling or level rate and one with a rising rate."""
    early, wear = ages ** _lognormal(0.65, 0.4, early_shape), ages ** (1 + _lognormal(2.5, 0.5, wear_shape))
    return np.diff(early + _lognormal(0.7, 1.3, ratio) * wear)


def _defect_and_wear(ages: Array, shape: Array, scale: Array, wear_shape: Array, ratio: Array) -> Array:
    """A defective fraction, among units that all fail by a power law as well."""
    others = np.diff(ages ** _lognormal(2.5, 0.6, wear_shape))
    return _defective_fraction(ages, shape, scale - 0.5) + _lognormal(0.3, 1.3, ratio) * others


def _free_form(ages: Array, shape: Array, *changes: Array) -> Array:
    """A power law whose log rate also takes a random walk, for claims that follow none of the others."""
    ramps = np.clip((middles(ages) - _KNOTS[:-1, None]) / np.diff(_KNOTS)[:, None], 0, 1)
    walk = np.hstack(changes) * np.sqrt(np.diff(_KNOTS)) @ ramps
    return _power_law(ages, shape) * np.exp(walk)


# A line here has a rival weighed, puts it in the table `warranty`, and lets the setting `model` name it.
RIVALS = {
    "power_law": Rival(_power_law, 1, prior_weight=0.23),
    "defective_fraction": Rival(_defective_fraction, 2, prior_weight=0.18),
    "early_and_wear": Rival(_early_and_wear, 3, prior_weight=0.19, has_late_wear=True),
    "defect_and_wear": Rival(_defect_and_wear, 4, prior_weight=0.12, has_late_wear=True),
    "free_form": Rival(_free_form, _KNOTS.size, prior_weight=0.05),
}
RENEWAL_PRIOR_WEIGHT = 0.23
