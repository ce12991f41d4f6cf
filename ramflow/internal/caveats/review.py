"""Why a component's action or risk differs from an earlier run's."""

from datetime import date

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.formatting import counted


def _failed(times: int, last: date) -> str:
    return f"It failed on {last}." if times == 1 else f"It failed {times:,} times, last on {last}."


def _quiet(minor: int) -> str:
    return f"It has had only {counted(minor, 'minor failure')} since" if minor else "It has not failed since"


def _amended(failures: int) -> str:
    verb = "gained" if failures > 0 else "lost"
    return f"The log has {verb} {counted(abs(failures), 'failure')} from before the earlier run."


REVIEW_REASONS = CaveatSection(
    "review",
    {
        "first_listed": "It was not on the list then.",
        "retired": "It is out of service.",
        "not_in_inputs": "It is no longer in the inputs.",
        "failed": _failed,
        "before_the_job": "The planned job had not been done.",
        "renewed": "It was renewed on {last}.",
        "served": "The job was done on {last}.",
        "repaired": "It is back in service.",
        "down": "It is down now.",
        "amended": _amended,
        "settings": "The project's settings have changed.",
        "older": lambda minor: f"{_quiet(minor)}, and is older.",
        "quiet": lambda minor: f"{_quiet(minor)}.",
        "peers": "What is known of the other components has changed.",
    },
)
