"""`ramflow show`."""

import re
import shutil
from pathlib import Path

import pytest

from tasks.presentation.report.single_page import _file_name
from tasks.store.reading import connect


@pytest.fixture
def show(cli):
    def run(name, results):
        shown = cli("show", name, "--out", results.folder)
        assert shown.returncode == 0, shown.stderr
        return Path(shown.stdout.strip())

    return run


def test_a_component_that_the_report_does_not_draw_gets_its_full_page(example, show, opened):
    results = example("pump-stations", report=True)
    name = results.value(
        "SELECT arg_max(component, rank) FROM worklist JOIN components USING (component) WHERE failures > 3"
    )
    row = results.row("FROM components WHERE component = ?", name)
    page = opened(show(name.upper(), results))
    assert page.inner_text("h1") == name
    assert f"Age now\n{row['age']:,.0f} hours" in page.inner_text("#components")
    assert {"Timeline", "Probability plot", "Hazard rate"} <= set(page.locator("h4").all_inner_texts())
    events = results.value("SELECT count(*) FROM events WHERE component = ?", name)
    assert page.locator("#events tbody tr").count() == events


def test_a_parent_gets_a_page_of_its_own_components(example, show, opened):
    results = example("pump-stations", report=True)
    page = opened(show("Harbour", results))
    assert sorted(page.locator("#fleet td:first-child").all_inner_texts()) == [
        f"Harbour P{n}" for n in "1234"
    ]
    failures = results.value("SELECT sum(failures) FROM components WHERE parent = 'Harbour'")
    assert f"Failures\n{failures}\n" in page.inner_text("#tiles")


def test_every_awkward_component_has_a_page_on_which_its_name_stays_text(awkward, show, opened):
    paths = {name: show(name, awkward) for (name,) in awkward.rows("SELECT component FROM components")}
    assert {path.parent for path in paths.values()} == {awkward.folder / "pages"}
    for path in paths.values():
        assert not re.search(r"\b(nan|None|inf|NaT)\b|<script>|<img", path.read_text("utf-8"))
    name = "<script>alert(1)</script>"
    assert opened(paths[name]).inner_text("h1") == name


def test_names_that_differ_get_files_that_differ():
    names = [
        "A B",
        "A_B",
        "A/B",
        "A\\B",
        "A-B",
        "A  B",
        "../A B",
        "",
        "..",
        "NUL",
        "x" * 300,
        "x" * 301,
        "泵 1",
    ]
    files = list(map(_file_name, names))
    assert len(set(files)) == len(names)
    assert all(re.fullmatch(r"[\w-]{1,60}(\.\w{8})?", file) for file in files)
    assert files[0] == "A_B"
    assert "NUL" not in files


def test_an_unknown_name_and_older_results_are_explained(awkward, cli, tmp_path):
    shown = cli("show", "Valv", "--out", awkward.folder)
    assert (shown.returncode, shown.stderr) == (
        2,
        'Error: There is no component or parent "Valv". Did you mean "Valve"?\n',
    )
    with connect(shutil.copy(awkward.path, tmp_path)) as connection:
        connection.execute("DROP TABLE performance")
    shown = cli("show", "Valve", "--out", tmp_path)
    assert shown.returncode == 2
    assert "Run the project again" in shown.stderr
