"""Intervals, production, spares and the worklist, through real runs."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from flows._check import check_project
from schemas.errors import InputError
from schemas.loader import load_project

PROJECT = """
name = "plant"
time_unit = "days"
as_of = 2022-09-27T00:00:00
inputs = [{ path = "log.csv" }]

[components.Belt]
ttf = { distribution = "weibull", shape = 2.5, scale = 1000 }
age = 400
preventive_cost = { fraction = 0.2 }
failure_cost = { loss = 1.5, labour = 0.5, duration = 2, part = 1 }
current_interval = 800

[components.Pump]
ttf = { distribution = "weibull", shape = 2.07788, scale = 72.4001 }
age = 50
preventive_time = 0.5
failure_time = 3
current_interval = 1000

[components.Fuse]
ttf = { distribution = "exponential", rate = 0.1 }
preventive_time = 1
failure_time = 50

[components.Spare]
like = "Fuse"

[components.Brake]
ttf = { distribution = "weibull", shape = 2, scale = 100 }
min_reliability = 0.9

[components.Worse]
preventive_time = 0.1

[components.Rare]
preventive_time = 0.1

[components.Unknown]
installed = 2022-01-01
preventive_time = 0.1

[groups.Fuses]
members = ["Fuse", "Spare"]

[systems.Line]
series = ["Pump", { parallel = ["Fuse", "Spare"] }]
production = { capacity = 10, scheduled_time = 300 }

