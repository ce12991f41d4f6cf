"""The life of a standby block, by convolution.

Let g be the density of the time at which a spare is called. It is still sound with chance
e^(-dormant_rate t); if not, the call passes on at once. A sound spare takes over with chance `switch`,
and otherwise the block fails. With f the spare's density, the next call has the density

    g (1 - e^(-dormant_rate t)) + switch (g e^(-dormant_rate t)) * f,

and the call that finds no spare left is the block's failure.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ramflow.internal import Array
from ramflow.internal.roots import WIDEST, crossings
from ramflow.systems._blocks import NotComputable, State
from ramflow.systems._density import FINE, Density, Precision, tabulate
from ramflow.systems._quadrature import gauss

Life = Callable[[Array, bool], State]

# Breaks below ln(t/2), where the other factor stops varying.
_NEAR_HALF = np.array([0.0, 1.0, 2.5, 5.0, 9.0, 15.0])
_MOST_BREAKS = 100_000


class Steps(NamedTuple):
    """Equal steps up to a horizon, beyond which nothing is asked."""

    horizon: float
    number: int = 512


def stepped_standby_life(members: Sequence[Life], switch: float, dormant_rate: float, steps: Steps) -> Life:
    """The same convolution by the trapezoid rule, for members that give R(t) but no density.

    `called` is the chance that a call has come by each time, and `calls` its rise over each step.
    """
    times = np.linspace(0, steps.horizon, steps.number + 1)
    asked = np.insert(times, 1, 1e-9 * steps.horizon)  # so that a failure at once counts at zero
    curves = [member(asked[None], False).failed[0] for member in members]
    sound = [curve[1:] for curve in curves if curve[0] < 1] or [curves[0][1:]]
    failed = _convolved(sound, times, switch, dormant_rate)
    return lambda t, _: State(np.interp(t, times, 1 - failed), np.interp(t, times, failed))


def _convolved(curves: Sequence[Array], times: Array, switch: float, dormant_rate: float) -> Array:
    """The block's F at even `times`, from that of each member."""
    called, *spares = curves
    waited = np.append(0.0, (times[1:] + times[:-1]) / 2)
    not_switched = np.zeros_like(times)
    for spare in spares:
        calls = np.maximum(np.diff(called, prepend=0.0), 0.0)
        sound = calls * np.exp(-dormant_rate * waited)
        after_spare = sound[0] * spare
        after_spare[1:] += np.convolve(sound[1:], (spare[1:] + spare[:-1]) / 2)[: len(times) - 1]
        not_switched += (1 - switch) * sound.cumsum()
        called = (calls - sound).cumsum() + switch * after_spare
    return np.minimum(called + not_switched, 1.0)


def standby_life(
    members: Sequence[Life], switch: float, dormant_rate: float, rows: int, precision: Precision
) -> Life:
    """Members that are down already are passed over."""
    sound = [member for member in members if member(np.zeros((1, 1)), False).up.any()]
    if len(sound) <= 1 or switch == 0:
        return (sound or members)[0]
    call, *spares = (_table_of(member, rows, precision) for member in sound)
    switched = []
    for spare in spares:
        switched.append(_still_sound(call, dormant_rate))
        call = _next_call(call, switched[-1], spare, switch, dormant_rate)
    life = call if switch == 1 else _mixture([call, *switched], [1.0] + [1 - switch] * len(switched))
    # Nothing above forces the mass to 1, so this tests every table and integral that went into it.
    if not np.abs(life.mass - 1).max() < (3e-6 if precision is FINE else 0.05):
        return _life_by_steps(sound, switch, dormant_rate, rows, precision)
    return life.at


def _life_by_steps(
    members: Sequence[Life], switch: float, dormant_rate: float, rows: int, precision: Precision
) -> Life:
    """For lives that no table of a density holds: some never end, or the density has a pole after zero."""
    number, left_over, tolerance = (8192, 1e-7, 1e-4) if precision is FINE else (512, 1e-3, 0.02)
    ends = [member(np.full((1, 1), np.exp(WIDEST)), False).failed for member in members]

    def last_failure(member: Life, end: Array) -> Array:
        level = np.array([1 - left_over])
        return np.exp(crossings(lambda t: member(t, False).failed / end, level, ways=4, width=0.05))

    horizon = np.broadcast_to(sum(map(last_failure, members, ends)), (rows, 1))
    times = horizon * np.linspace(0, 1, number + 1)
    curves = np.array([member(times, False).failed for member in members]).swapaxes(0, 1)
    failed = np.array(
        [_convolved(each, at, switch, dormant_rate) for each, at in zip(curves, times, strict=True)]
    )
    coarse = [
        _convolved(each[:, ::2], at[::2], switch, dormant_rate)
        for each, at in zip(curves, times, strict=True)
    ]
    if not np.quantile(np.abs(failed[:, ::2] - coarse).max(axis=1), 0.98) < 3 * tolerance:
        raise NotComputable("The lives in a standby block are too extreme to be added accurately.")
    failed[:, -1] = np.where(np.min(np.broadcast_arrays(*ends), axis=0)[:, 0] > 1 - 1e-12, 1.0, failed[:, -1])
    rises = np.diff(failed, append=failed[:, -1:])

    def life(t: Array, density: bool) -> State:
        place = np.clip(t / horizon, 0, 1) * number
        step = np.nan_to_num(place).astype(np.int64)
        rise = np.take_along_axis(rises, step, axis=1)
        found = np.take_along_axis(failed, step, axis=1) + (place - step) * rise
        return State(1 - found, found, rise * number / horizon if density else None)

    return life


