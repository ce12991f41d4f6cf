"""Quantiles of R(t) over draws that each have their own location-scale family.

A curve's bounds need every draw at every age, which is the largest array of a run. So the cumulative hazard
is read from one table for all families, in single precision. That is right to five digits, where the
draws themselves give two or three.
"""

from functools import cache

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.internal.families.location_scale import LocationScale

_REACH, _PER_UNIT = 32, 256  # of z
_CELLS = 2 * _REACH * _PER_UNIT
_BLOCK = 130_000  # values per pass


@cache
def _hazard_table(families: tuple[LocationScale, ...]) -> tuple[Array, Array]:
    """-ln R on an even grid of z, a family after another, and its rise to the next entry."""
    z = np.linspace(-_REACH, _REACH, _CELLS + 1)
    rows = np.array(
        [-each.standard.log_sf(z, np.ones(())) if each.standard.pivotal else z for each in families]
    )
    rows[:, 0] = 0.0
    return rows.astype(np.float32).ravel(), np.diff(rows, append=rows[:, -1:]).astype(np.float32).ravel()


@quiet
def ranked_reliability(
    families: tuple[LocationScale, ...], number: Array, mu: Array, sigma: Array, t: Array, p: Array
) -> Array:
    """Shaped (sample, time, p), for draws shaped (sample, draw) whose family is `families[number]`.

    Lives are conditioned on being positive.
    """
    table, rise = _hazard_table(families)
    logarithmic = np.array([float(each.logarithmic) for each in families])
    age = np.clip(np.hstack([np.nan_to_num(t), np.zeros((len(t), 1))]), 0.0, 1e200)
    ages = np.stack([np.where(age > 0, np.log(age), -1e200), age, np.ones_like(age)], axis=-1)
    draws, found = number.shape[1], np.empty((*t.shape, len(p)))
    ranks, size = draws - 1 - (p * draws).astype(np.int64), max(1, _BLOCK // (draws * age.shape[1]))
    for rows in (slice(first, first + size) for first in range(0, len(t), size)):
        family, per_y = number[rows].astype(np.int64), _PER_UNIT / sigma[rows]
        per_log = per_y * logarithmic.take(family)
        line = np.stack([per_log, per_y - per_log, _CELLS / 2 - mu[rows] * per_y], axis=1)
        place = (ages[rows] @ line).astype(np.float32)
        np.clip(place, 0, _CELLS, out=place)
        cell = np.floor(place)
        place -= cell
        cell += (family * (_CELLS + 1)).astype(np.float32)[:, None]
        entry = cell.astype(np.int64)
        place *= rise.take(entry, mode="clip")
        place += table.take(entry, mode="clip")
        hazard = place[:, :-1] - place[:, -1:]
        hazard.sort(axis=-1)
        found[rows] = hazard[..., ranks]
    return np.where(np.isnan(t)[..., None], np.nan, np.exp(-np.maximum(found, 0.0)))
