"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._failure_loss import FailureLoss
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._policy import Policy, best_advice
from ramflow.maintenance._pricing import PolicyPricer
from ramflow.maintenance._repeats import RepeatFailures
from ramflow.maintenance._replacement import Losses, Model, Objective
from ramflow.maintenance._search import LEAST_SAVING
from ramflow.maintenance._simulation import UnitsInService
from ramflow.maintenance._stock import Stocks
from ramflow.maintenance._wear import WearingModes, fleet_wear
from ramflow.maintenance._worklist import Ranking, choose_actions, choose_policies

__all__ = [
    "LEAST_SAVING",
    "Advice",
    "FailureLoss",
    "Losses",
    "Model",
    "Objective",
    "Parts",
    "Policy",
    "PolicyPricer",
    "Ranking",
    "RepeatFailures",
    "ReplacementTerms",
    "Stocks",
    "UnitsInService",
    "WearingModes",
    "best_advice",
    "choose_actions",
    "choose_policies",
    "fleet_wear",
]
