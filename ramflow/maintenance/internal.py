"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.maintenance._advice import Advice, advise_replacement
from ramflow.maintenance._replacement import Losses, Model, Objective
from ramflow.maintenance._spares import guarded_service_level

__all__ = ["Advice", "Losses", "Model", "Objective", "advise_replacement", "guarded_service_level"]
