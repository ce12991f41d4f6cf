"""Systems whose units are repaired: a seeded simulation that stays accurate where stops are rare."""

from ramflow.systems._repair.figures import ACCURACY, RepairFigures, with_repair

__all__ = ["ACCURACY", "RepairFigures", "with_repair"]
