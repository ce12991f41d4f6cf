"""The project file that `ramflow init` writes."""

import tomllib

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
    sorted_text = text.replace("# types = { failure = []", 'types = { failure = ["Z1"]')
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
