"""Reliability block diagrams: series, parallel, k-out-of-n and standby, nested at will."""

from ramflow.systems._blocks import NotComputable, Unit
from ramflow.systems._bounds import SystemBounds
from ramflow.systems._system import Importance, System, k_of_n, parallel, series, standby

__all__ = [
    "Importance",
    "NotComputable",
    "System",
    "SystemBounds",
    "Unit",
    "k_of_n",
    "parallel",
    "series",
    "standby",
]
