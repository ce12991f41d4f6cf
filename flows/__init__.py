"""ramflow's Prefect flow, `analyse`, and the command line that starts it."""

import os
from typing import TYPE_CHECKING, Any

from schemas.errors import InputError
from tasks.errors import RunError

if TYPE_CHECKING:
    from flows._flow import analyse

__all__ = ["InputError", "RunError", "analyse"]

# Prefect reports usage unless these are set before it is imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")


def __getattr__(name: str) -> Any:
    """Import Prefect only when the flow is asked for: most commands never need it."""
    if name == "analyse":
        from flows._flow import analyse

        return analyse
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
