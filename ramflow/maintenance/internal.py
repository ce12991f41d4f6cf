"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.maintenance._advice import Advice, advise_replacement
from ramflow.maintenance._production import availability_under, yearly_output
from ramflow.maintenance._replacement import LEAST_SAVING, Losses, Model, Objective
from ramflow.maintenance._spares import guarded_service_level, stock_for
from ramflow.maintenance._worklist import Ranking, choose_actions, rank

__all__ = [
    "LEAST_SAVING",
    "Advice",
    "Losses",
    "Model",
    "Objective",
    "Ranking",
    "advise_replacement",
    "availability_under",
    "choose_actions",
    "guarded_service_level",
    "rank",
    "stock_for",
    "yearly_output",
]
