"""The stages of a run, in order. Nothing here knows whether Prefect is watching."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd
from pandera.typing import DataFrame

from flows._runner import LocalRunner
from schemas.project import Project
from schemas.raw import RAW_DDL
from schemas.tables.base import Table
from schemas.tables.maintenance import Intervals, Production, Spares, Worklist
from tasks.backtest import backtest
from tasks.errors import RunError
from tasks.fitting import check_names, estimate
from tasks.history import derive_lifetimes
from tasks.intake import ingest, validate
from tasks.intake.waiting import once_at_rest
from tasks.intervals import advise_intervals
from tasks.production import check_scheduled_times, plan_production
from tasks.records import Histories, Records
from tasks.spares import plan_spares
from tasks.stage import progress, using
from tasks.store.collect import collect_tables
from tasks.store.publish import publish, publish_report
from tasks.store.reading import connect
from tasks.store.runs import output_folder, start_run
from tasks.systems import analyse_systems, check_system_names
from tasks.warranty import analyse_warranty, check_product_names
from tasks.worklist import rank_work


def run_project(project: Project, out: Path | None, runner: LocalRunner) -> Path:
    """Carry out a run, and return the path of its results."""
    folder = output_folder(project, out)
    with (
        using(runner),
        _explained(folder),
        start_run(project, folder, runner.seconds, runner.flow_run_id) as run,
        runner.started(project, run),
    ):
        progress(f"Reading the inputs of {project.name} (run {run.run_id})")
        records, histories = _read(project, run.warehouse)
        run.record(
            as_of=records.as_of, time_unit=records.time_unit, horizon=project.horizon(records.time_unit)
        )
        progress("Fitting and analysing")
        published = publish(run, _analyse(project, records, histories))
        progress(f"Published {published.path}")
        runner.announce(project, run, published.path)
        if project.analysis.report:
            publish_report(project, run, published)
        return published.path


def check_project(project: Project) -> Records:
    """Read and validate as a run would, in memory."""
    with connect() as connection:
        connection.execute("SET temp_directory = ''")
        for statement in RAW_DDL:
            connection.execute(statement)
        return _read(project, connection)[0]


def _read(project: Project, connection: duckdb.DuckDBPyConnection) -> tuple[Records, Histories]:
    ingested = once_at_rest(project, lambda: ingest(project, connection))
    records = validate(project, connection, ingested)
    histories = derive_lifetimes(project, records)
    check_system_names(project, check_names(project, list(histories.states.index)))
    check_product_names(project, records)
    check_scheduled_times(project, records.time_unit)
    return records, histories


def _analyse(
    project: Project, records: Records, histories: Histories
) -> dict[type[Table], list[pd.DataFrame]]:
    estimates = estimate(project, histories)
    systems = analyse_systems(project, estimates)
    intervals = advise_intervals(project, estimates)
    production = plan_production(project, estimates, intervals)
    warranty = analyse_warranty(project, records)
    spares = plan_spares(project, estimates)
    worklist = rank_work(project, estimates, systems.importance, intervals, records.events)
    scores = backtest(project, records) if project.analysis.backtest else None
    decisions = _Decisions(intervals, production, spares, worklist)
    return collect_tables(records, histories, estimates, systems, decisions, warranty, scores)


@dataclass(frozen=True)
class _Decisions:
    """The tables of the stages that return a bare frame."""

    intervals: DataFrame[Intervals]
    production: DataFrame[Production]
    spares: DataFrame[Spares]
    worklist: DataFrame[Worklist]


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    """A full disk or a forbidden folder is no bug, so it gets a sentence rather than a traceback."""
    try:
        yield
    except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise RunError(f"Cannot write to {folder}: {error}") from error
    except (MemoryError, duckdb.OutOfMemoryException) as error:
        raise RunError(f"Out of memory. {error}") from error
