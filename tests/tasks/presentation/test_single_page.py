"""`ramflow show`."""

import errno
import re
import shutil
from pathlib import Path

import pytest

from tasks.presentation.report.single_page import file_name
from tasks.store.reading import connect


@pytest.fixture
def show(cli):
    def run(name, results):
        shown = cli("show", name, "--out", results.folder)
        assert shown.returncode == 0, shown.stderr
        return Path(shown.stdout.strip())

    return run


def test_a_component_that_the_report_does_not_draw_gets_its_full_page(example, show, opened):
    results = example("pump-stations")
    name = results.value(
        "SELECT arg_max(component, rank) FROM worklist JOIN components USING (component) WHERE failures > 3"
    )
    row = results.row("FROM components WHERE component = ?", name)
    page = opened(show(name.upper(), results))
    assert page.inner_text("h1") == name
    assert f"Age now\n{row['age']:,.0f} hours" in page.inner_text("body")
    assert page.locator("svg[aria-label=Timeline], svg[aria-label='Probability plot']").count() == 2
    events = results.value("SELECT count(*) FROM events WHERE component = ?", name)
    page.emulate_media(media="print")  # which shows every row
    page.wait_for_selector(f"td:text('.csv, line') >> nth={events - 1}")
    assert page.locator("td:text('.csv, line')").count() == events
    assert page.locator("a").count() == 0  # there is no other page to go to


def test_a_parent_gets_a_page_of_its_own_components(example, show, opened):
    results = example("pump-stations")
    page = opened(show("Harbour", results))
    assert sorted(page.locator("section:has(h2:text('What to do')) td:first-child").all_inner_texts()) == [
        f"Harbour P{n}" for n in "1234"
    ]
    failures = results.value("SELECT sum(failures) FROM components WHERE parent = 'Harbour'")
    assert f"Failures\n{failures}\n" in page.inner_text("body")


def test_every_awkward_component_has_a_page_on_which_its_name_stays_text(awkward, show, opened):
    paths = {name: show(name, awkward) for (name,) in awkward.rows("SELECT component FROM components")}
    assert {path.parent for path in paths.values()} == {awkward.folder / "pages"}
    for path in paths.values():
        assert not re.search(r"\b(nan|None|inf|NaT)\b|<script>alert|<img", path.read_text("utf-8"))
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
    files = list(map(file_name, names))
    assert len(set(files)) == len(names)
    assert all(re.fullmatch(r"[\w-]{1,60}(\.\w{8})?", file) for file in files)
    assert files[0] == "A_B"
    assert "NUL" not in files


def test_an_unknown_name_is_explained(awkward, cli):
    shown = cli("show", "Valv", "--out", awkward.folder)
    assert (shown.returncode, shown.stderr) == (
        2,
        'Error: There is no component, parent, system or product "Valv". Did you mean "Valve"?\n',
    )


def test_results_of_an_earlier_release_show_what_they_have(awkward, cli, tmp_path):
    with connect(shutil.copy(awkward.path, tmp_path)) as connection:
        connection.execute("DROP TABLE performance; ALTER TABLE components DROP COLUMN life_group")
    shown = cli("show", "=1+1", "--out", tmp_path)
    assert (shown.returncode, "Run the project again to see all" in shown.stderr) == (0, True)
    page = Path(shown.stdout.strip()).read_text("utf-8")
    assert "Probability plot" in page and "could not be made" not in page


def test_a_system_and_a_product_have_pages(awkward, show):
    assert "Block diagram" in show("<i>line</i>", awkward).read_text("utf-8")
    assert "Do free services pay?" in show("<em>Bike</em>", awkward).read_text("utf-8")


def write_log(path, names, last):
    days = ("2020-01-01", "2020-02-01", "2020-04-01", last)
    path.write_text("\n".join(["component,start", *(f"{name},{day}" for name in names for day in days)]))


def test_a_name_is_found_after_another_project_has_run(cli, tmp_path):
    for project, name in (("fans", "Fan"), ("pumps", "Pump")):
        write_log(tmp_path / f"{project}.csv", [name], "2020-06-01")
        assert cli("run", f"{project}.csv", "--untracked").returncode == 0
    assert Path(cli("show", "fan").stdout.strip()) == Path("ramflow-output/fans/pages/Fan.html")


def test_a_run_renews_the_pages_and_removes_only_its_own_whose_subject_is_gone(run_project, show, tmp_path):
    write_log(log := tmp_path / "log.csv", ["Fan", "Old"], "2020-06-01")
    (tmp_path / "ramflow.toml").write_text('inputs = [{ path = "log.csv" }]\nexecution.accept_changes = true')
    results = run_project(tmp_path, tmp_path / "out")
    fan, old = show("Fan", results), show("Old", results)
    (notes := fan.with_name("notes.html")).write_text("<title>Mine</title>")
    assert "as of 2020-06-0" in fan.read_text("utf-8")
    write_log(log, ["Fan"], "2020-09-01")
    run_project(tmp_path, tmp_path / "out")
    assert "as of 2020-09-0" in fan.read_text("utf-8")
    assert (old.exists(), notes.exists()) == (False, True)


def test_a_full_disk_leaves_the_page_as_it_was(awkward, show, cli, monkeypatch):
    page = show("Valve", awkward)
    whole = page.read_bytes()

    def fill_up(path, data):
        with path.open("wb") as file:
            file.write(data[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    shown = cli("show", "Valve", "--out", awkward.folder)
    assert (shown.returncode, "No space left" in shown.stderr) == (1, True)
    assert page.read_bytes() == whole and not list(page.parent.glob(".*"))