[systems.Other]
series = ["Brake"]
production = { capacity = 10, scheduled_time = 300 }
"""
FAILURE_DAYS = {
    "Worse": np.unique(990 * np.linspace(0, 1, 25) ** 0.3).astype(int),
    "Rare": [100, 500, 800],
    "Priced": [0, 90, 230, 310, 480, 555, 700, 850, 940],
    "Stopped": [100, 300, 450, 800, 1000],
}


@pytest.fixture(scope="module")
def results(run_project, tmp_path_factory):
    folder, start = tmp_path_factory.mktemp("plant"), np.datetime64("2020-01-01")
    rows = [
        f"{name},{start + day},{start + day + 1 if day < 1000 else ''},{700 if name == 'Priced' else ''}"
        for name, days in FAILURE_DAYS.items()
        for day in days
    ]
    (folder / "log.csv").write_text("\n".join(["component,start,end,cost", *rows]))
    (folder / "ramflow.toml").write_text(PROJECT)
    return run_project(folder)


def interval(results, name):
    return results.row("FROM intervals WHERE component = ?", name)


def test_costs_in_parts_give_the_reference_interval_and_its_due_date(results):
    row = interval(results, "Belt")
    assert (row["objective"], row["preventive_cost"], row["failure_cost"]) == ("cost", 1, 5)
    assert (row["optimal_age"], row["due_in"]) == pytest.approx((493.047, 93.047), abs=1e-3)
    assert abs(row["due_at"] - datetime(2022, 9, 27) - timedelta(93.047)) < timedelta(minutes=2)
    assert row["rate"] < row["current_rate"] < row["run_to_failure_rate"]
    assert row["probability_better"] == 1


def test_an_overdue_part_is_due_now(results):
    row = interval(results, "Pump")
    assert (row["due_in"], row["due_at"]) == (pytest.approx(32.661 - 50, abs=1e-3), datetime(2022, 9, 27))


def test_each_row_says_why(results):
    assert interval(results, "Fuse")["policy"] == "run_to_failure"
    assert "does not rise with age" in interval(results, "Fuse")["note"]
    assert interval(results, "Brake")["optimal_age"] == pytest.approx(100 * np.sqrt(-np.log(0.9)))
    assert "coming faster" in interval(results, "Worse")["note"]
    assert "very few failures" in interval(results, "Rare")["note"]
    unknown = interval(results, "Unknown")
    assert (unknown["policy"], unknown["note"]) == (None, "No advice: it has no life distribution.")


def test_production_compares_today_with_the_advice(results):
    rows = results.frame("FROM production WHERE system = 'Line'").set_index("scenario")
    fuses = 1 - (50 / 60) ** 2
    assert rows.availability["current"] == pytest.approx((1 - 0.0446897) * fuses, abs=1e-7)
    assert rows.output["advised"] == pytest.approx(3000 * (1 - 0.0295238) * fuses, abs=1e-3)
    assert rows.output_change["advised"] == pytest.approx(rows.output["advised"] - rows.output["current"])
    unknown = results.rows("SELECT DISTINCT output, note FROM production WHERE system = 'Other'")
    assert unknown == [(None, 'This needs `failure_time` for "Brake".')]


def test_the_worklist_ranks_money_and_time_apart(results):
    work = results.frame("FROM worklist ORDER BY rank").set_index("component")
    assert list(work["rank"]) == list(range(1, 11))
    assert list(work.basis) == ["downtime"] + ["cost"] * 2 + ["downtime"] * 5 + ["probability", "none"]
    assert work.index[0] == "Stopped"
    assert all(tier.priority.is_monotonic_decreasing for _, tier in work[1:-1].groupby("basis"))
    assert work.expected_loss["Priced"] == pytest.approx(700 * work.failure_probability["Priced"])
    assert work.priority["Fuse"] == pytest.approx(50 * (1 - np.exp(-3)) * (50 / 60) * (1 - 0.0446897))


def test_the_worklist_gives_an_action_and_one_sentence(results):
    work = results.frame("FROM worklist").set_index("component")
    assert work.action.to_dict() == {
        **dict.fromkeys(["Belt", "Pump", "Brake"], "replace"),
        **dict.fromkeys(["Fuse", "Spare"], "run_to_failure"),
        **dict.fromkeys(["Rare", "Unknown"], "collect_data"),
        "Priced": "add_costs",
        "Worse": "investigate_trend",
        "Stopped": "repair",
    }
    assert work.reason["Belt"] == (
        "It has a 2.0% chance of failing within 30 days; "
        "replacing it at an age of 493 days, 93 days from now, "
        "cuts its cost by 39% against running to failure."
    )
    assert all(reason.endswith(".") and ". " not in reason and "nan" not in reason for reason in work.reason)
    assert set(work.index[work.due_at.notna()]) == {"Belt", "Pump"}


def test_spares_per_component_and_group(results):
    stock = results.frame("FROM spares").set_index("name")
    assert stock.expected_failures[["Fuse", "Fuses"]].tolist() == pytest.approx([3, 6])
    assert stock.stock[["Fuse", "Fuses"]].tolist() == stats.poisson.ppf(0.95, [3, 6]).tolist()
    assert stock.expected_failures["Worse"] > 2 * 30 * 24 / 1000 and "trend" in stock.note["Worse"]
    assert results.rows("SELECT stock, note FROM spares WHERE name = 'Unknown'") == [
        (None, "It has no life law.")
    ]


@pytest.mark.parametrize(("failures", "horizon"), [(4, 1000), (8, 300)])
def test_a_95_percent_stock_suffices_at_least_93_percent_of_the_time(run_files, failures, horizon):
    """From a few lives each, with the family left to the run, against futures from the true laws."""
    generator, shapes = np.random.default_rng(3), np.repeat([0.7, 1.0, 2.5], 500)
    lives = 100 * generator.weibull(shapes[:, None], (len(shapes), failures))
    rows = [f"c{part:04},{life:.9f}" for part, own in enumerate(lives) for life in own]
    project = f'name = "fleet"\ninputs = [{{ path = "lives.csv" }}]\nanalysis.horizon = {horizon}'
    results = run_files({"ramflow.toml": project, "lives.csv": "\n".join(["component,time", *rows])})
    stock = results.frame("FROM spares ORDER BY name").stock.to_numpy(float)
    future = 100 * generator.weibull(shapes[:, None, None], (len(shapes), 40, 50))
    sufficed = (future.cumsum(axis=-1) <= horizon).sum(axis=-1) <= stock[:, None]
    by_shape = sufficed.reshape(3, -1).mean(axis=1)
    print(f"{failures} failures, horizon {horizon}: {by_shape.round(3)}")
    assert (by_shape >= 0.93).all() and (by_shape <= 0.99).all()


def test_spares_agree_with_the_failure_probability_where_a_constant_rate_merely_won(run_files):
    project = 'time_unit = "days"\ninputs = [{ path = "Fan.csv" }]'
    results = run_files({"ramflow.toml": project, "Fan.csv": "time\n250\n300\n370\n420"})
    assert results.value("SELECT distribution FROM components") == "exponential"
    assert results.rows("SELECT expected_failures, stock FROM spares") == [(pytest.approx(30 / 335), 1)]


def test_a_scheduled_time_longer_than_a_year_is_refused(run_files, tmp_path):
    project = """time_unit = "weeks"
    components.A.ttf = { distribution = "exponential", rate = 0.01 }
    systems.Line = { series = ["A"], production = { capacity = 1, scheduled_time = 350 } }"""
    with pytest.raises(InputError, match="350 weeks do not fit in a year"):
        run_files({"ramflow.toml": project})
    (tmp_path / "checked.toml").write_text(project)
    with pytest.raises(InputError, match="350 weeks do not fit in a year"):
        check_project(load_project(tmp_path / "checked.toml"))
