"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.warranty._batches import Batches, compare_batches
from ramflow.warranty._checks import Misfit, claims_until, misfit, reach
from ramflow.warranty._claim_cost import CostByAge, MeanCost
from ramflow.warranty._cost import services_to_come
from ramflow.warranty._cover import limits
from ramflow.warranty._exposure import AgeBands, clustering, units_at_risk
from ramflow.warranty._fleet import LEAST_READINGS, log_rates, spread_evenly
from ramflow.warranty._gaps import gap_dependence, in_order_of_risk
from ramflow.warranty._lag import NO_LAG, as_reported, may_be_cut_short, plausible_delays
from ramflow.warranty._projection import Band, Projection, well_watched_age
from ramflow.warranty._rivals import RIVALS
from ramflow.warranty._sold_limits import abrupt_end, likely_limit, rounded_up, widest_limit

__all__ = [
    "LEAST_READINGS",
    "NO_LAG",
    "RIVALS",
    "AgeBands",
    "Band",
    "Batches",
    "CostByAge",
    "MeanCost",
    "Misfit",
    "Projection",
    "abrupt_end",
    "as_reported",
    "claims_until",
    "clustering",
    "compare_batches",
    "gap_dependence",
    "in_order_of_risk",
    "likely_limit",
    "limits",
    "log_rates",
    "may_be_cut_short",
    "misfit",
    "plausible_delays",
    "reach",
    "rounded_up",
    "services_to_come",
    "spread_evenly",
    "units_at_risk",
    "well_watched_age",
    "widest_limit",
]
