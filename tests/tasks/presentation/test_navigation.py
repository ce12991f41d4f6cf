"""The report's tables and pages by mouse, by keyboard and on paper, and an accessibility check."""

import io
import re
from unicodedata import normalize

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from pypdf import PdfReader

DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 664}
ALL = "#all-components [data-search]"


@pytest.fixture
def pumps(example):
    return example("pump-stations")


@pytest.fixture
def page(pumps, opened):
    return opened(pumps.folder / "report.html")


def names(page):
    return page.locator(f"{ALL} td:first-child").all_inner_texts()


def focus(page):
    return page.evaluate("[document.activeElement.tagName, document.activeElement.innerText.slice(0, 40)]")


def test_a_table_sorts_by_value_where_the_rounded_text_is_the_same(pumps, page):
    by_risk = pumps.rows(
        "SELECT component, round(failure_probability, 2) FROM components ORDER BY failure_probability DESC"
    )
    by_rank = [name for (name,) in pumps.rows("SELECT component FROM worklist ORDER BY rank")]
    assert sorted(by_risk, key=lambda each: (-each[1], by_rank.index(each[0]))) != by_risk
    page.click(f"{ALL} button:text('Show all')")
    for expected in ([name for name, _ in by_risk], [name for name, _ in by_risk][::-1], by_rank):
        page.click(f"{ALL} button:text-is('Risk')")
        assert names(page) == expected
    page.click(f"{ALL} button:text-is('When')")
    assert names(page)[-1] == pumps.value("SELECT arg_max(component, due_at) FROM worklist")


@pytest.mark.parametrize(
    ("words", "condition"),
    [
        ("screened", "life_group LIKE '%Screened'"),
        ("MISALIGN", "component IN (SELECT name FROM modes WHERE mode = 'Misalignment')"),
        ("replace 2,614", "component IN (SELECT component FROM intervals WHERE round(optimal_age) = 2614)"),
        (
            "harbour  blockage",
            "parent = 'Harbour' AND component IN (SELECT name FROM modes WHERE mode = 'Blockage')",
        ),
    ],
)
def test_a_search_covers_group_mode_and_advice(pumps, page, words, condition):
    expected = {name for (name,) in pumps.rows(f"SELECT component FROM components WHERE {condition}")}
    page.fill(f"{ALL} input", words)
    if (more := page.locator(f"{ALL} .status button")).is_visible():
        more.click()
    assert 0 < len(expected) < 31
    assert set(names(page)) == expected


def test_back_and_reload_restore_the_filter_the_order_the_place_and_the_focus(page):
    page.fill(f"{ALL} input", "raw")
    page.click(f"{ALL} button:text-is('Failures')")
    page.click(f"{ALL} button:text('Show all')")
    before, link = names(page), page.locator(f"{ALL} td:first-child a").last
    link.focus()
    place = page.evaluate("scrollY")
    page.keyboard.press("Enter")
    expect(page.locator(".inner.open h1")).to_be_focused()
    assert (focus(page)[1], page.evaluate("scrollY")) == (before[-1], 0)
    for leave in (page.go_back, page.reload, lambda: (page.goto("about:blank"), page.go_back())):
        leave()
        expect(link).to_be_focused()
        assert (names(page), page.input_value(f"{ALL} input")) == (before, "raw")
        assert page.evaluate("scrollY") == pytest.approx(place, abs=2)


def test_the_keyboard_reaches_everything_and_its_focus_is_never_lost(page):
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")  # the first entry of the menu
    page.keyboard.press("Tab")
    assert focus(page) == ["BUTTON", "Component"]
    page.keyboard.press("Enter")
    assert (focus(page), page.inner_text("#worklist td")) == (["BUTTON", "Component"], "Ashford P1")
    while focus(page)[1] != "Show all":
        page.keyboard.press("Tab")
        assert focus(page)[0] in ("A", "BUTTON")
    page.keyboard.press("Enter")
    expect(page.locator("#worklist tbody tr").nth(5)).to_be_focused()
    page.locator("#worklist button:text('Show fewer')").press("Enter")
    assert focus(page) == ["BUTTON", "Show all"]
    expect(page.locator("#worklist .status button")).to_be_in_viewport()
    page.locator(f"{ALL} input").press_sequentially("no such thing")
    assert (focus(page)[0], page.inner_text(f"{ALL} [role=status]")) == (
        "INPUT",
        '0 of 31 match "no such thing".',
    )


def test_print_begins_with_the_worklist_and_has_every_row_under_its_headings(pumps, page):
    page.locator("#worklist td a").first.focus()
    sheets = [
        " ".join(normalize("NFKC", each.extract_text()).split())
        for each in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    ]
    assert len(sheets) <= 9
    assert re.search("What to do first.*Harbour P3 Replace now", sheets[0])
    tasks = [each for each in sheets if "should cut" in each]
    assert len(tasks) > 1 and all(re.search("Component What to do When", each) for each in tasks)
    for rank, name in pumps.rows("SELECT rank, component FROM worklist"):
        assert any(f"{name} Replace" in each for each in tasks)
        (sheet,) = (each for each in sheets if f"{name} {rank} Replace" in each)
        assert re.search("Component Rank .* Availability", sheet)
    assert (page.locator("#worklist tbody tr").count(), focus(page)) == (5, ["A", "Harbour P3"])


def test_without_a_script_every_row_and_page_is_there_and_no_dead_control(pumps, opened):
    page = opened(pumps.folder / "report.html", PHONE, java_script_enabled=False)
    assert (len(names(page)), page.locator("input, button").count()) == (31, 0)
    page.locator(f"{ALL} td:first-child a").last.click()
    assert page.locator("h1:visible").all_inner_texts() == [
        pumps.value("SELECT arg_max(component, rank) FROM worklist")
    ]
    page.click(".way-back a:visible")
    assert page.locator("#worklist").is_visible()


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
@pytest.mark.parametrize(
    ("name", "at"),
    [
        ("pump-stations", None),
        ("pump-stations", ("component", "Greenhill P1")),
        ("water-plant", ("system", "Raw water")),
        ("motorcycle-warranty", ("product", "250 CC")),
    ],
    ids=["front", "component", "system", "product"],
)
def test_axe_finds_no_barrier(example, opened, name, at, size):
    page = opened(example(name).folder / "report.html", size, at)
    assert page.inner_text(".open h1").startswith(at[1] if at else name)
    page.evaluate(
        "document.querySelectorAll('article:not(.open)').forEach(each => each.remove())"
    )  # for speed
    found = Axe().run(page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in found] == []
