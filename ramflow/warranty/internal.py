"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.warranty._batches import Batches
from ramflow.warranty._claim_cost import CostByAge, MeanCost
from ramflow.warranty._cover import limits
from ramflow.warranty._projection import Band, Projection
from ramflow.warranty._records import ClaimRecords, Misfit
from ramflow.warranty._rivals import RIVALS
from ramflow.warranty._sold_limits import ClaimRange

__all__ = [
    "RIVALS",
    "Band",
    "Batches",
    "ClaimRange",
    "ClaimRecords",
    "CostByAge",
    "MeanCost",
    "Misfit",
    "Projection",
    "limits",
]
