"""The table of all components, at 10,000 of them, with and without its script."""

import re
import shutil
import unicodedata

import pytest

from tasks.presentation.report import write_report
from tasks.presentation.report.page import MOST_ROWS
from tasks.presentation.report.sections.components import DETAILED_IN_A_LARGE_FLEET
from tasks.store.reading import connect

ADDED = 10_000
UNIT = "'Unit ' || n AS component"


def grown(results, folder, added):
    """The report, after copies of each table's first row are added with these changes."""
    path = shutil.copy(results.path, folder / "large.duckdb")
    with connect(path) as connection:
        for table, (size, changes) in added.items():
            copies = f"SELECT one.* REPLACE ({changes}) FROM (FROM {table} LIMIT 1) one, range({size}) r(n)"
            connection.execute(f"INSERT INTO {table} {copies}")
    write_report(path, folder / "report.html")
    return folder / "report.html"


@pytest.fixture(scope="module")
def large(awkward, tmp_path_factory):
    figures = "(n * 7919) % 10000 AS failures, if(n % 5, n / 20000, NULL) AS failure_probability"
    added = {
        "components": (ADDED, f"{UNIT}, {figures}, 'Süd ' || n % 100 AS parent"),
        "worklist": (ADDED, f"{UNIT}, 100 + n AS rank"),
        "findings": (ADDED, "100 + n AS line, chr(27) || repeat('long ', 500) AS message"),
        "lifetimes": (150_000, "'=1+1' AS component, 'ttf' AS kind, 1 + n / 2000 AS time"),
        "events": (100_000, "'=1+1' AS component, DATE '2000-01-01' + to_hours(2 * n) AS started_at"),
    }
    return grown(awkward, tmp_path_factory.mktemp("large"), added)


def test_a_large_fleet_shows_the_top_of_the_worklist_says_so_and_stays_small(awkward, large):
    page, total = large.read_text("utf-8"), ADDED + awkward.value("SELECT count(*) FROM worklist")
    assert len(page) < 2_000_000
    assert page.count('<article id="component-') == DETAILED_IN_A_LARGE_FLEET
    assert f"The first {DETAILED_IN_A_LARGE_FLEET} of {total:,} on the worklist" in page
    assert f"the first {MOST_ROWS} of {total:,}" in page
    assert "The table <code>findings</code> has them all" in page
    assert {letter for letter in set(page) if unicodedata.category(letter) == "Cc"} == {"\n"}


def test_the_table_searches_and_sorts(large, opened):
    page = opened(large)
    titles = page.locator("#fleet th").all_inner_texts()

    def column(title):
        return page.locator(f"#fleet td:nth-child({titles.index(title) + 1})").all_inner_texts()

    page.click("#fleet th:has-text('Failures') button")
    assert column("Failures")[:3] == ["9,999", "9,998", "9,997"]
    page.fill("#fleet input", "unit 9999")
    assert column("Component") == ["Unit 9999"]
    page.fill("#fleet input", "SUD")
    assert page.inner_text("#fleet [role=status]") == "Showing 15 of 10,000."
    for first in ("50%", "<0.1%"):  # blanks go last, both ways
        page.click("#fleet th:has-text('Risk') button")
        assert column("Risk")[0] == first
    page.click("#fleet th:has-text('Rank') button")
    assert column("Rank")[:2] == ["100", "101"]
    page.click("#fleet th:has-text('Component') button")
    page.click("#fleet .more")
    assert column("Component") == [f"Unit {n}" for n in range(115)]
    page.fill("#fleet input", "<script>")
    assert column("Component") == ["<script>alert(1)</script>"]
    page.fill("#fleet input", "no such thing")
    assert page.inner_text("#fleet [role=status]") == "No component matches."


def test_without_the_script_every_component_is_there_and_no_dead_control(awkward, large, opened):
    page = opened(large, java_script_enabled=False)
    assert page.locator("#fleet tbody tr").count() == ADDED + awkward.value("SELECT count(*) FROM components")
    assert page.locator("#fleet :is(input, button):visible").count() == 0
    assert page.locator("#fleet summary").is_visible()
    rows = page.locator("#worklist tbody tr:visible")
    assert rows.count() == 10
    page.check("#worklist input")
    assert rows.count() == MOST_ROWS


def test_long_names_cannot_take_the_page_over_5_mb(awkward, tmp_path):
    changes = "n || repeat('泵', 300) AS component, repeat('<', 300) AS parent"
    page = grown(awkward, tmp_path, {"components": (ADDED, changes)}).read_bytes()
    assert len(page) < 5_000_000
    assert re.search(rb"the first [\d,]+ of 10,0\d\d in the table <code>components", page)
