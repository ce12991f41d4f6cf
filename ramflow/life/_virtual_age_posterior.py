"""The posterior of a virtual-age model whose work is repairs, renewals and routine jobs."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.internal.sampling import LogDensity, sample_posterior
from ramflow.life._rate_regression import RateRegression
from ramflow.life._virtual_age import Ageing, RepairRecord

# The kinds of work. Routine jobs are numbered from FIRST_JOB on.
REPAIR, OVERHAUL, FIRST_JOB = range(3)
_DRAWS, _MOVES, _DRAWS_AT_ONCE = 256, 4, 64

# Each prior is a quantile function: shares, and the values at them. A level stretch is a point mass,
# so that "age does not matter" and "this does nothing" can be found to hold.
_SHAPE = (0, 0.1, 0.3, 0.4, 0.65, 0.9, 0.98, 1), (0.3, 1, 1, 1.6, 2.4, 3.3, 4.5, 8)
# One interval cannot tell a high shape and a small effect from a low shape and a large one. So with jobs the
# priors keep to what is usual of wear, and the share at random explains a gentler rise. Failures
# that cluster are left to the regression, since a shape below 1 would hide what any job does.
_SHAPE_WITH_JOBS = (0, 0.2, 0.201, 0.23, 0.35, 0.6, 0.88, 0.98, 1), (1, 1, 1.3, 1.6, 2.2, 2.7, 3.3, 4.2, 6)
_REPAIR_EFFECT = (0, 0.2, 0.8, 1), (0, 0, 1, 1)
_OVERHAUL_EFFECT = (0, 0.05, 0.7, 1), (0, 0, 1, 1)
# A job's effect is none, or at least a fifth: a fainter one cannot be told from none.
_JOB_EFFECT = (0, 0.25, 0.251, 0.45, 0.88, 1), (0, 0, 0.2, 0.4, 0.8, 1)
_AT_RANDOM = (0, 0.75, 1), (0, 0, 0.7)
_LEVEL_VARIANCE = (0, 0.25, 0.6, 0.9, 1), (0, 0, 0.2, 1, 8)
_KIJIMA_1_CHANCE = 0.3


@dataclass(frozen=True, eq=False)
class AgeingDraws:
    """Equally likely draws of how like units age, along the last axis.

    Attributes:
        ageing: The shape and the effects.
        scale: The Weibull scale of a new unit.
        rate: The mean rate of all failures in the record.
        typical_age: The mean virtual age in the record.
    """

    ageing: Ageing
    scale: Array
    rate: Array
    typical_age: Array


def ageing_by_repairs(record: RepairRecord) -> AgeingDraws:
    """Without routine jobs. Units differ by a gamma factor, and repairs may be of either Kijima kind."""

    def log_likelihood(points: Array) -> Array:
        hazards = record.hazards(_decoded(record, points, jobs=0))
        return hazards.at_failures + record.level(record.by_unit(hazards.exposure), _variance(points))[1]

    points = _sample(log_likelihood, 7)
    ageing = _decoded(record, points, jobs=0)
    exposure = record.by_unit(record.hazards(ageing).exposure)
    return _draws(record, ageing, record.level(exposure, _variance(points))[0])


def ageing_by_jobs(regression: RateRegression, jobs: int) -> AgeingDraws:
    """With so many kinds of routine job, beside all that the `regression` allows for."""
    record = regression.record

    def log_likelihood(points: Array) -> Array:
        hazards = record.hazards(_decoded(record, points, jobs))
        return hazards.at_failures + regression.log_likelihood(hazards.exposure)

    return _draws(record, _decoded(record, _sample(log_likelihood, 5 + jobs), jobs), regression.rate)


@quiet
def _sample(log_likelihood: LogDensity, parameters: int) -> Array:
    def in_batches(points: Array) -> Array:
        batches = np.split(points, len(points) // _DRAWS_AT_ONCE)
        found = np.concatenate(list(map(log_likelihood, batches)))
        return np.where(np.isfinite(found), found, -np.inf)

    return sample_posterior(in_batches, parameters, np.random.default_rng(0), _DRAWS, _MOVES)[0]


def _decoded(record: RepairRecord, points: Array, jobs: int) -> Ageing:
    """From rows of standard normal scores. Single precision is enough, and twice as fast."""
    shape, repair, overhaul, first_age, at_random, *rest = special.ndtr(points.T)
    effects = [np.interp(repair, *_REPAIR_EFFECT), np.interp(overhaul, *_OVERHAUL_EFFECT)]
    effects += [np.interp(each, *_JOB_EFFECT) for each in rest[:jobs]]
    whole_age = np.ones(np.shape(effects), bool)
    if not jobs:
        whole_age[REPAIR] = rest[0] > _KIJIMA_1_CHANCE
    longest = record.units.total(record.length).max()
    youngest = min(record.length.sum() / max((record.work >= 0).sum(), 1), longest) / 3
    return Ageing(
        shape=np.interp(shape, *(_SHAPE_WITH_JOBS if jobs else _SHAPE)).astype(np.float32),
        effects=np.array(effects, np.float32),
        whole_age=whole_age,
        first_age=(youngest * (5 * longest / youngest) ** first_age).astype(np.float32),
        at_random=np.interp(at_random, *_AT_RANDOM).astype(np.float32),
    )


def _variance(points: Array) -> Array:
    return np.interp(special.ndtr(points[:, -1]), *_LEVEL_VARIANCE)


@quiet
def _draws(record: RepairRecord, ageing: Ageing, rate: Array | float) -> AgeingDraws:
    failures, hazards = record.failures.sum(), record.hazards(ageing)
    rate = rate * np.random.default_rng(0).gamma(failures, 1 / failures, len(ageing.shape))
    return AgeingDraws(ageing, hazards.scale * rate ** (-1 / ageing.shape), rate, hazards.typical_age)
