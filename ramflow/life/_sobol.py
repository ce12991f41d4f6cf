"""Balanced uniform numbers, for posterior draws that need few points."""

import zlib
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ramflow.internal import Array

DRAWS = 512
_BITS = DRAWS.bit_length() - 1
_REACH = -special.ndtri(0.5 / DRAWS)  # the normal score of the outermost point


@cache
def balanced_points() -> Array:
    """A scrambled Sobol sequence in three dimensions: every first 2^k points cover the cube evenly.

    Sobol (1967), with the nested scrambling of Owen (1995). The released figures rest on these very
    points: those of `scipy.stats.qmc` move some bounds on a count of failures by one.
    """
    index, points = np.arange(DRAWS), np.zeros((3, DRAWS), dtype=np.int64)
    directions = [np.full(3, DRAWS // 2), np.array([1, 3, 3]) * DRAWS // 4]
    for _ in range(_BITS - 2):
        before, last = directions[-2:]
        third = last[2] ^ before[2] ^ before[2] >> 2
        directions.append(np.array([last[0] >> 1, last[1] ^ last[1] >> 1, third]))
    for bit, direction in enumerate(directions):
        points ^= direction[:, None] * (index >> bit & 1)
    flips = np.random.default_rng(0).integers(2, size=(3, 2 * DRAWS))
    for bit in range(_BITS):
        points ^= np.take_along_axis(flips, (points + DRAWS) >> (bit + 1), axis=1) << bit
    return (points + 0.5) / DRAWS


@cache
def knots(dimension: int, size: int) -> tuple[Array, Array]:
    """A few probabilities, and the matrix that takes a quantile function there to the balanced points.

    It is the polynomial in the normal score, in which a posterior's quantiles are nearly straight.
    """
    x, wanted = chebyshev.chebpts1(size), special.ndtri(balanced_points()[dimension]) / _REACH
    matrix = np.linalg.solve(chebyshev.chebvander(x, size - 1).T, chebyshev.chebvander(wanted, size - 1).T)
    return special.ndtr(_REACH * x), matrix


def from_knots(values: Array, matrix: Array) -> Array:
    """`values` @ `matrix`, a row at a time, so that its rounding does not depend on the other rows."""
    return (np.ascontiguousarray(values).reshape(len(values), 1, len(matrix)) @ matrix)[:, 0]


def _mixed(bits: Array) -> Array:
    """The finaliser of Appleby's MurmurHash3, in place: each bit of the result depends on all."""
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35)):
        bits ^= bits >> shift
        bits *= np.uint32(factor)
    bits ^= bits >> 16
    return bits


def shuffled(names: Sequence[str]) -> Array:
    """For each name an order of the balanced points, which keeps the first 64, 128 and 256 together."""
    seeds = np.array([zlib.crc32(name.encode("utf-8", "replace")) for name in names], dtype=np.uint32)
    place = np.arange(DRAWS, dtype=np.uint32)
    block = np.searchsorted([64, 128, 256], place, side="right").astype(np.uint32)
    # A key is its block, then random bits, then its own place, which sorting carries along.
    keys = _mixed(_mixed(seeds)[:, None] + _mixed(place + 1))
    keys &= np.uint32(2**30 - DRAWS)
    keys |= block << 30 | place
    keys.sort(axis=1)
    return (keys & (DRAWS - 1)).astype(np.int64)


def in_order_of(names: Sequence[str], *columns: Array) -> tuple[Array, ...]:
    """Arrays that have a row of values at the balanced points for each name, in that name's order."""
    places = shuffled(names) + DRAWS * np.arange(len(names))[:, None]
    return tuple(each.take(places) if each.strides[1] else each for each in columns)


def uniforms(names: Sequence[str]) -> Array:
    """Balanced uniform numbers shaped (2, name, DRAWS), in an order that only the name decides."""
    return balanced_points()[:2, shuffled(names)]
