"""The docs' examples run and print what they show, their links lead somewhere, and the manual is complete."""

import doctest
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from ramflow.internal.caveats.components import COMPONENT_CAVEATS
from ramflow.internal.caveats.systems import SYSTEM_CAVEATS
from ramflow.internal.caveats.warranty import PRODUCT_CAVEATS
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings, ComponentSettings, GroupSettings
from schemas.settings.capital import CapitalPlanSettings
from schemas.settings.databases import ExportSettings
from schemas.settings.inputs import InputSettings
from schemas.settings.operation import ExecutionSettings, ScheduleSettings
from schemas.settings.scenarios import ComponentChanges
from schemas.settings.systems import SystemSettings
from schemas.settings.text import TextSettings
from schemas.settings.warranty import WarrantySettings

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md")), *sorted(ROOT.glob("data/*/README.md"))]
MANUAL = [page for page in sorted(DOCS.glob("*.md")) if page.name != "tables.md"]


def text(page):
    return page.read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def prose(page):
    return re.sub(r"^```.*?^```", "", text(page), flags=re.DOTALL | re.MULTILINE)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


@pages_with("python")
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), namespace)


@pages_with("pycon")
def test_the_python_sessions_print_what_they_show(page):
    session = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert session.examples
    assert doctest.DocTestRunner(verbose=False).run(session).failed == 0


@pages_with("toml")
def test_the_settings_examples_are_valid(page):
    for block in blocks(page, "toml"):
        Project.model_validate({"name": "example"} | tomllib.loads(block)).check_sections()


@pages_with("console")
def test_the_commands_print_what_they_show(page, cli, example, tmp_path):
    """A command runs to the end of its line, or of its quotes. Output may be wrapped, or left out.

    The reader has `data/`, the results of `ramflow demo`, and each file that the page says to save.
    """
    shutil.copytree(ROOT / "data", tmp_path / "data")
    for name in set(re.findall(r"--out ramflow-output/([\w-]+)", text(page))):
        (tmp_path / "ramflow-output" / name).mkdir(parents=True)
        shutil.copy2(example(name).path, tmp_path / "ramflow-output" / name)
    for name, content in re.findall(r"as\s`([\w.]+)`:\n\n```\w+\n([^`]*)```", text(page)):
        (tmp_path / name).write_text(content, "utf-8")

    session = "".join(blocks(page, "console"))
    steps = re.findall(r'^\$ ramflow ((?:"[^"]*"|[^"\n])*)\n((?:(?!\$ ).*\n)*)', session, re.MULTILINE)
    assert len(steps) == len(re.findall(r"^\$ ", session, re.MULTILINE))
    assert steps[-1][1], "the example shows no output"
    for command, shown in steps:
        done = cli(*shlex.split(command))
        assert done.returncode == 0, done.stderr
        assert not shown or (done.stderr + done.stdout).split() == shown.split()


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the repository."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


def test_every_link_leads_to_a_file_and_its_heading():
    every = [(page, file, anchor) for page in PAGES for file, anchor in links(page)]
    assert any(anchor for _, _, anchor in every)
    assert [link for link in every if not link[1].exists()] == []
    assert [
        (page, file, anchor) for page, file, anchor in every if anchor and anchor not in anchors(file)
    ] == []


def test_the_readme_links_to_every_page():
    assert set(DOCS.resolve().rglob("*.md")) - {file for file, _ in links(ROOT / "README.md")} == set()


def test_each_task_has_its_settings_an_example_and_its_limits():
    for page in MANUAL:
        if page.name not in ("tutorial.md", "queries.md"):
            assert {"settings", "example", "limits"} <= anchors(page), page.name


def first_column(markdown):
    """The names that head a row of a table, in order. `execution.runner` gives `runner`."""
    return re.findall(r"(\w+)`", " ".join(re.findall(r"^\|([^|]*)", markdown, re.MULTILINE)))


def test_every_setting_has_a_row_in_the_manual():
    sections = [Project, InputSettings, AnalysisSettings, ComponentSettings, GroupSettings]
    sections += [SystemSettings, WarrantySettings, ExecutionSettings, ScheduleSettings]
    sections += [CapitalPlanSettings, ComponentChanges, TextSettings, ExportSettings]
    keys = {field.alias or key for each in sections for key, field in each.model_fields.items()}
    not_keys = {"inputs", "analysis", "components", "groups", "systems", "warranty", "execution", "schedule"}
    not_keys |= {"scenarios", "capital_plan", "text", "exports"}
    documented = {key for page in MANUAL for key in first_column(text(page))}
    assert keys - not_keys - documented == {"chosen_by_user"}  # which ramflow fills in


@pytest.mark.parametrize(
    ("name", "caveats"),
    [("life-data.md", COMPONENT_CAVEATS), ("systems.md", SYSTEM_CAVEATS), ("warranty.md", PRODUCT_CAVEATS)],
)
def test_every_status_is_explained_in_order_of_gravity(name, caveats):
    assert first_column(text(DOCS / name).partition("## Status")[2]) == [*caveats.statuses, "ok"]
