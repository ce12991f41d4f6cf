"""Reading some versions of one input on their own, to compare them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.errors import InputError
from schemas.project import Project
from tasks.intake.records import Records
from tasks.intake.storage import Version
from tasks.intake.validation import validate
from tasks.stage import Runner, using


def read_alone(
    project: Project, connection: DuckDBPyConnection, versions: Sequence[Version]
) -> Records | None:
    """The records of these versions of one input, whatever the run's `as_of`. None if they give none."""
    if not versions:
        return None
    settings = project.inputs[versions[0].input]
    if settings.applies_to:  # the components that it names are in other inputs
        settings = settings.model_copy(update={"applies_to": (), "component": settings.path})
    analysis = project.analysis.model_copy(update={"max_rejected": 1.0})
    alone = project.model_copy(update={"inputs": (settings,), "as_of": None, "analysis": analysis})
    try:
        with using(Runner()):  # which tells nobody of its progress
            return validate(alone, connection, [replace(each, input=0) for each in versions])
    except InputError:
        return None


def data_tables(records: Records) -> dict[str, pd.DataFrame]:
    """The tables that hold the user's rows, rather than an account of them."""
    return {
        name: table
        for name, table in vars(records).items()
        if isinstance(table, pd.DataFrame) and len(table) and name not in ("inputs", "findings")
    }
