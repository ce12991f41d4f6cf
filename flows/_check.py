"""Checking a project against its data, before any time is spent on fitting."""

from schemas.project import Project
from tasks.fitting import check_names
from tasks.history import build_history
from tasks.intake import ingest, validate
from tasks.intake.waiting import once_at_rest
from tasks.production import check_scheduled_times
from tasks.records import Histories, Records
from tasks.store.reading import connect
from tasks.store.warehouse import migrate
from tasks.systems import check_system_names
from tasks.warranty import check_product_names


def check_settings(project: Project, records: Records, histories: Histories) -> None:
    """Raise InputError for a setting that only the data can show to be wrong, such as a mistyped name."""
    check_system_names(project, check_names(project, histories))
    check_product_names(project, records)
    check_scheduled_times(project, records.time_unit)


def check_project(project: Project) -> Records:
    """Read and validate as a run would, in memory."""
    with connect() as connection:
        connection.execute("SET temp_directory = ''")
        migrate(connection)
        records = validate(project, connection, once_at_rest(project, lambda: ingest(project, connection)))
    check_settings(project, records, build_history(project, records))
    return records
