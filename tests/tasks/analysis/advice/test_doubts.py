"""Retired components, doubtful laws and unproven intervals, from the log through to the report."""

import re

import numpy as np
import pytest

PROJECT = """
time_unit = "days"
as_of = 2022-09-27T00:00:00
inputs = [{ path = "log.csv" }]

[components]
Old = { retired = 2020-12-01 }
Tied = { retired = 2021-02-01 }
Worn = { retired = 2022-09-20 }
"After old" = { like = "Old", preventive_cost = 1, failure_cost = 9 }
"After tied" = { like = "Tied", preventive_cost = 1, failure_cost = 9 }
"After worn" = { like = "Worn", preventive_cost = 1, failure_cost = 9 }
Mate = { preventive_time = 0.1 }
Worse = { like = "Mate" }
Endless = { ttf.distribution = "loglogistic", preventive_time = 0.1 }

[systems.Pair]
parallel = ["Old", "Mate"]
production = { capacity = 1, scheduled_time = 300 }
"""
STEADY = [0, 90, 230, 310, 480, 555, 700, 850, 940]
FASTER = np.unique(990 * np.linspace(0, 1, 25) ** 0.3).astype(int)
START = np.datetime64("2020-01-01")


def log(failure_days, *more):
    """Each failure takes a day and costs 100; one on day 1000 is still open."""
    rows = [
        f"{name},{START + day},{START + day + 1 if day < 1000 else ''},100"
        for name, days in failure_days.items()
        for day in days
    ]
    return "\n".join(["component,start,end,cost", *rows, *more])


def front_page(results):
    page = (results.folder / "report.html").read_text("utf-8")
    return re.search(r'<article id="front".*?</article>', page, re.DOTALL)[0]


@pytest.fixture(scope="module")
def results(run_project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("successors")
    days = {"Old": [0, 100, 210], "Tied": range(0, 400, 20), "Worn": FASTER, "Worse": FASTER}
    days |= {"Mate": STEADY, "Endless": [0, 2, 400, 403, 440, 442, 900, 905, 990]}
    second_jobs = (f"Mate,{START + day} 06:00,{START + day + 1},450" for day in STEADY[:6])
    (folder / "log.csv").write_text(log(days, *second_jobs))
    (folder / "ramflow.toml").write_text(PROJECT)
    return run_project(folder, report=True)


def test_a_retired_component_gets_no_advice(results):
    advised = results.rows(
        "SELECT component FROM worklist UNION SELECT component FROM intervals UNION SELECT name FROM spares"
    )
    assert set(advised) == set(
        results.rows("SELECT component FROM components WHERE status != 'out_of_service'")
    )


def test_a_retired_partner_is_no_redundancy(results):
    assert results.value("SELECT weight FROM worklist WHERE component = 'Mate'") == 1
    assert results.rows("SELECT status, availability FROM systems") == [("no_fit", None)]
    assert results.rows("SELECT DISTINCT output, note FROM production") == [
        (None, 'This needs a unit in service for "Old".')
    ]
    assert ">out of service</text>" in (results.folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("After old", "very few failures"),
        ("After tied", "do not settle"),
        ("After worn", "show a trend"),
        ("Worse", "coming faster"),
        ("Endless", "no finite mean"),
    ],
)
def test_advice_carries_the_doubts_on_its_law(results, name, doubt):
    assert doubt in results.value("SELECT note FROM intervals WHERE component = ?", name)


def test_the_rows_of_one_outage_add_up_to_its_cost(results):
    row = results.row("FROM worklist WHERE component = 'Mate'")
    # The mean of its nine outages, drawn a little towards the 100 of the rest of the fleet.
    assert 0.85 < row["failure_loss"] / ((9 * 100 + 6 * 450) / 9) < 1
    expected = results.value("SELECT expected_failures FROM components WHERE component = 'Mate'")
    assert row["expected_loss"] == pytest.approx(row["failure_loss"] * expected)


def run_one(run_files, days, preventive_cost):
    fan = f'ttf.distribution = "weibull"\npreventive_cost = {preventive_cost}\nfailure_cost = 9'
    project = PROJECT.split("[components]")[0] + f"[components.Fan]\n{fan}"
    return run_files({"ramflow.toml": project, "log.csv": log({"Fan": days})}, report=True)


@pytest.mark.parametrize(("days", "weak"), [([500, 600, 860, 940], True), (STEADY, False)])
def test_the_report_flags_advice_whose_record_leaves_wear_open(run_files, days, weak):
    results = run_one(run_files, days, 1)
    assert results.value("SELECT status FROM components") == "ok"
    assert ("The advice for Fan rests on few failures" in front_page(results)) == weak


def test_the_report_does_not_advise_an_unlikely_saving_for_a_component_that_is_down(run_files):
    results = run_one(run_files, [500, 600, 860, 1000], 7)
    assert results.value("SELECT advice FROM intervals") == "run_to_failure"
    assert "It is not shown to cut the cost of Fan" in front_page(results)
