"""Balanced uniform numbers, for posterior draws that need few points."""

import zlib
from collections.abc import Sequence
from functools import cache

import numpy as np

from ramflow.internal import Array

DRAWS = 512


@cache
def balanced_points() -> Array:
    """A scrambled Sobol sequence in two dimensions: every first 2^k points cover the square evenly.

    Sobol (1967), with the nested scrambling of Owen (1995). `scipy.stats.qmc` has such points too, but
    importing it adds a third to a small run.
    """
    bits = DRAWS.bit_length() - 1
    index, points = np.arange(DRAWS), np.zeros((2, DRAWS), dtype=np.int64)
    direction = np.full((2, 1), DRAWS // 2)
    for bit in range(bits):
        points ^= direction * (index >> bit & 1)
        direction = np.array([direction[0] >> 1, direction[1] ^ direction[1] >> 1])
    flips = np.random.default_rng(0).integers(2, size=(2, 2 * DRAWS))
    for bit in range(bits):
        points ^= np.take_along_axis(flips, (points + DRAWS) >> (bit + 1), axis=1) << bit
    return (points + 0.5) / DRAWS


def shuffled(names: Sequence[str]) -> Array:
    """For each name an order of the balanced points, which keeps the first 64, 128 and 256 together."""
    block = np.searchsorted([64, 128, 256], np.arange(DRAWS), side="right")
    keys = [
        np.random.default_rng(zlib.crc32(name.encode("utf-8", "replace"))).random(DRAWS) for name in names
    ]
    return np.argsort(block + np.reshape(keys, (-1, DRAWS)), axis=1)


def uniforms(names: Sequence[str]) -> Array:
    """Balanced uniform numbers shaped (2, name, DRAWS), in an order that only the name decides."""
    return balanced_points()[:, shuffled(names)]
