"""What the files were taken to say, what became of their rows, and the problems found in them."""

from ramflow.internal.formatting import counted
from schemas.tables.intake import Findings, Inputs
from tasks.presentation.quality import OUTCOMES, problems, rows_read
from tasks.presentation.report.blocks import Cell, Columns, Listing, Section, listing, number, say
from tasks.presentation.report.page import Page
from tasks.presentation.results import Top
from tasks.presentation.terms import plain
from tasks.presentation.understood import gist, left_out, retold_rows

_MOST_CASES, _LONGEST_LIST, _LONGEST_ROW = 12, 3_000, 300
# The findings that put every figure in doubt, and so stand at the top.
_GRAVEST = ("after_as_of", "reading_changed")


def warnings(page: Page) -> Section:
    """What a reader must know of the data before acting on anything."""
    results = page.results
    found = results.rows(Findings, "WHERE rule IN ? ORDER BY rule, file, message LIMIT 3", _GRAVEST)
    sentences = [f"{row.file}: {row.message}" for row in found]
    if rejected := results.value("SELECT sum(rejected) FROM inputs"):
        sentences.append(f'{counted(rejected, "row")} could not be used; see "Data", below.')
    if not (results.settings.get("time_unit") or results.run.as_of or results.run.life_unit):
        sentences.append(f"Times are taken to be in {results.unit}; if they are not, set `time_unit`.")
    logged = results.value("SELECT count(DISTINCT component) FROM events")
    in_all = (
        f"With those that are in no log, there are {counted(len(page.fleet), 'component')}."
        if 0 < logged < len(page.fleet)
        else ""
    )
    has_subject = page.in_service or page.subjects["product"]
    nothing = "The data name no component in service and no product, so there is nothing to decide."
    return Section(
        "",
        say([*gist(results), in_all], "muted"),
        say(sentences, "caveat"),
        say("" if has_subject else nothing, "answer"),
    )


def reading(page: Page) -> Section:
    results = page.results
    columns: Columns[Inputs] = {
        "File": lambda row: row.file,
        "Rows": lambda row: number(row.rows_read),
        **{each.capitalize(): lambda row, each=each: number(getattr(row, each) or None) for each in OUTCOMES},
        "Read as": lambda row: say("; ".join(filter(None, (row.kind, row.inferred)))),
    }
    files = results.top(page.most_rows, Inputs, "ORDER BY rejected DESC, file")
    return Section(
        "Was the data read right?",
        say(rows_read(results), "answer"),
        listing("", retold_rows(results), {"Check these rows against your file": str}, layout="fixed"),
        *(say(each, "muted") for each in left_out(results, _LONGEST_LIST)),
        listing("", files, columns, shown=5, rest="The table `inputs` has them all."),
        *(
            findings_listing(
                f"{kind.rows[0].severity.capitalize()}: {plain(kind.rows[0].rule)} ({kind.total:,})", kind
            )
            for kind in problems(results, _MOST_CASES)
        ),
        label="Data",
    )


def findings_listing(title: str, found: Top[Findings]) -> Listing:
    return listing(
        title,
        found,
        {
            "Where": lambda row: f"{row.file}, line {row.line}" if row.line else row.file,
            "About": lambda row: row.component,
            "Problem": lambda row: Cell(row.message, "prose", under=(row.raw or "")[:_LONGEST_ROW]),
        },
        shown=2,
        rest="The table `findings` has them all.",
    )
