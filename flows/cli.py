"""The command line. Each command imports what it needs when it runs, so that `--help` and `sql` are quick."""

import atexit
import gc
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import StrEnum
from io import TextIOWrapper
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows._interrupts import keeping_interrupts
from flows._startup import quieten_prefect, starting_runs
from schemas.errors import InputError, suggest
from schemas.passwords import is_url, without_password
from schemas.version import VERSION
from tasks.errors import RunError
from tasks.presentation.console import printable, tell

if TYPE_CHECKING:
    from schemas.project import Project

_MOST_SUMMARY_ROWS = 5
_MOST_CHECK_LINES = 40

app = typer.Typer(
    help="Reliability, maintenance and warranty decisions from raw maintenance logs.",
    epilog="Exit status: 0 done, 1 the run failed, 2 bad input or settings.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Target = Annotated[
    Path, typer.Argument(metavar="TARGET", help="A project file, a folder with ramflow.toml, or a data file.")
]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The output folder. Default: the `output` setting, else ramflow-output/NAME."
    ),
]
Results = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The output folder. Default: the one written last."),
]
Untracked = Annotated[bool, typer.Option("--untracked", help="Run the same stages without Prefect. Quicker.")]


class QueryFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class ExportFormat(StrEnum):
    csv = "csv"
    xlsx = "xlsx"
    parquet = "parquet"
    svg = "svg"
    png = "png"
    planner = "planner"


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ramflow {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    context.with_resource(keeping_interrupts())


@app.command()
def run(
    target: Target,
    out: Out = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="WHEN", help='Analyse as of this date, time or "now".')
    ] = None,
    untracked: Untracked = False,
    accept_changes: Annotated[
        bool, typer.Option("--accept-changes", help="Go on although an input has lost many rows.")
    ] = False,
) -> None:
    """Analyse the records and publish the results."""
    from schemas.loader import load_project

    load_project(target, as_of)  # a typing error should not wait for a server
    with starting_runs(untracked) as start:
        _summarise(start(target, out, as_of, accept_changes))


@app.command()
def demo(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="One case study. Default: all.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The output folder; for all the studies, the folder of theirs."),
    ] = None,
    untracked: Untracked = False,
) -> None:
    """Run the case studies that come with ramflow."""
    from tasks.store.reading import OUTPUT_ROOT

    examples = _examples()
    if name is not None and name not in examples:
        raise InputError(f'There is no case study "{name}".{suggest(name, examples)}')
    with starting_runs(untracked) as start:
        for number, each in enumerate([name] if name else examples):
            print(end="\n\n" if number else "")
            folder = out if name and out else (out or OUTPUT_ROOT) / each
            # A new release may bring other data for a study, so its changes are accepted.
            _summarise(start(examples[each], folder, None, True))


@app.command()
def init(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Your data files, a folder of them, or a database's URL."),
    ],
    table: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A table of the database; may be repeated. Default: all."),
    ] = None,
    query: Annotated[str | None, typer.Option(metavar="SQL", help="A SELECT to read instead.")] = None,
) -> None:
    """Write a commented ramflow.toml here for these files. On a terminal, ask what they leave open."""
    from flows._interview import ask_on_terminal
    from schemas.loader import PROJECT_FILE, load_project
    from tasks.intake import PASSWORD_VARIABLE, TO_DO, draft_project
    from tasks.store.writing import written_aside

    path = Path(PROJECT_FILE)
    if path.exists():
        raise InputError(f"{path} exists already, and is left as it is. Move it away to start afresh.")
    on_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    choices = [{"table": each} for each in table or ()] + ([{"query": query}] if query else [])
    text = draft_project(files, Path.cwd(), ask_on_terminal if on_terminal else None, choices)
    with written_aside(path) as aside:
        aside.write_text(text, "utf-8")
    has_questions = f"# {TO_DO}:" in text
    if any(is_url(each) and without_password(each) != each for each in files):
        print(f"Wrote {path} without the password. Put that in the environment variable {PASSWORD_VARIABLE}.")
        step = f"Settle what the file marks {TO_DO}" if has_questions else "Read the file through"
        print(f"{step}, then try `ramflow check .` and `ramflow run .`")
    elif has_questions:
        print(f"Wrote {path}. Settle what it marks {TO_DO}, then try `ramflow check .` and `ramflow run .`")
    elif on_terminal:
        print(f"\nWrote {path}. Checking it; after that, `ramflow run .` gives the results.")
        check(Path())
    else:
        print(f"Wrote {path}. Read it through, then try `ramflow check .` and `ramflow run .`")
        with suppress(InputError):  # `check` will say why, and the file is written all the same
            _print_understood(load_project(Path()))


