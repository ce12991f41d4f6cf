"""The attributes of a register as covariates, and the rate ratios that are found for them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array, tails

INSTALLED = "installed"  # the attribute that holds the year of installation
UNKNOWN_LEVEL, OTHER_LEVELS = "(unknown)", "(other)"
_MOST_LEVELS, _MOST_BANDS, _FEWEST_IN_A_BAND = 30, 6, 10
_LEVEL_SD, _SLOPE_SD, _STEP_SD = 0.8, 0.7, 0.4  # of the priors, on the log of the rate
_LEAST_LEADING_RATIO = 1.5


@dataclass(frozen=True, eq=False)
class Attribute:
    """One attribute. Each component is at one of its `levels`, and has a row in `columns`.

    The columns are centred, and scaled so that each coefficient has a standard normal prior.
    """

    name: str
    levels: list[str]
    level: Array
    columns: Array


@dataclass(frozen=True)
class Effect:
    """How one level of an attribute bears on the failure rate, other things being equal.

    Attributes:
        attribute: The attribute's name.
        level: A category, or a range of numbers.
        components: How many components have run at this level.
        failures: Their failures.
        rate_ratio: Their failure rate over that of the fleet's typical component.
        rate_ratio_lower: Its lower bound.
        rate_ratio_upper: Its upper bound.
    """

    attribute: str
    level: str
    components: int
    failures: int
    rate_ratio: float
    rate_ratio_lower: float
    rate_ratio_upper: float


def numbers_or_text(values: ArrayLike) -> Array:
    """A caller's attribute as a register holds it: numbers with NaN for a blank, or text with ""."""
    given = np.asarray(values, dtype=object)
    cells = [None if isinstance(each, Real) and np.isnan(float(each)) else each for each in given.ravel()]
    stated = [each for each in cells if each is not None and str(each)]
    if all(isinstance(each, Real) and not isinstance(each, bool) for each in stated):
        found = np.array([each if isinstance(each, Real) else np.nan for each in cells], dtype=float)
    else:
        found = np.array(["" if each is None else str(each) for each in cells])
    return found.reshape(given.shape)


def encode(attributes: Mapping[str, Array], observed: Array) -> list[Attribute]:
    """Levels and scales come from the `observed` components alone. What does not vary is left out."""
    found = []
    for name, values in attributes.items():
        levels, level, columns = levels_of(values, observed, years=name == INSTALLED)
        if columns is None:
            columns = _LEVEL_SD * np.eye(len(levels))[level]
        if observed.any() and np.ptp(columns[observed], axis=0).any():
            found.append(Attribute(name, levels, level, columns - columns[observed].mean(axis=0)))
    return found


def levels_of(
    values: Array, observed: Array, most: int = _MOST_LEVELS, *, years: bool = False
) -> tuple[list[str], Array, Array | None]:
    """The names of the levels, and that of each value. Numbers are cut into ranges, and have covariates."""
    numeric = values.dtype.kind in "fiu"
    if numeric and len(np.unique(values[observed & np.isfinite(values)])) > 2:
        return _numbers(values.astype(float), observed, years)
    labels = [_number(each) if numeric else str(each or "") for each in values.tolist()]
    return *_categories(np.array(labels), observed, most), None


def _number(value: float) -> str:
    return np.format_float_positional(value, 12, fractional=False, trim="-") if np.isfinite(value) else ""


def _categories(labels: Array, observed: Array, most: int) -> tuple[list[str], Array]:
    names, place = np.unique(labels, return_inverse=True)
    counts = np.bincount(place[observed], minlength=len(names))
    common = np.sort(np.argsort(-counts, kind="stable")[: min(most, np.count_nonzero(counts))])
    level = np.full(len(names), len(common))
    level[common] = np.arange(len(common))
    levels = [name or UNKNOWN_LEVEL for name in names[common].tolist()] + [OTHER_LEVELS]
    return levels, level[place]


