"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.history._assets import Assets
from ramflow.history._change import Change
from ramflow.history._change_counts import Subject
from ramflow.history._changes import Changes, Cut, find_changes
from ramflow.history._history import release_timeline
from ramflow.history._lifetimes import Outages, Spells, mean_outage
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
    "Change",
    "Changes",
    "Cut",
    "EventLog",
    "LogTotals",
    "Meters",
    "Outages",
    "Spells",
    "Subject",
    "Timeline",
    "find_changes",
    "mean_outage",
    "release_timeline",
]
