"""One CSV or Parquet file per table, or one workbook."""

import csv
from io import StringIO
from pathlib import Path

from duckdb import DuckDBPyConnection
from pyarrow import parquet
from pyarrow.csv import CSVWriter, WriteOptions

from ramflow.internal.formatting import counted
from tasks.presentation.console import tell
from tasks.presentation.export.catalogue import StoredTable, stored_tables
from tasks.presentation.export.workbook import write_workbook
from tasks.store.reading import literal, open_results
from tasks.store.writing import written_aside

WORKBOOK = "results.xlsx"

# Where a spreadsheet may start a cell, then what starts a formula. Where the list separator is a
# semicolon, Excel splits there and pays no heed to our quotes. Marking an apostrophe too makes
# the change reversible.
_FORMULA = literal(r"""(^\s*|[;\t\r\n]"*)([=+@'-])""")


def export_results(results_path: Path, folder: Path, format: str) -> list[Path]:
    """Write every table, history included, into `folder`, and return the files."""
    folder.mkdir(parents=True, exist_ok=True)
    with open_results(results_path) as connection:
        tables = stored_tables(connection)
        if format == "xlsx":
            with written_aside(folder / WORKBOOK) as aside:
                write_workbook(connection, tables, aside)
            return [folder / WORKBOOK]
        write = {"csv": _write_csv, "parquet": _write_parquet}[format]
        paths = [folder / f"{table.label}.{format}" for table in tables]
        for table, path in zip(tables, paths, strict=True):
            with written_aside(path) as aside:
                write(connection, table, aside)
        if format == "csv" and (marked := sum(_count_marked(connection, table) for table in tables)):
            tell(
                f"An apostrophe was put into {counted(marked, 'cell')} that a spreadsheet might run as a "
                "formula. The xlsx and parquet formats keep all text as it is."
            )
        return paths


def _write_parquet(connection: DuckDBPyConnection, table: StoredTable, path: Path) -> None:
    rows = connection.sql(f"FROM {table.sql}").to_arrow_reader()
    with path.open("wb") as file, parquet.ParquetWriter(file, rows.schema) as writer:
        for batch in rows:
            writer.write_batch(batch)


def _write_csv(connection: DuckDBPyConnection, table: StoredTable, path: Path) -> None:
    # Arrow would write a time with six decimals, which spreadsheets show as minutes and seconds.
    as_text = {"VARCHAR": rf"regexp_replace({{}}, {_FORMULA}, '\1''\2', 'g')", "TIMESTAMP": "{}::VARCHAR"}
    cells = (f"{as_text.get(each.type, '{}').format(each.sql)} AS {each.sql}" for each in table.columns)
    rows = connection.sql(f"SELECT {', '.join(cells)} FROM {table.sql}").to_arrow_reader()
    with path.open("wb") as file:
        # Without the byte-order mark Excel reads the local code page. Arrow would quote the header,
        # and a reader that does not expect the mark then takes the first name's quotes for text.
        header = StringIO()
        csv.writer(header, lineterminator="\n").writerow(rows.schema.names)
        file.write(header.getvalue().encode("utf-8-sig"))
        with CSVWriter(file, rows.schema, write_options=WriteOptions(include_header=False)) as writer:
            for batch in rows:
                writer.write_batch(batch)


def _count_marked(connection: DuckDBPyConnection, table: StoredTable) -> int:
    counts = [
        f"count(*) FILTER (regexp_matches({each.sql}, {_FORMULA}))"
        for each in table.columns
        if each.type == "VARCHAR"
    ]
    return sum(connection.sql(f"SELECT {', '.join(counts)} FROM {table.sql}").fetchall()[0]) if counts else 0