@app.command()
def check(target: Target) -> None:
    """Read and validate the settings and the data. Writes nothing."""
    from flows._runner import LocalRunner
    from schemas.loader import load_project
    from tasks.stage import using

    project = load_project(target)
    if project.schedule:
        from flows._prefect.serve import read_schedule

        read_schedule(project)
    with using(LocalRunner()):  # which prints what was inferred
        _print_understood(project)
    print("Ready to run.")


def _print_understood(project: "Project") -> None:
    from flows._check import check_project
    from flows._terminal import print_sections
    from tasks.presentation.summary import summarise_inputs
    from tasks.store.reading import connect

    records = check_project(project)
    with connect() as connection:
        for table in ("inputs", "findings", "events", "lifetimes"):
            connection.register(table, getattr(records, table))
        print_sections(summarise_inputs(connection, _MOST_CHECK_LINES))


@app.command()
def words(
    target: Target,
    most: Annotated[int, typer.Option(metavar="N", min=1, help="How many words to list.")] = 40,
) -> None:
    """List the descriptions' commonest words, what they are taken for, and the lines to correct that."""
    from flows._check import check_project
    from flows._terminal import print_sections
    from schemas.loader import load_project
    from schemas.settings.text import TextSettings
    from tasks.presentation.glossary import commonest_words, lines_to_edit

    project = load_project(target)
    glossary = check_project(project.model_copy(update={"text": project.text or TextSettings()})).glossary
    if glossary is None:
        raise InputError(
            f"{project.source}: no log has descriptions. Name their column, as in columns = "
            f'{{ description = "..." }}.'
        )
    print_sections([commonest_words(glossary, most)])
    print(
        "To correct a word, put its line in the project file without the #, and change its name or section."
    )
    print('Several words can share a name, as in undercarriage = ["track", "idler"].\n')
    print(*map(printable, lines_to_edit(glossary, most)), sep="\n")


@app.command()
def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help='For example "SELECT * FROM worklist".')],
    out: Results = None,
    format: Annotated[QueryFormat, typer.Option(help="How to print the rows.")] = QueryFormat.table,
) -> None:
    """Query the results, read-only."""
    import duckdb

    from flows._terminal import print_query
    from tasks.store.reading import open_results

    if not query.strip(" \t\r\n;"):
        raise InputError('The query is empty. Try "SHOW TABLES".')
    with open_results(_results(out)) as connection:
        try:
            if (cursor := connection.execute(query)) is not None:
                print_query(cursor, format)
        except duckdb.Error as error:
            raise InputError(str(error)) from None


@app.command()
def show(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A component, parent, system or product.")],
    out: Results = None,
) -> None:
    """Write the full page of one name into DIR/pages. Later runs keep it up to date."""
    from tasks.presentation.report import write_single_page

    print(printable(str(write_single_page(_results(out, [name]), name))))


