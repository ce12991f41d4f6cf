"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.maintenance._advice import Advice, advise_on_average, advise_replacement, checked_against
from ramflow.maintenance._averaging import remaining_life
from ramflow.maintenance._failure_loss import FailureLoss, failure_loss
from ramflow.maintenance._kaplan_meier import SurvivalCurves
from ramflow.maintenance._planned import Units, simulate_demand
from ramflow.maintenance._prior import ShapeEvidence, ShapePrior
from ramflow.maintenance._production import availability_as_advised, availability_under, yearly_output
from ramflow.maintenance._replacement import Losses, Model, Objective
from ramflow.maintenance._search import LEAST_SAVING
from ramflow.maintenance._signs import RepeatFailures, fleet_wear, repeat_failures
from ramflow.maintenance._spares import guarded_service_level, stock_for, stock_from
from ramflow.maintenance._worklist import Ranking, Wear, choose_actions, choose_policies, rank

__all__ = [
    "LEAST_SAVING",
    "Advice",
    "FailureLoss",
    "Losses",
    "Model",
    "Objective",
    "Ranking",
    "RepeatFailures",
    "ShapeEvidence",
    "ShapePrior",
    "SurvivalCurves",
    "Units",
    "Wear",
    "advise_on_average",
    "advise_replacement",
    "availability_as_advised",
    "availability_under",
    "checked_against",
    "choose_actions",
    "choose_policies",
    "failure_loss",
    "fleet_wear",
    "guarded_service_level",
    "rank",
    "remaining_life",
    "repeat_failures",
    "simulate_demand",
    "stock_for",
    "stock_from",
    "yearly_output",
]
