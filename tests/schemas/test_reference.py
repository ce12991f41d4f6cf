"""docs/tables.md is current, and every query in docs/queries.md gives the answer that it promises."""

import csv
import re
from collections import Counter
from pathlib import Path

import pytest

from schemas.tables.reference import COMMAND, reference_page

ROOT = Path(__file__).resolve().parents[2]
QUERIES = re.findall(
    r"^## \d+\. .*?^On `([\w-]+)`.*?^```sql\n(.*?)^```",
    (ROOT / "docs/queries.md").read_text("utf-8"),
    re.M | re.S,
)


@pytest.fixture
def ask(example):
    return lambda number: example(QUERIES[number - 1][0]).frame(QUERIES[number - 1][1])


def test_the_table_reference_is_current():
    assert (ROOT / "docs/tables.md").read_text("utf-8") == reference_page(), f"run: {COMMAND}"


def test_the_table_reference_lists_the_columns_of_a_real_run(example):
    listed = [
        (section.split("\n")[0], *column)
        for section in reference_page().split("\n## ")[1:]
        for column in re.findall(r"^\| \**`(\w+)`\** \| (\w+) \| \S", section, re.M)
    ]
    stored = example("water-pipes").rows(
        "SELECT table_name, column_name, data_type FROM duckdb_columns() "
        "WHERE database_name = 'results' AND schema_name = 'main'"
    )
    assert sorted(listed) == sorted(stored)


def test_there_are_ten_queries_and_each_runs_on_any_results(example):
    assert len(QUERIES) == 10
    for _, query in QUERIES:
        assert len(example("water-pipes").frame(query).columns) >= 3


def test_what_to_do_first(ask):
    answer = ask(1)
    assert answer["rank"].tolist() == list(range(1, 8))
    assert answer["risk_percent"].between(1, 99).tolist() == [True] * 5 + [False] * 2  # the idle spares


def test_which_parts_wear_out(ask):
    answer = ask(2).set_index("component")
    assert (answer.loc[[f"Pompa Baku {n}" for n in (1, 2, 3)], "pattern"] == "wears out").all()
    assert answer.loc["Pompa Baku 1", "shape"] == pytest.approx(2.08, abs=0.03)


def test_the_chance_of_lasting(ask):
    assert ask(3)["reliability"].tolist() == [0.343, 0.141]


def test_replace_or_run_to_failure(ask):
    answer = ask(4).set_index("component")
    assert len(answer) == 5
    assert (answer.loc[["Grate Plate", "Poros Engkol"], "advice"] == "run_to_failure").all()
    assert answer["note"].notna().all()


def test_most_downtime(ask):
    answer = ask(5).set_index("system")
    assert len(answer) == 3
    assert answer.loc["Grate Cooler", "component"] == "Grate Plate"


def test_failures_by_year(ask, example):
    answer = ask(6)
    assert answer["year"].tolist() == [2016, 2017, 2018, 2019]
    assert answer["failures"].sum() == example("grate-cooler").value("SELECT sum(failures) FROM components")
    whole = example("grate-cooler").row("FROM performance WHERE level = 'fleet' AND period_start IS NULL")
    assert answer["downtime"].sum() == pytest.approx(whole["downtime"], abs=2)
    assert answer["availability"].min() < whole["availability"] < answer["availability"].max()


def test_spares(ask):
    answer = ask(7)
    assert len(answer) == 7
    assert ((answer["stock"] >= answer["expected_failures"]) & (answer["enough_percent"] >= 95)).all()


def test_lines_to_mend(ask):
    assert {9, 10, 29, 32, 33, 38, 40, 52, 54, 61} <= set(ask(8)["line"])


def test_a_longer_warranty(ask):
    for _, covers in ask(9).groupby("product"):
        assert len(covers) == 6
        assert covers["extra"].iloc[0] == 0 < covers["extra"].iloc[-1]
        assert covers["usage_limit"].iloc[[0, -1]].tolist() == [1000, 5000]


def test_what_changed(run_project, tmp_path):
    name, query = QUERIES[9]
    run_project(ROOT / "data" / name, tmp_path, as_of="2016-12-31")
    answer = run_project(ROOT / "data" / name, tmp_path).frame(query)
    with (ROOT / "data" / name / "failures.csv").open(encoding="utf-8") as file:
        in_2017 = Counter(row[0] for row in csv.reader(file) if "2017" in row[1])
    assert +Counter(dict(zip(answer["component"], answer["new_failures"], strict=True))) == in_2017
    assert (answer["mttf_before"] != answer["mttf_now"]).any()
