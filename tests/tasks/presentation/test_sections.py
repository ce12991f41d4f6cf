"""A new section of the report takes one file and one line."""

import sys

from tasks.presentation.report import sections, write_report

TRIAL = '''
from schemas.tables.life import Components

TEMPLATE = """
{% for row in rows %}<li>{{ row.component }} failed {{ row.failures|counted("time") }}</li>{% endfor %}
"""


def read(page):
    rows = page.top(Components, "WHERE component LIKE '<%'").rows
    return {"rows": rows} if rows else None
'''


def test_a_trial_section_appears_in_the_page_and_its_navigation(
    awkward, example, opened, tmp_path, monkeypatch
):
    (tmp_path / "trial.py").write_text(TRIAL, "utf-8")
    # As if the file stood in the package.
    monkeypatch.setattr(sections, "__path__", [*sections.__path__, str(tmp_path)])

    monkeypatch.setitem(sections.SECTIONS["fleet"], "trial", "On trial")

    write_report(awkward.path, tmp_path / "with.html")
    write_report(example("water-pipes", report=True).path, tmp_path / "without.html")
    del sys.modules[f"{sections.__name__}.trial"]
    page = opened(tmp_path / "with.html")
    assert page.inner_text("nav a[href='#trial']") == page.inner_text("#trial h2") == "On trial"
    assert "<script>alert(1)</script> failed 24 times" in page.locator("#trial li").all_inner_texts()
    assert "On trial" not in (tmp_path / "without.html").read_text("utf-8")
