"""The rows of `joint_curves` for one product."""

from collections.abc import Mapping

import numpy as np
from pandera.typing import DataFrame

from ramflow.life.internal import FittedLaw
from ramflow.warranty import JointLaw
from schemas.tables.warranty import JointCurves
from tasks.analysis.warranty.evidence import Evidence

_STEPS = 10
_MOST_FAILED = 0.99


def joint_curves(
    evidence: Evidence, laws: Mapping[str, FittedLaw], evaluate_at: tuple[float, ...]
) -> DataFrame[JointCurves]:
    if len(laws) < 2:
        return JointCurves.conform()
    joint, covers = JointLaw(laws["age"].law, laws["usage"].law), evidence.terms.covers
    ages = _axis([each.age_limit for each in covers], float(joint.age.quantile(_MOST_FAILED)))
    usages = _axis([each.usage_limit for each in covers], float(joint.usage.quantile(_MOST_FAILED)))
    age, usage = (each.ravel() for each in np.meshgrid(np.union1d(ages, evaluate_at), usages, indexing="ij"))
    with np.errstate(invalid="ignore", over="ignore"):
        return JointCurves.conform(
            {
                "product": evidence.product.name,
                "age": age,
                "usage": usage,
                "reliability": joint.reliability(age, usage),
                "hazard": joint.hazard(age, usage),
                "claim_probability": joint.claim_probability(age, usage),
                "claim_hazard": joint.claim_hazard(age, usage),
            }
        )


def _axis(limits: list[float], life: float) -> np.ndarray:
    """The limits, and even steps to the widest of them, or to the end of life if that comes first."""
    end = min(max(limits, default=life), life)
    points = np.union1d(limits, [float(f"{end * step / _STEPS:.3g}") for step in range(1, _STEPS + 1)])
    return points[np.isfinite(points)]
