"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.warranty._checks import Misfit, claims_until, misfit, reach
from ramflow.warranty._cover import limits
from ramflow.warranty._gaps import gap_dependence, in_order_of_risk
from ramflow.warranty._sold_limits import abrupt_end, likely_limit, rounded_up, widest_limit

__all__ = [
    "Misfit",
    "abrupt_end",
    "claims_until",
    "gap_dependence",
    "in_order_of_risk",
    "likely_limit",
    "limits",
    "misfit",
    "reach",
    "rounded_up",
    "widest_limit",
]
