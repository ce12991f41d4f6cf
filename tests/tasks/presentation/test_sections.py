"""A new section of the report takes one function and one line."""

from schemas.tables.life import Components
from tasks.presentation.report import write_report
from tasks.presentation.report.blocks import Section, link, listing, number
from tasks.presentation.report.sections import SECTIONS


def on_trial(page):
    rows = page.results.rows(Components, "WHERE component LIKE '<%'")
    columns = {
        "Name": lambda row: link("component", row.component),
        "Failures": lambda row: number(row.failures),
    }
    return Section("Which have odd names?", listing("", rows, columns), label="On trial")


def test_a_trial_section_appears_in_the_page_and_its_menu(awkward, example, opened, tmp_path, monkeypatch):
    monkeypatch.setitem(SECTIONS, "fleet", [*SECTIONS["fleet"], on_trial])
    write_report(awkward.path, tmp_path / "with.html")
    write_report(example("water-pipes").path, tmp_path / "without.html")
    page = opened(tmp_path / "with.html")
    assert page.inner_text("nav a[href='#on-trial']") == "On trial"
    assert page.locator("#on-trial td").all_inner_texts() == ["<script>alert(1)</script>", "24"]
    assert "On trial" not in (tmp_path / "without.html").read_text("utf-8")
