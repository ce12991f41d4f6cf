"""The simulated fleet, and the tutorial's commands as a reader would type them."""

import csv
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FLEET = ROOT / "data" / "pump-stations"


def test_the_generator_writes_the_files_that_are_kept(tmp_path):
    runpy.run_path(str(FLEET / "simulate.py"))["simulate"](tmp_path)
    written = {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()}
    assert written == {path.name: path.read_text("utf-8") for path in FLEET.glob("*.csv")}


def test_only_the_seals_are_found_to_wear_and_their_true_shape_is_within_the_bounds(example):
    query = """SELECT mode, 4 BETWEEN shape_lower AND shape_upper FROM modes
        WHERE level = 'group' AND pattern = 'wear_out'"""
    assert example("pump-stations").rows(query) == [("Seal leak", True)] * 2


def cells(rows):
    return [[float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell for cell in row] for row in rows]


def test_each_command_of_the_tutorial_gives_the_table_below_it(cli, tmp_path):
    for path in FLEET.glob("*.csv"):
        shutil.copy2(path, tmp_path)
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    steps = re.findall(r"```(sh|toml)\n([^`]*)```\n\n?((?:\|.*\n)*)", page)
    assert len(steps) == page.count("```") / 2
    for language, text, table in steps:
        if language == "toml":
            with (tmp_path / "ramflow.toml").open("a", encoding="utf-8") as settings:
                settings.write(text)
            continue
        for command in re.split(r"^ramflow ", text, flags=re.MULTILINE)[1:]:
            done = cli(*shlex.split(command), *(["--format", "csv"] if table else []))
            assert done.returncode == 0, done.stderr
        if table:
            header, _, *rows = (
                [cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()
            )
            found = cells(csv.reader(done.stdout.splitlines()))
            assert found == [pytest.approx(row) for row in cells([header, *rows])]
