"""The record of runs, kept so that it is true after a kill at any moment.

A run's row is `running`, then `publishing` once its snapshot is whole, then `published`. Whoever
holds the lock next settles any row left in the first two states.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb

from schemas.errors import InputError
from schemas.project import Project
from schemas.tables.registry import HISTORY, history_name
from schemas.version import VERSION
from tasks.errors import RunError
from tasks.stage import warn
from tasks.store.lock import locked
from tasks.store.reading import LOOK_BACKS, OUTPUT_ROOT, open_results, results_in
from tasks.store.snapshot import Snapshot, new_snapshot
from tasks.store.versions import discard_pending, pending_files
from tasks.store.warehouse import open_copy, open_warehouse, transaction


@dataclass(frozen=True)
class Run:
    """A run that holds its folder's lock. `seconds` fills up as stages end.

    `home` is the folder of the runs that it follows on from. Only a look back's differs from `folder`.
    """

    run_id: int
    folder: Path
    home: Path
    warehouse: duckdb.DuckDBPyConnection
    snapshot: Snapshot
    seconds: Mapping[str, float]

    def record(self, **columns: object) -> None:
        """Set columns of this run's row."""
        seconds = {name: round(spent, 3) for name, spent in dict(self.seconds).items()}
        columns["stage_seconds"] = json.dumps(seconds)
        assignments = ", ".join(f"{name} = ?" for name in columns)
        self.warehouse.execute(
            f"UPDATE runs SET {assignments} WHERE run_id = {self.run_id}", list(columns.values())
        )

    def warn(self, note: str) -> None:
        """Tell of a fault that came too late to stop the results, and keep it in `runs`."""
        warn(note)
        self.note(note)

    def note(self, note: str) -> None:
        with suppress(duckdb.Error):
            self.warehouse.execute(
                f"UPDATE runs SET note = concat_ws(' ', note, ?) WHERE run_id = {self.run_id}", [note]
            )

    @contextmanager
    def despite_failure(self, what: str) -> Iterator[None]:
        """For work after publishing, whose failure must not fail the run."""
        try:
            yield
        except RunError as error:
            self.warn(f"{what}: {error}")
        except Exception as error:
            self.warn(f"{what}: {type(error).__name__}: {error}")


def output_folder(project: Project, out: Path | None) -> Path:
    if out is not None:
        return Path(out)
    return (
        project.folder / Path(project.output).expanduser() if project.output else OUTPUT_ROOT / project.name
    )


def look_back_folder(home: Path, as_of: date) -> Path:
    """Two levels down, where the search for the latest results does not reach."""
    return home / LOOK_BACKS / as_of.isoformat().replace(":", "")


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@contextmanager
def start_run(
    project: Project,
    folder: Path,
    seconds: Mapping[str, float],
    flow_run_id: str | None,
    home: Path | None = None,
) -> Iterator[Run]:
    """Given another folder as its `home`, the run works on a copy of that folder's warehouse."""
    home, wait = home or folder, project.execution.lock_wait
    opening = open_warehouse(folder) if home == folder else open_copy(home, folder, wait)
    with _explained(folder), locked(folder, wait), opening as warehouse:
        _settle(warehouse, home, "interrupted", "The run was killed, or could not record why it failed.")
        run_id = _add_row(warehouse, project, flow_run_id)
        with new_snapshot(folder) as snapshot:
            run = Run(run_id, folder, home, warehouse, snapshot, seconds)
            try:
                yield run
            except BaseException as error:
                snapshot.discard()  # on a full disk, this makes room to record the failure
                _record_failure(project, run, error)
                raise
        with suppress(duckdb.Error):  # the results are out, and only the last stages' seconds are at stake
            run.record()


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    """A full disk or a forbidden folder is no bug, so it gets a sentence rather than a traceback."""
    try:
        yield
    except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise RunError(f"Cannot write to {folder}: {error}") from error
    except (MemoryError, duckdb.OutOfMemoryException) as error:
        raise RunError(f"Out of memory. {error}") from error


def _add_row(warehouse: duckdb.DuckDBPyConnection, project: Project, flow_run_id: str | None) -> int:
    last = warehouse.execute(
        "SELECT coalesce(max(run_id), 0), arg_max(source, run_id) FILTER (status = 'published') FROM runs"
    )
    last_id, last_source = last.fetchall()[0]
    source = str(project.source.resolve())
    if last_source not in (None, source):
        warn(f"This folder's last results came from {last_source}; its history now holds both.")
    settings = project.model_dump_json()
    warehouse.execute(
        "INSERT INTO runs (run_id, project, source, started_at, status, version, flow_run_id, settings) "
        "VALUES (?, ?, ?, ?, 'running', ?, ?, ?)",
        [last_id + 1, project.name, source, now(), VERSION, flow_run_id, settings],
    )
    return int(last_id) + 1


def _record_failure(project: Project, run: Run, error: BaseException) -> None:
    with suppress(duckdb.Error):
        run.warehouse.rollback()
    # On a full disk this fails too. The first error is the one to tell, and the next run settles the row.
    with suppress(duckdb.Error, OSError):
        if files := pending_files(run.warehouse, [each.key for each in project.inputs if each.accumulate]):
            which = f'"{files[0]}"' + (f" and {len(files) - 1} more" if files[1:] else "")
            warn(
                f"`accumulate` does not keep {which} from this run, which has failed. "
                "Save a copy of any good export that will be overwritten before a run succeeds."
            )
        run.record(finished_at=now())
        if isinstance(error, Exception):
            _settle(run.warehouse, run.folder, "failed", str(error) or type(error).__name__)
        else:
            _settle(run.warehouse, run.folder, "interrupted", "The run was stopped.")


def _settle(warehouse: duckdb.DuckDBPyConnection, folder: Path, status: str, note: str) -> None:
    """Close the rows of runs that did not end, and take back what they wrote."""
    discard_pending(warehouse)
    for (run_id,) in warehouse.execute("SELECT run_id FROM runs WHERE status = 'publishing'").fetchall():
        if run_id in _runs_in_place(folder):
            warehouse.execute("UPDATE runs SET status = 'published' WHERE run_id = ?", [run_id])
    unfinished = "status IN ('running', 'publishing')"
    if warehouse.execute(f"SELECT 1 FROM runs WHERE {unfinished}").fetchall():
        with transaction(warehouse):
            for table in HISTORY:
                warehouse.execute(
                    f"DELETE FROM {history_name(table)} "
                    f"WHERE run_id IN (SELECT run_id FROM runs WHERE {unfinished})"
                )
            warehouse.execute(f"UPDATE runs SET status = ?, note = ? WHERE {unfinished}", [status, note])


def _runs_in_place(folder: Path) -> list[int]:
    """The runs that made the results which are in the folder now."""
    found = []
    for path in results_in(folder):
        with suppress(InputError, duckdb.Error), open_results(path) as results:
            found.append(results.execute("SELECT max(run_id) FROM runs").fetchall()[0][0])
    return found
