"""The results of a run while it lasts: a file that gains tables as stages end, and is then published."""

import inspect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import pandas as pd
from pandera.errors import SchemaErrors

from schemas.tables.base import Column, Table
from schemas.tables.registry import TABLES
from schemas.tables.views import VIEWS
from tasks.errors import RunError
from tasks.stage import Tables
from tasks.store.reading import RESULTS, connect, literal
from tasks.store.warehouse import as_arrow, definitions
from tasks.store.writing import file_aside

_OLDEST_CLIENT = "v1.0.0"
_ROWS_AT_ONCE, _COLUMNS_AT_ONCE = 122_880, 14  # a wider table takes fewer rows, and a narrower one more
_MOST_CELLS_HELD = 8_000_000
_MOST_CELLS_LEFT = 1_500_000  # after a stage's tables; the run has to wait while the last ones are written
# Closing would checkpoint too, but it hides the error if the disk is full.
_WRITE_OUT = "COMMIT; CHECKPOINT results"


class Snapshot:
    """Every published table is there from the start. One thread at a time may add to them."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, path: Path) -> None:
        self.connection, self.path, self._cells_held = connection, path, 0
        attach = f"ATTACH {literal(path.absolute())} AS results (STORAGE_VERSION '{_OLDEST_CLIENT}')"
        self._open = f"{attach}; USE results; BEGIN"
        connection.execute("SET threads = 1")  # the stages go on meanwhile, and need the other cores
        connection.execute("SET write_buffer_row_group_count = 1")  # else five are held in memory
        connection.execute("SET allocator_background_threads = true")  # else freed memory is kept while idle
        # Trying these on every text and number takes a third of the time, and saves a tenth of the space.
        connection.execute("SET disabled_compression_methods = 'fsst,alp,alprd'")
        connection.execute(f"{self._open}; CREATE SCHEMA history")
        for table in TABLES:
            self.create(table.table_name(), inspect.getdoc(table) or "", table.columns())
        for view in VIEWS:
            connection.execute(f"CREATE VIEW {view.name} AS {view.query}")
            connection.execute(f"COMMENT ON VIEW {view.name} IS {literal(view.description)}")

    def create(self, name: str, description: str, columns: Sequence[Column]) -> None:
        statements = [
            f"CREATE TABLE {name} ({definitions(columns)})",
            f"COMMENT ON TABLE {name} IS {literal(description)}",
            *(f"COMMENT ON COLUMN {name}.{each.name} IS {literal(each.description)}" for each in columns),
        ]
        self.connection.execute("; ".join(statements))

    def add(self, tables: Tables) -> None:
        """Check these rows against their models, and append them. `tables` is emptied to free the memory."""
        by_table = defaultdict(list)
        for table, frame in tables:
            by_table[table].append(frame)
        tables.clear()
        for table in list(by_table):
            for batch in _batches(table, [frame for frame in by_table.pop(table) if len(frame)]):
                self.connection.from_arrow(as_arrow(_checked(table, batch))).insert_into(table.table_name())
                self._cells_held += sum(map(len, batch)) * len(table.columns())
                self._write_out_beyond(_MOST_CELLS_HELD)
        self._write_out_beyond(_MOST_CELLS_LEFT)

    def _write_out_beyond(self, cells: int) -> None:
        """DuckDB keeps all that it has written in memory, until the file is detached."""
        if self._cells_held > cells:
            self.connection.execute(f"{_WRITE_OUT}; USE memory; DETACH results; {self._open}")
            self._cells_held = 0

    def complete(self) -> None:
        self.connection.execute(f"RESET threads; {_WRITE_OUT}")
        self.connection.close()

    def discard(self) -> None:
        self.connection.close()
        with suppress(OSError):
            self.path.unlink()


@contextmanager
def new_snapshot(folder: Path) -> Iterator[Snapshot]:
    """Its file is removed at the end, unless it has been published."""
    # A connection of its own: a failed write here must not invalidate the warehouse's.
    with file_aside(folder / RESULTS) as path, connect() as connection:
        yield Snapshot(connection, path)


def _batches(table: type[Table], frames: list[pd.DataFrame]) -> Iterator[list[pd.DataFrame]]:
    """The rows of `frames` in order, some at a time. A column that must be unique needs them all at once."""
    if frames and any(column.unique for column in table.to_schema().columns.values()):
        yield frames
        return
    size = _ROWS_AT_ONCE * _COLUMNS_AT_ONCE // len(table.columns())
    room = size
    batch: list[pd.DataFrame] = []
    while frames:
        rest = frames.pop(0)  # which frees it once it is stored
        while len(rest) >= room:
            yield [*batch, rest.iloc[:room]]
            rest, batch, room = rest.iloc[room:], [], size
        batch.append(rest)
        room -= len(rest)
    if room < size:
        yield batch


def _checked(table: type[Table], parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    try:
        return table.checked(table.concat(map(table.conform, parts)))
    except SchemaErrors as errors:
        case = errors.failure_cases.iloc[0]
        raise RunError(
            f"Nothing was published, because {table.table_name()}.{case['column']} fails the check "
            f"{case['check']} with {case['failure_case']}. This is a fault in ramflow."
        ) from errors
