"""The files that a run publishes. Light on imports, so that `ramflow sql` starts at once."""

import shutil
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from schemas.errors import InputError

OUTPUT_ROOT = Path("ramflow-output")
RESULTS = "results.duckdb"
REPORT = "report.html"
PAGES = "pages"
LOOK_BACKS = "look-back"
# Where results stay while Windows refuses to replace a file that a client has open.
PENDING = "results-pending-{}.duckdb"


def connect(path: Path | None = None) -> duckdb.DuckDBPyConnection:
    """A connection, by default in memory, that never downloads an extension."""
    connection = duckdb.connect(
        ":memory:" if path is None else str(path), config={"autoinstall_known_extensions": False}
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


def write_ahead_log(path: Path) -> Path:
    """Where DuckDB keeps a database's log. It takes a "?" in the path to begin parameters, as in a URL."""
    head, mark, tail = str(path.resolve()).partition("?")
    return Path(f"{head}.wal{mark}{tail}")


def literal(text: object) -> str:
    """A SQL string, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def quoted(name: str) -> str:
    """A name in SQL."""
    return '"' + name.replace('"', '""') + '"'


def all_results(out: Path | None) -> list[Path]:
    """The results in `out` or its subfolders, the latest first. By default, wherever a run here writes."""
    folders = [out] if out else [OUTPUT_ROOT, *_configured_output()]
    found = [path for folder in folders for path in results_in(folder)]
    if not (out and found):
        found += [path for folder in folders for inner in folder.glob("*/") for path in results_in(inner)]
    if not found:
        places = " or ".join(map(str, folders))
        raise InputError(
            f"No results in {places}. Start with `ramflow run`, or name their folder with --out."
        )
    return sorted(found, key=lambda path: path.stat().st_mtime_ns, reverse=True)


def results_in(folder: Path) -> list[Path]:
    return [*folder.glob(RESULTS), *folder.glob(PENDING.format("*"))]


def report_of(results: Path) -> Path | None:
    """The report of these results, if they have one. An older report stays until a new one is whole."""
    report = results.with_name(REPORT)
    with suppress(OSError):
        if report.stat().st_mtime_ns >= results.stat().st_mtime_ns:
            return report
    return None


def _configured_output() -> list[Path]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return [Path(tomllib.loads(Path("ramflow.toml").read_text("utf-8-sig"))["output"]).expanduser()]
    return []


@contextmanager
def open_results(path: Path, *, frugal: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that can read the published tables, and neither read nor write anything else.

    A `frugal` one keeps only so much of what it has read in memory.
    """
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="ramflow-")))
        connection = stack.enter_context(connect())
        connection.execute(f"SET temp_directory = {literal(scratch)}")
        if frugal:
            connection.execute("SET memory_limit = '512MB'; SET threads = 2")  # each thread needs its share
        # A client that has the file open for writing locks readers out, and any write-ahead log is
        # that client's, perhaps about an older file. A copy is free of both.
        if write_ahead_log(path).exists() or not _attach(connection, path):
            try:
                copy = shutil.copyfile(path, scratch / RESULTS)
            except OSError as error:
                raise InputError(f"{path}: cannot be read: {error.strerror}. Is it open elsewhere?") from None
            if not _attach(connection, copy):
                raise InputError(f"{path}: not a DuckDB database that this version can read.")
        connection.execute("USE results; SET enable_external_access = false; SET lock_configuration = true")
        yield connection


def _attach(connection: duckdb.DuckDBPyConnection, path: Path) -> bool:
    try:
        connection.execute(f"ATTACH {literal(path.absolute())} AS results (TYPE duckdb, READ_ONLY)")
    except duckdb.Error:
        return False
    return True
