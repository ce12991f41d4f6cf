"""ramflow's Prefect flow, `analyse`, and the command line that starts it."""

import os
from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flows._flow import analyse
    from schemas.errors import InputError
    from tasks.errors import RunError

__all__ = ["InputError", "RunError", "analyse"]

# Many Prefect projects have a folder flows/ without __init__.py, which this package would otherwise hide.
__path__ = extend_path(__path__, __name__)

# Prefect reports usage unless these are set before it is imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")

_HOMES = {"InputError": "schemas.errors", "RunError": "tasks.errors", "analyse": "flows._flow"}


def __getattr__(name: str) -> Any:
    """Import on demand: most commands never need Prefect, and a user's own flows need none of these."""
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
