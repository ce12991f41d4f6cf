"""Checking a project against its data, before any time is spent on fitting."""

from schemas.project import Project
from tasks.analysis.capital import check_capital_plan
from tasks.analysis.production import check_scheduled_times
from tasks.analysis.routine import check_job_codes
from tasks.analysis.scenarios import check_scenarios
from tasks.analysis.warranty import check_product_names
from tasks.intake import ingest, validate
from tasks.intake.records import Records
from tasks.intake.waiting import once_at_rest
from tasks.model import build_history
from tasks.model.histories import Histories
from tasks.store.published import last_published
from tasks.store.reading import RESULTS, connect, open_results
from tasks.store.runs import output_folder
from tasks.store.warehouse import migrate


def check_settings(project: Project, records: Records, history: Histories) -> None:
    """Raise InputError for a setting of an analysis that only the data can show to be wrong."""
    check_product_names(project, records)
    check_job_codes(project, records)
    check_scheduled_times(project, records.time_unit)
    check_scenarios(project, history)
    check_capital_plan(project, history)


def check_project(project: Project) -> Records:
    """Read and validate as a run would, in memory."""
    last, folder = None, output_folder(project, None)
    if (folder / RESULTS).is_file():
        with open_results(folder / RESULTS) as results:
            last = last_published(results, project, folder)
    with connect() as connection:
        connection.execute("SET temp_directory = ''")
        migrate(connection)
        ingested = once_at_rest(project, lambda: ingest(project, connection))
        records = validate(project, connection, ingested, last)
    project = project.with_machines_as_systems(records.logged)
    check_settings(project, records, build_history(project, records))
    return records
