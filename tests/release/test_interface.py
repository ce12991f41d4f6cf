"""Every name, argument, flag, setting, table and column of each release is still there."""

import json

import pytest

from benchmarks.compare import read_tables
from schemas.project import Project
from tests.release import interface
from tests.release.snapshots import each_release

INPUT_COLUMNS = {
    "events": "component start end work_start duration repair_time type cost description id "
    "mode meter parent",
    "lifetimes": "component time event censored count kind time_end entry repair_time mode",
    "claims": "product unit sold claimed age usage cost reported",
    "sales": "product unit sold count",
    "assets": "component installed retired parent",
    "readings": "component date meter",
    "nevada": "product sold count",
    "units": "product unit sold has_claim claimed age usage cost reported produced",
}


def holds(fact):
    """For a fact that is no longer listed, as when a list of choices has become a check."""
    _, path, claim = fact.split(" ", 2)
    if claim.startswith("accepts "):
        return interface.accepts(path, json.loads(claim.removeprefix("accepts ")))
    return claim.startswith("requires ")  # What was required may become optional.


@each_release
@pytest.mark.parametrize("part", ["python", "command", "setting"])
def test_what_the_release_offered_still_holds(release, part):
    facts = {*interface.facts(), *(entry["fact"] for entry in release.corrections("interface"))}
    released = [fact for fact in release.interface() if fact.startswith(part)]
    assert released
    broken = [fact for fact in released if fact not in facts and not holds(fact)]
    assert not broken, "No longer true:\n" + "\n".join(broken)


@each_release
def test_nothing_released_requires_more_than_it_did(release):
    released, added = set(release.interface()), []
    for fact in interface.facts():
        subject, requires, _ = fact.partition(" requires ")
        was_usable = {f"{subject} can be called", f"{subject} can be given"} & released
        if requires and was_usable and fact not in released:
            added.append(fact)
    assert not added, "These need a default:\n" + "\n".join(added)


@pytest.mark.parametrize("kind", INPUT_COLUMNS)
def test_every_column_of_an_input_can_still_be_mapped(kind):
    columns = {name: (f"Header of {name}",) for name in INPUT_COLUMNS[kind].split()}
    project = Project.model_validate(
        {"name": "plant", "inputs": [{"path": "log.csv", "kind": kind, "columns": columns}]}
    )
    assert project.inputs[0].columns == columns


@each_release
def test_every_table_keeps_its_columns_and_their_types(release, example):
    tables = read_tables(example("water-pipes", "as-published.toml").path)
    for name, types in release.columns().items():
        assert {column: tables[name].types.get(column) for column in types} == types, name
