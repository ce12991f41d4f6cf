"""The maximum-likelihood fit of a virtual-age model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array, quiet
from ramflow.internal.arrays import first_of_each
from ramflow.life._virtual_age import NO_WORK, Ageing, RepairRecord

_FIXED_EFFECTS = {"as_new": 1.0, "as_old": 0.0}
_MODELS = ("kijima_2", "kijima_1", *_FIXED_EFFECTS)
_SHAPES, _MOST_VARIANCE = (0.05, 50.0), 10.0
_TRIALS, _STARTS, _DIFFERENCE = 512, 12, 1e-6
_VALUES_AT_ONCE = 2**21


@dataclass(frozen=True)
class VirtualAgeFit:
    """How units age, and how much each type of work restores. Build one with `fit_virtual_age`.

    Attributes:
        shape: The Weibull shape. Near 1, age does not matter, and the `effects` mean nothing.
        scale: The Weibull scale of a new unit. With `unit_levels`, it is that of a unit of the mean level.
        effects: For each type of work, the share of the age that it takes off: 1 is as new, 0 as old.
        log_likelihood: Its value at the maximum.
        level_variance: The variance of the units' levels, whose mean is 1. It is 0 without `unit_levels`.
    """

    shape: float
    scale: float
    effects: dict[str, float]
    log_likelihood: float
    level_variance: float


@quiet
def fit_virtual_age(
    time: ArrayLike,
    type: ArrayLike,
    unit: ArrayLike | None = None,
    entry: ArrayLike | Mapping[object, float] | None = None,
    models: Mapping[str, str] | None = None,
    *,
    unit_levels: bool = False,
) -> VirtualAgeFit:
    """Fit Kijima's model, in which a unit fails at the Weibull hazard of its virtual age.

    The likelihood can have several maxima, so the search starts from many seeded points. A unit is watched
    until its last row. See docs/methods/routine.md.

    Args:
        time: The unit's cumulative running time at each row, in any order.
        type: For each row or for all: "failure", which is followed by a repair; "end", where watching
            ends; or a name for a kind of planned work, such as "renewal" or "service".
        unit: The unit of each row. By default all rows are of one.
        entry: The cumulative time at which watching began: for all, for each row, or by unit. The default
            is 0. Earlier work is unknown, so the virtual age at entry is fitted, as the lesser of the entry
            and one common age. If all work is "as_old", it is the entry itself.
        models: By type, "kijima_2" (the default), which takes a share off the whole age; "kijima_1", which
            takes it off the age gained since the last work; "as_new"; or "as_old".
        unit_levels: Give each unit a gamma-distributed factor on its hazard, for units that are not alike.

    Example:
        >>> fitted = fit_virtual_age([40, 65, 80, 90, 95], "failure", models={"failure": "as_old"})
        >>> round(fitted.shape, 2), fitted.effects
        (3.4, {'failure': 0.0})
    """
    record, names = _record(time, type, unit, entry)
    chosen = _chosen_models(names, models or {})
    fixed = np.array([_FIXED_EFFECTS.get(each, np.nan) for each in chosen])
    free, oldest = np.isnan(fixed), record.entry.max()
    fits_first_age = bool(oldest > 0 and fixed.any())

    def decoded(points: Array) -> tuple[Ageing, Array]:
        """From rows of shares: the shape, the first age, the variance of levels, and the free effects."""
        shape, first_age, variance, *shares = points.T
        effects = np.tile(fixed[:, None], len(points))
        effects[free] = np.reshape(shares, (-1, len(points)))
        ageing = Ageing(
            shape=_SHAPES[0] * (_SHAPES[1] / _SHAPES[0]) ** shape,
            effects=effects,
            whole_age=np.array(chosen)[:, None] != "kijima_1",
            first_age=oldest * (first_age**3 if fits_first_age else 1 + 0 * first_age),
            at_random=0 * shape,
        )
        return ageing, _MOST_VARIANCE * variance**2 * unit_levels

    def fitted(points: Array) -> tuple[Array, Array]:
        """The log-likelihood, and the scale at which it is greatest."""
        ageing, variance = decoded(points)
        hazards = record.hazards(ageing)
        level, rest = record.level(record.by_unit(hazards.exposure), variance)
        return hazards.at_failures + rest, hazards.scale * level ** (-1 / ageing.shape)

    best = _maximum(lambda points: fitted(points)[0], 3 + free.sum(), len(record.unit))[None]
    (ageing, variance), (log_likelihood, scale) = decoded(best), fitted(best)
    effects = dict(zip(names, ageing.effects[:, 0].tolist(), strict=True))
    return VirtualAgeFit(ageing.shape.item(), scale.item(), effects, log_likelihood.item(), variance.item())


def _record(
    time: ArrayLike, type: ArrayLike, unit: ArrayLike | None, entry: ArrayLike | Mapping[object, float] | None
) -> tuple[RepairRecord, list[str]]:
    """With the names of the types of work, in the order of their numbers."""
    times = np.asarray(time, dtype=float)
    if times.ndim != 1 or not np.isfinite(times).all():
        raise ValueError("time must be a list of finite numbers")
    units = _for_each_row(0 if unit is None else unit, times, "unit")
    if isinstance(entry, Mapping):
        if unknown := entry.keys() - set(units.tolist()):
            raise ValueError(f"entry names the unit {min(map(repr, unknown))}, which has no rows")
        entry = [entry.get(each, 0.0) for each in units.tolist()]
    entries = _for_each_row(0.0 if entry is None else entry, times, "entry").astype(float)
    types, owner = _for_each_row(type, times, "type").astype(str), np.unique(units, return_inverse=True)[1]
    order = np.lexsort((types == "end", types != "failure", times, owner))
    times, types, owner, entries = times[order], types[order], owner[order], entries[order]

    first, failed = first_of_each(owner), types == "failure"
    length = times - np.where(first, entries, np.roll(times, 1))
    if not failed.any():
        raise ValueError('no row has the type "failure", so there is nothing to fit')
    if (entries != entries[first][owner]).any() or not (entries >= 0).all():
        raise ValueError("entry must be one number for each unit, and not negative")
    if (length < 0).any() or (failed & first & (length == 0)).any():
        raise ValueError("time must not lie before entry, and a failure must lie after it")
    if (failed & (length == 0)).any():
        raise ValueError("a unit has two failures at one time: count them as one")
    if (np.roll(types == "end", 1) & ~first).any():
        raise ValueError('a unit has rows after its "end"')
    names = sorted(set(types.tolist()) - {"end"})
    work = np.where(types == "end", NO_WORK, np.searchsorted(names, types))
    return RepairRecord(owner, length, work, failed, np.ones(len(owner), bool), entries), names


def _for_each_row(values: ArrayLike, times: Array, name: str) -> Array:
    array = np.asarray(values)
    if array.shape not in ((), times.shape):
        raise ValueError(f"{name} needs one value, or one for each of the {len(times)} times")
    return np.broadcast_to(array, times.shape)


def _chosen_models(names: list[str], models: Mapping[str, str]) -> list[str]:
    for name, model in models.items():
        if name not in names:
            raise ValueError(f'models names "{name}", but the types of work are {", ".join(names)}')
        if model not in _MODELS:
            raise ValueError(f'the model of "{name}" must be one of {", ".join(_MODELS)}, not "{model}"')
    return [models.get(name, "kijima_2") for name in names]


def _maximum(function: Callable[[Array], Array], size: int, rows: int) -> Array:
    """The highest point in the unit cube, by climbing from the best of many trials.

    Only the best in each band of the effects is a start, since the best of all tend to share one hill.
    """
    from scipy.optimize import minimize  # late, as it takes 0.2 s to import

    def values(points: Array) -> Array:
        batches = np.array_split(points, min(len(points), 1 + len(points) * rows // _VALUES_AT_ONCE))
        return np.nan_to_num(np.concatenate(list(map(function, batches))), nan=-1e300, neginf=-1e300)

    def downhill(point: Array) -> tuple[float, Array]:
        steps = _DIFFERENCE * np.eye(size)
        above, below = (point + steps).clip(0, 1), (point - steps).clip(0, 1)
        found = values(np.vstack([point, above, below]))
        return -found[0], (found[size + 1 :] - found[1 : size + 1]) / np.diag(above - below)

    trials = np.random.default_rng(0).random((_TRIALS, size))
    trials[:, 3:] = np.sin(np.pi / 2 * trials[:, 3:]) ** 2  # narrow hills lie near effects of 0 and 1
    trials = trials[np.argsort(-values(trials), kind="stable")]
    bands = np.searchsorted([0.03, 0.15, 0.5, 0.85, 0.97], trials[:, 3:]) @ 6.0 ** np.arange(size - 3)
    starts = trials[np.sort(np.unique(bands, return_index=True)[1])[:_STARTS]]
    options = {"ftol": 1e-14, "gtol": 1e-7}
    ends = [minimize(downhill, each, jac=True, bounds=[(0, 1)] * size, options=options) for each in starts]
    return np.asarray(min(ends, key=lambda each: each.fun).x)
