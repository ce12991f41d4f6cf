"""Reliability block diagrams: series, parallel, k-out-of-n and standby, nested at will."""

from ramflow.systems._blocks import NotComputable, Unit
from ramflow.systems._bounds import SystemBounds
from ramflow.systems._builders import k_of_n, parallel, series, standby
from ramflow.systems._repair import RepairFigures
from ramflow.systems._system import Importance, System

__all__ = [
    "Importance",
    "NotComputable",
    "RepairFigures",
    "System",
    "SystemBounds",
    "Unit",
    "k_of_n",
    "parallel",
    "series",
    "standby",
]
