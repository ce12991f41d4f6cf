"""From logged events to times to failure, times to repair and the present state of each component."""

from ramflow.history._history import History, from_events
from ramflow.history._lifetimes import Lifetimes
from ramflow.history._mcf import MeanCumulativeFunction, mean_cumulative_function
from ramflow.history._state import ComponentState, Condition

__all__ = [
    "ComponentState",
    "Condition",
    "History",
    "Lifetimes",
    "MeanCumulativeFunction",
    "from_events",
    "mean_cumulative_function",
]