def _rounded(cuts: Array, sample: Array) -> Array:
    """Each cut with as few digits as keep it near its place. Standard sizes are left as they are."""
    if len(np.unique(sample)) <= _MOST_LEVELS:
        return cuts
    gaps = np.diff([sample.min(), *cuts, sample.max()])
    choices = np.array([[float(f"{cut:.{digits}g}") for cut in cuts] for digits in range(2, 18)])
    near = np.abs(choices - cuts) <= 0.1 * np.minimum(gaps[:-1], gaps[1:])
    return choices[near.argmax(axis=0), np.arange(len(cuts))]


def _ranges(cuts: Array, years: bool) -> list[str]:
    words = [_number(cut) for cut in cuts]
    if years:
        spans = [
            f"{low:.0f} to {high - 1:.0f}" if high > low + 1 else f"{low:.0f}" for low, high in pairwise(cuts)
        ]
        return [f"before {words[0]}", *spans, f"{words[-1]} or later"]
    ranges = [f"{low} to under {high}" for low, high in pairwise(words)]
    return [f"under {words[0]}", *ranges, f"{words[-1]} or more"]


def _numbers(values: Array, observed: Array, years: bool) -> tuple[list[str], Array, Array]:
    """A slope, on the logarithm for sizes, and a step between neighbouring bands for what that misses."""
    known = np.isfinite(values)
    sample = values[known & observed]
    bands = int(np.clip(len(sample) // _FEWEST_IN_A_BAND, 2, _MOST_BANDS))
    cuts = np.unique(np.quantile(sample, np.arange(1, bands) / bands, method="higher"))
    cuts = cuts[cuts > sample.min()] if cuts[-1] > sample.min() else sample[sample > sample.min()].min()[None]
    cuts = _rounded(cuts, sample)
    level = np.where(known, np.searchsorted(cuts, values, side="right"), len(cuts) + 1)
    levels = [*_ranges(cuts, years), UNKNOWN_LEVEL]

    is_size = sample.min() >= 0 and sample.max() > 5 * sample[sample > 0].min()
    scaled = np.log(values) if is_size else values
    usable = np.isfinite(scaled)  # a size of zero stands for an unknown one
    reference = scaled[usable & observed]
    standard = (scaled.clip(reference.min(), reference.max()) - reference.mean()) / reference.std()
    steps = usable[:, None] & (values[:, None] >= cuts)
    columns = [_SLOPE_SD * np.where(usable, standard.clip(-4, 4), 0.0), _LEVEL_SD * ~usable, _STEP_SD * steps]
    return levels, level, np.column_stack(columns)


@dataclass(frozen=True, eq=False)
class AttributeFit:
    """The coefficients of all columns of the `attributes`, in order, with their covariance."""

    attributes: list[Attribute]
    coefficients: Array
    covariance: Array
    observed: Array
    failures: Array

    def log_ratios(self) -> dict[str, Array]:
        """By attribute, what it adds to the log of each component's rate."""
        ends = np.cumsum([each.columns.shape[1] for each in self.attributes], dtype=int)
        parts = zip(self.attributes, np.split(self.coefficients, ends), strict=False)
        return {each.name: each.columns @ coefficients for each, coefficients in parts}

    def effects(self, confidence: float) -> tuple[list[Effect], Array]:
        """Each level's effect, and for each component the one that raises its rate most, or None."""
        margin = special.ndtri(tails(confidence)[1])
        found = []
        leading = np.full(len(self.observed), None)
        highest = np.full(len(self.observed), _LEAST_LEADING_RATIO)
        first = 0
        for attribute in self.attributes:
            own = slice(first, first + attribute.columns.shape[1])
            first = own.stop
            for number, label in enumerate(attribute.levels):
                there = attribute.level == number
                if not (members := there & self.observed).any():
                    continue
                contrast = attribute.columns[members].mean(axis=0)
                error = margin * np.sqrt(contrast @ self.covariance[own, own] @ contrast)
                ratio, lower, upper = np.exp(contrast @ self.coefficients[own] + [0, -error, error]).tolist()
                counts = int(members.sum()), int(self.failures[members].sum())
                found.append(Effect(attribute.name, label, *counts, ratio, lower, upper))
                if lower > 1 and label not in (UNKNOWN_LEVEL, OTHER_LEVELS):
                    leads = there & (ratio > highest)
                    leading[leads], highest[leads] = found[-1], ratio
        return found, leading
