"""The failure rate in the long run, when work at an interval sets a virtual age back."""

from collections.abc import Mapping

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life.internal import REPAIR, AgeingDraws

_PATHS, _SETTLING, _CYCLES, _MOST_EVENTS = 2, 10, 16, 60


@quiet
def long_run_failures(
    draws: AgeingDraws, work: int, intervals: Array, gaps: Array, other_work: Mapping[int, float]
) -> Array:
    """The failures per unit of use, as (interval, draw), if this kind of `work` is done at `intervals`.

    Each cycle lasts the interval times one of the equally likely `gaps`. `other_work` comes at random, at
    these rates. All intervals get the same random numbers, and the hazard is summed in place of the
    failures, so little noise is left.
    """
    random, size = np.random.default_rng(0), (len(intervals), _PATHS * len(draws.scale))
    path = np.tile(np.arange(size[1]), size[0])
    draw, interval = path % len(draws.scale), intervals.repeat(size[1])
    shape, scale = draws.ageing.shape[draw], draws.scale[draw]
    random_rate = (draws.rate * draws.ageing.at_random)[draw]
    of_old, of_gained = draws.ageing.kept
    kinds, other_rates = np.array([REPAIR, *other_work]), np.cumsum([0.0, *other_work.values()])
    # The age after the last work, and that gained since.
    old, gained = draws.typical_age[draw].astype(float), np.zeros(len(path))
    hazard, time = np.zeros((2, len(path)))

    def do(at: Array, kind: Array | int) -> None:
        old[at], gained[at] = of_old[kind, draw[at]] * old[at] + of_gained[kind, draw[at]] * gained[at], 0.0

    for cycle in range(_SETTLING + _CYCLES):
        if cycle == _SETTLING:
            hazard[:], time[:] = 0.0, 0.0
        left, at = interval * random.choice(gaps, size[1])[path], np.arange(len(path))
        for _ in range(_MOST_EVENTS):
            to_wear, to_other = random.standard_exponential((2, size[1]))[:, path[at]]
            before, steady = (old[at] / scale[at]) ** shape[at], random_rate[at] + other_rates[-1]
            worn = scale[at] * (before + to_wear) ** (1 / shape[at]) - old[at]
            gained[at] = ran = np.fmin(np.fmin(worn, to_other / steady), left[at]).clip(0)
            hazard[at] += ((old[at] + ran) / scale[at]) ** shape[at] - before + random_rate[at] * ran
            time[at], left[at] = time[at] + ran, left[at] - ran
            choice = np.where(worn <= ran, 0.0, random.random(size[1])[path[at]] * steady - random_rate[at])
            going = left[at] > 0
            at, choice = at[going], choice[going]
            if not len(at):
                break
            do(at, kinds[np.searchsorted(other_rates, choice).clip(max=len(kinds) - 1)])
        do(np.arange(len(path)), work)
    hazard, time = (each.reshape(size[0], _PATHS, -1).sum(axis=1) for each in (hazard, time))
    return hazard / time
