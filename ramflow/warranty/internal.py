"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.warranty._alarms import Watch
from ramflow.warranty._claim_cost import CostByAge, MeanCost
from ramflow.warranty._cover import limits
from ramflow.warranty._curve import Curve
from ramflow.warranty._drivers import Driver, Levels, find_drivers, shrunk_ratios
from ramflow.warranty._faults import Fault, Rise, watch_claims
from ramflow.warranty._fleet import lots
from ramflow.warranty._peers import Peers
from ramflow.warranty._prices import CoverPricer
from ramflow.warranty._projection import Projection
from ramflow.warranty._records import ClaimRecords, Misfit
from ramflow.warranty._rivals import RIVALS
from ramflow.warranty._sold_limits import ClaimRange
from ramflow.warranty._total import total_reserve

__all__ = [
    "RIVALS",
    "ClaimRange",
    "ClaimRecords",
    "CostByAge",
    "CoverPricer",
    "Curve",
    "Driver",
    "Fault",
    "Levels",
    "MeanCost",
    "Misfit",
    "Peers",
    "Projection",
    "Rise",
    "Watch",
    "find_drivers",
    "limits",
    "lots",
    "shrunk_ratios",
    "total_reserve",
    "watch_claims",
]
