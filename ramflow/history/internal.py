"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.history._assets import Assets
from ramflow.history._meters import Meters
from ramflow.history._performance import LogTotals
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
    thinned,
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
    "LogTotals",
    "Mask",
    "Meters",
    "Timeline",
    "first_of_each",
    "micros",
    "thinned",
]
