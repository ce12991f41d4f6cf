"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.history._history import Assets
from ramflow.history._lifetimes import Outages, Spells
from ramflow.history._timeline import (
    DAY,
    FAILURE,
    IGNORE,
    NEVER,
    NO_TIME,
    RENEWAL,
    SECOND,
    STOP,
    TYPES,
    EventLog,
    Ints,
    Mask,
    Timeline,
    first_of_each,
    micros,
)

__all__ = [
    "DAY",
    "FAILURE",
    "IGNORE",
    "NEVER",
    "NO_TIME",
    "RENEWAL",
    "SECOND",
    "STOP",
    "TYPES",
    "Assets",
    "EventLog",
    "Ints",
    "Mask",
    "Outages",
    "Spells",
    "Timeline",
    "first_of_each",
    "micros",
]
