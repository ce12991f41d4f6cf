"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.history._assets import Assets
from ramflow.history._meters import Meters
from ramflow.history._performance import LogTotals
from ramflow.history._timeline import FAILURE, IGNORE, RENEWAL, STOP, TYPES, EventLog, Timeline

__all__ = [
    "FAILURE",
    "IGNORE",
    "RENEWAL",
    "STOP",
    "TYPES",
    "Assets",
    "EventLog",
    "LogTotals",
    "Meters",
    "Timeline",
]
