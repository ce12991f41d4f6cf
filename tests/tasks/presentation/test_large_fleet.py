"""The report on 16,000 components, most of whose pages and rows are packed."""

import re
import shutil
import unicodedata

import pytest
from axe_playwright_python.sync_playwright import Axe

from tasks.presentation.report import rendering, write_report
from tasks.store.reading import connect

ADDED = 16_000
ALL = "#all-components [data-search]"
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
    """Each has 12 events, with a description that does not compress."""
    figures = f"(n * 7919) % {ADDED} AS failures, if(n % 5, n / {2 * ADDED}, NULL) AS failure_probability"
    event = f"'Unit ' || n % {ADDED} AS component, DATE '2000-01-01' + to_hours(n) AS started_at"
    added = {
        "components": (ADDED, f"{UNIT}, {figures}, 'Süd ' || n % 100 AS parent"),
        "worklist": (ADDED, f"{UNIT}, {ADDED + 100} - n AS rank, 'Reason ' || n AS reason"),
        "findings": (ADDED, "100 + n AS line, chr(27) || repeat('long ', 500) AS message"),
        "lifetimes": (150_000, "'=1+1' AS component, 'ttf' AS kind, 1 + n / 2000 AS time"),
        "events": (12 * ADDED, f"{event}, NULL AS ended_at, sha256(n::VARCHAR) AS description"),
    }
    return grown(awkward, tmp_path_factory.mktemp("large"), added)


def test_the_file_stays_under_10_mb_and_says_what_it_cuts_short(awkward, large):
    page, total = large.read_text("utf-8"), ADDED + awkward.value("SELECT count(*) FROM worklist")
    assert large.stat().st_size < 10_000_000
    assert f"This list has the first 50 of {total:,}." in page
    assert "The table <code>findings</code> has them all" in page
    assert "could not be made" not in page
    assert {letter for letter in set(page) if unicodedata.category(letter) == "Cc"} == {"\n"}


def test_all_components_can_be_searched_sorted_and_opened(large, opened):
    page = opened(large)
    titles = page.locator(f"{ALL} th").all_inner_texts()

    def column(title):
        return page.locator(f"{ALL} td:nth-child({titles.index(title) + 1})").all_inner_texts()

    page.fill(f"{ALL} input", "unit 12")
    assert column("Component")[:2] == ["Unit 12", "Unit 15912"]  # the exact name, and then by rank
    page.fill(f"{ALL} input", "SUD")
    assert page.inner_text(f"{ALL} [role=status]") == '16,000 of 16,015 match "SUD". Showing 10.'
    page.click(f"{ALL} button:text-is('Failures')")
    assert column("Failures")[:3] == ["15,999", "15,998", "15,997"]
    for first in (["Unit 15999", "Unit 15998"], ["Unit 1", "Unit 2"]):  # blanks go last, both ways
        page.click(f"{ALL} button:text-is('Risk')")
        assert column("Component")[:2] == first
    page.click(f"{ALL} button:text-is('Component')")
    page.click(f"{ALL} button:text('Show 200 more')")
    assert column("Component") == [f"Unit {n}" for n in range(210)]

    page.click(f"{ALL} a:text-is('Unit 101')")
    text = page.inner_text(".inner.open")
    assert "Reason 101" in text and "Risk within 30 days\n0.3%" in text
    shown = page.locator(".inner.open tbody tr").count()
    assert f"This list has the first {shown} of 12." in text and shown > 0
    page.evaluate(
        "document.querySelectorAll('.inner:not(.open)').forEach(each => each.remove())"
    )  # for speed
    assert Axe().run(page).response["violations"] == []
    page.click(".inner.open a:text('Süd 1')")
    assert "Showing 10 of 160." in page.inner_text("[id='parent/S%C3%BCd%201'].open")
    page.go_back()
    page.go_back()
    page.wait_for_selector("#front.open a:focus:text-is('Unit 101')")


@pytest.mark.parametrize("name", ["pump-stations", "awkward"])
def test_a_packed_page_says_what_the_drawn_page_says(example, awkward, opened, tmp_path, monkeypatch, name):
    """With its charts and working left out. Both are read as they print, which unfolds their tables."""
    results = awkward if name == "awkward" else example(name)
    monkeypatch.setattr(rendering, "MOST_DRAWN", dict.fromkeys(rendering.MOST_DRAWN, 0))
    write_report(results.path, tmp_path / "packed.html")
    drawn, packed = opened(results.folder / "report.html"), opened(tmp_path / "packed.html")
    read = """async address => {
        location.hash = address;
        while (document.querySelector(".open").id !== address) await new Promise(done => setTimeout(done));
        const page = document.querySelector(".open"), text = each => each.textContent.replace(/\\s+/g, "");
        dispatchEvent(new Event("beforeprint"));
        const rows = [...page.querySelectorAll("h1, .facts > *, td")].map(text);
        dispatchEvent(new Event("afterprint"));
        return [rows, page.querySelectorAll("img, i, u, em, b, script").length];
    }"""
    addresses = drawn.eval_on_selector_all(".inner", "pages => pages.map(each => each.id)")
    assert {each.split("/")[0] for each in addresses} >= {"component", "system"}
    for address in addresses:
        (full, _), (brief, tags) = drawn.evaluate(read, address), packed.evaluate(read, address)
        assert (set(brief) - set(full), tags) == (set(), 0)
        assert len(brief) > 3 and brief[:3] == full[:3]
        assert not re.search("undefined|null|NaN", " ".join(brief))
