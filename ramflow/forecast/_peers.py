"""What the rest of the fleet, and a component's own past, say of it at the start of each period."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ramflow.forecast._exposure import Exposure
from ramflow.internal import Array

_FLEET_HALF_LIVES, _PEER_HALF_LIVES = (1 / 8, 1 / 50), (np.inf, 1 / 16)  # as shares of the log
_FLEET_PRIOR_FAILURES, _PEER_PRIOR_FAILURES = 5.0, 2.0
_WORD, _DIGITS = re.compile(r"[^\W_]+"), re.compile(r"\d+")


@dataclass(frozen=True, eq=False)
class Covariate:
    """Values that broadcast to (component, edge), and the normal prior of their coefficient."""

    values: Array
    prior_sd: float
    prior_mean: float = 0.0


def name_groupings(names: Array) -> list[list[str]]:
    """Ways in which names may show kinship: "Line 2/Pump 7" has a first word, a last, a stem and a type."""
    words = [_WORD.findall(name) or [""] for name in names.tolist()]
    return [
        [each[0] for each in words],
        ["" if len(each) < 2 or each[-1].isdigit() else each[-1] for each in words],
        [" ".join(each[:-1]) for each in words],
        [_DIGITS.sub("", name) for name in names.tolist()],
    ]


def _distinct(groupings: Iterable[Iterable[object]], observed: Array) -> Iterator[Array]:
    """Each grouping as numbers, once, unless it parts nothing or nearly everything."""
    seen = set()
    for labels in groupings:
        numbers: dict[object, int] = {}
        group = np.array([numbers.setdefault(label, len(numbers)) for label in labels])
        _, first, place = np.unique(group[observed], return_index=True, return_inverse=True)
        if 1 < len(first) <= len(place) / 2 and (key := first[place].tobytes()) not in seen:
            seen.add(key)
            yield group


def history_covariates(
    exposure: Exposure, season: Array, groupings: Iterable[Iterable[object]]
) -> list[Covariate]:
    """Each is known at the start of the period that it helps to forecast.

    A grouping costs two coefficients however many groups it has: its covariates are the logs of the
    other members' failures over what the fleet's rate would give them, in all and of late.
    """
    failures, time = exposure.failures, exposure.time * season
    expected = time * (failures.sum() / time.sum() if time.any() else 0.0)

    def log_ratio(observed: Array, expected: Array, half_life: float, prior: float) -> Array:
        memory = exposure.memory(half_life).T
        return np.log((prior + observed @ memory) / (prior + expected @ memory)).astype(np.float32)

    totals = failures.sum(axis=0), expected.sum(axis=0)
    found = [Covariate(log_ratio(*totals, each, _FLEET_PRIOR_FAILURES), 0.3) for each in _FLEET_HALF_LIVES]
    expected = expected * (totals[0] + 1) / (totals[1] + 1)
    for group in _distinct(groupings, exposure.observed):
        theirs, their_due = _of_the_others(failures, group), _of_the_others(expected, group)
        found += [
            Covariate(log_ratio(theirs, their_due, each, _PEER_PRIOR_FAILURES), 0.5)
            for each in _PEER_HALF_LIVES
        ]
    # Some components are not subject to the failure at all, which a gamma distribution cannot say.
    found.append(Covariate((failures @ exposure.memory(np.inf).T == 0).astype(np.float32), 0.5))
    if exposure.wait.any():
        waited = np.log1p(exposure.wait * exposure.crude_rate)
        found.append(Covariate((waited - waited[exposure.wait > 0].mean())[:, None], 0.4, prior_mean=-0.8))
    return found


def _of_the_others(values: Array, group: Array) -> Array:
    periods = values.shape[1]
    totals = np.bincount((group[:, None] * periods + np.arange(periods)).ravel(), values.ravel())
    return np.maximum(totals.reshape(-1, periods)[group] - values, 0.0)
