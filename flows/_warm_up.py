"""Loading what a run will need, for a process that would otherwise only wait."""

from contextlib import suppress
from importlib import import_module


def load_stages() -> None:
    """All that a worker process needs."""
    for module in ("flows._flow", "scipy.optimize.elementwise"):
        import_module(module)


def load_tracked_run() -> None:
    """The stages, and what Prefect, Pandera and the report would load when they are first used."""
    load_stages()
    for module in ("flows._prefect.tracking", "flows._terminal"):
        import_module(module)
    # Whatever fails here fails again in the run, which can say so.
    with suppress(Exception):
        from schemas.tables.registry import TABLES
        from tasks.presentation.report.rendering import template

        for table in TABLES:
            table.columns()
        TABLES[0].checked()
        for name in ("page.html", "blocks.html", "figures.html"):
            template(name)
        for module in ("scipy.interpolate", "prefect.flow_engine", "prefect.task_engine"):
            import_module(module)