@app.command()
def export(
    format: Annotated[
        ExportFormat,
        typer.Option(
            help=(
                "csv, xlsx and parquet hold all tables, svg and png figures, and planner is a "
                "workbook of jobs."
            )
        ),
    ],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Whose figures to write. Default: those in the report."),
    ] = None,
    out: Results = None,
) -> None:
    """Write the result tables, the figures or the planner's workbook into DIR/export."""
    from tasks.presentation.export import export_figures, export_planner, export_results

    are_figures = format in (ExportFormat.svg, ExportFormat.png)
    if names and not are_figures:
        raise InputError(f"--format {format} writes whole tables, so it takes no NAME. Try `ramflow sql`.")
    results = _results(out, names or [])
    folder = results.parent / "export"
    if are_figures:
        paths: Iterable[Path] = export_figures(results, folder / "figures", format.value, names or [])
    elif format == ExportFormat.planner:
        paths = [export_planner(results, folder)]
    else:
        paths = export_results(results, folder, format.value)
    for path in paths:
        print(printable(str(path)))


@app.command()
def serve(
    target: Target,
    out: Out = None,
    cron: Annotated[
        str | None, typer.Option(metavar="EXPR", help='When to run, as in "0 6 * * *". Default: [schedule].')
    ] = None,
    port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="The UI's port on 127.0.0.1; 0 takes a free one."),
    ] = 4200,
    report_port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="The report's port. Default: 4300, or a free one."),
    ] = None,
) -> None:
    """Run on a schedule, with the Prefect UI, until stopped."""
    from schemas.loader import load_project

    project = load_project(target)
    quieten_prefect("WARNING")
    from flows._prefect.serve import serve_project

    serve_project(project, out, cron, port, report_port)


@app.command()
def forget(
    version: Annotated[
        str | None, typer.Argument(metavar="[VERSION]", help="Such as log.csv@12. Default: list them.")
    ] = None,
    out: Results = None,
) -> None:
    """Delete one stored version of an input, so that `accumulate` drops its rows."""
    from flows._runner import LocalRunner
    from flows._terminal import print_query
    from tasks.stage import using
    from tasks.store.versions import forget_version, list_versions, stored_versions

    folder = out or _results(None).parent
    with using(LocalRunner()), stored_versions(folder) as warehouse:
        if version is None:
            print_query(list_versions(warehouse), QueryFormat.table)
            return
        was_current = forget_version(warehouse, version)
    print(printable(f"Forgot {version}. The results and the report change with the next run."))
    if was_current:
        print("The last run read it from the file itself. Replace or remove that too, or it comes back.")


def _summarise(results: Path) -> None:
    from flows._terminal import print_sections
    from tasks.presentation.summary import summarise
    from tasks.store.reading import open_results, report_of

    with open_results(results) as connection:
        print_sections(summarise(connection, _MOST_SUMMARY_ROWS))
    print(printable(f"Results: {results}"))
    if report := report_of(results):
        print(printable(f"Report:  {report}"))


def _examples() -> dict[str, Path]:
    """The case studies: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    root = package / "_examples" if (package / "_examples").is_dir() else package.parent / "data"
    return {path.parent.name: path for path in sorted(root.glob("*/ramflow.toml"))}


def _results(out: Path | None, names: Sequence[str] = ()) -> Path:
    """The latest results, or the latest that have a page for each of the `names`."""
    from tasks.store.reading import RESULTS, all_results

    path, *earlier = all_results(out)
    if names and earlier:
        from tasks.presentation.report import has_pages

        path = next((each for each in (path, *earlier) if has_pages(each, names)), path)
    if out is None or path != out / RESULTS:
        tell(f"Reading {path}")
    return path


def main() -> None:
    # The matrices are small, so OpenBLAS's own threads only spin on the cores that the stages need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
    # Left alone, the collector spends a quarter of a short run on the objects of imported modules.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux":  # so that Arrow and NumPy can each use the memory that the other has freed
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks most letters
    try:
        app(prog_name="ramflow")
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
    except (RunError, OSError) as error:
        tell(f"Error: {error}")
        sys.exit(1)
    except Exception as error:
        if os.environ.get("RAMFLOW_DEBUG"):
            raise
        tell(f"Error: {type(error).__name__}: {error}")
        tell("This is a fault in ramflow. Set RAMFLOW_DEBUG=1 and run again to see where it arose.")
        sys.exit(1)
