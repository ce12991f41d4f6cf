"""The project file that `ramflow init` writes."""

import tomllib

import pytest

from schemas.errors import InputError
from tasks.intake import draft_project

WORK = """asset,start,Work,Area
A,2024-01-01,Z1,n
A,2024-01-05,Inspection,n
A,2024-01-09,Z1,n
B,2024-01-09,Z1,s
"""


def test_a_draft_lists_the_types_and_runs_once_they_are_sorted(site):
    paths = [site.write("work's [1].csv", WORK), site.write("life.csv", "time\n5\n")]
    text = draft_project(paths, site.folder)
    assert '3  "Z1"' in text
    sorted_text = text.replace("# types = { failure = []", 'types = { failure = ["Z1"]').replace(
        ', unsorted = ["Z1"]', ""
    )
    assert site.run(*tomllib.loads(sorted_text)["inputs"]).times() == [8, 5]


def test_a_draft_says_what_is_left_to_settle(site):
    paths = [site.write("a.csv", "start\n01/02/2024\n"), site.write("b.csv", "x,y\n1,2\n")]
    text = draft_project(paths, site.folder)
    assert [each["path"] for each in tomllib.loads(text)["inputs"]] == ["a.csv", "b.csv"]
    assert text.count("TO DO") == 2
    assert "day_first" in text


def test_a_table_of_repairs_alone_stays_one_in_its_draft(site):
    text = draft_project([site.write("repairs.csv", "TTR (min)\n90\n")], site.folder)
    site.run(*tomllib.loads(text)["inputs"])
    assert (site.times(), site.times("ttr")) == ([], [1.5])


def test_a_folder_of_a_log_its_replacements_and_a_register(site):
    site.write(
        "data/failures.csv",
        "datetime,machineID,failure\n2024-01-01,1,comp1\n2024-02-01,1,comp2\n2024-03-01,2,comp1\n",
    )
    site.write(
        "data/maint.csv",
        "datetime,machineID,comp\n2024-01-21,1,comp1\n2024-01-21,2,comp1\n2024-01-21,1,comp2\n",
    )
    site.write("data/machines.csv", "machineID,model,age\n1,a,18\n2,b,7\n3,a,2\n")
    site.write("data/notes.txt", "Exported by the night shift\nfrom the old system\n")
    asked = []

    def ask(place, question):
        asked.append(place)
        return question.options[0].lines

    site.paste(draft_project([site.folder / "data"], site.folder, ask))
    assert asked == ["data/maint.csv"]
    assert site.records.inputs["kind"].tolist() == ["events", "assets", "events"]
    assert (site.components, site.times()) == (["1 comp1", "1 comp2", "2 comp1"], [11, 40])


def test_readings_in_a_stated_unit_set_the_life_unit(site):
    log = site.write("log.csv", "Van,Failed\nV,2024-01-11\nV,2024-01-21\n")
    readings = site.write("readings.csv", "Van,Date,Odometer (km)\nV,2024-01-01,0\nV,2024-01-31,3000\n")
    project = tomllib.loads(draft_project([log, readings], site.folder))
    assert site.run(*project["inputs"], life_unit=project["life_unit"]).times() == [1000]


def test_an_open_column_is_settled_by_removing_one_hash(site):
    path = site.write("log.csv", "Date,Wat,Cost\n2024-01-01,x a,1\n2024-01-02,y b,1\n2024-01-05,x a,1\n")
    text = draft_project([path], site.folder)
    with pytest.raises(InputError, match="Which one names it"):
        site.paste(text)
    assert site.paste(text, ('# columns.component = "Wat"', 'columns.component = "Wat"')).times() == [4]