def _table_of(life: Life, rows: int, precision: Precision) -> Density:
    start = life(np.zeros((1, 1)), False)

    def log_odds(t: Array) -> Array:
        state = life(t, False)
        failed = np.where(start.failed < 0.5, state.failed - start.failed, start.up - state.up)
        return np.log(np.maximum(failed, 0.0)) - np.log(state.up)

    marks = crossings(log_odds, np.array(precision.levels), ways=8 if rows == 1 else 2, width=1e-6)
    marks = np.broadcast_to(marks, (rows, marks.shape[1]))
    at_zero = life(np.exp(marks[:, :1]), False).failed
    return tabulate(lambda x: np.exp(x) * life(np.exp(x), True).density, at_zero, marks, precision)


def _still_sound(call: Density, dormant_rate: float) -> Density:
    if not dormant_rate:
        return call
    return tabulate(
        lambda x: call(x) * np.exp(-dormant_rate * np.exp(x)), call.at_zero, call.edges, call.precision
    )


def _mixture(parts: list[Density], weights: list[float]) -> Density:
    def total(of: Callable[[Density], Array]) -> Array:
        return np.sum([weight * of(part) for weight, part in zip(weights, parts, strict=True)], axis=0)

    edges = np.hstack([part.marks for part in parts])
    return tabulate(lambda x: total(lambda p: p(x)), total(lambda p: p.at_zero), edges, parts[0].precision)


def _next_call(call: Density, sound: Density, spare: Density, switch: float, dormant_rate: float) -> Density:
    def density(x: Array) -> Array:
        added = _half(sound, spare, x) + _half(spare, sound, x)
        added += sound.at_zero * spare(x) + spare.at_zero * sound(x)
        return switch * added - call(x) * np.expm1(-dormant_rate * np.exp(x))

    edges = [
        np.logaddexp(sound.marks, spare.marks),
        call.marks[:, ::2],
        spare.marks[:, ::2],
        call.marks[:, -1:],
    ]
    return tabulate(density, switch * sound.at_zero * spare.at_zero, np.hstack(edges), call.precision)


def _half(short: Density, long: Density, x: Array) -> Array:
    """t times the integral of short(s) long(t - s) over s up to t/2, at x = ln t.

    It is taken in ln s, and broken at the panels of both tables, so that each piece is smooth.
    """
    step = max(1, _MOST_BREAKS // (short.edges.size + long.edges.size))
    if x.shape[1] > step:
        return np.hstack([_half(short, long, x[:, at : at + step]) for at in range(0, x.shape[1], step)])
    x = x[..., None]
    top = x - np.log(2)
    mirrored = x + np.log(-np.expm1(np.minimum(long.edges[:, None] - x, 0.0)))
    own = np.broadcast_to(short.edges[:, None], (*x.shape[:2], short.edges.shape[1]))
    breaks = np.concatenate([own, mirrored, top - _NEAR_HALF], axis=-1)
    breaks = np.sort(np.minimum(np.clip(breaks, own[..., :1], own[..., -1:]), top), axis=-1)
    row, column, piece = np.nonzero(np.diff(breaks) > 0)
    low, high, whole = breaks[row, column, piece], breaks[row, column, piece + 1], x[row, column, 0]

    nodes, weights = gauss(short.precision.order - 1)
    log_s = low + (high - low) * nodes[:, None]
    share = -np.expm1(log_s - whole)
    log_rest = whole + np.log(share)
    middle = len(nodes) // 2
    values = short.within(short.panel_of(row, log_s[middle]), log_s)
    values *= long.within(long.panel_of(row, log_rest[middle]), log_rest) / share
    sums = np.bincount(row * x.shape[1] + column, weights @ values * (high - low), minlength=x.size)
    return sums.reshape(x.shape[:2]).astype(float)
