"""Each folder of `misread` is a kind of file that was once refused, or read wrongly without a word."""

import tomllib
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from schemas.errors import InputError
from tasks.intake import draft_project

CASES = Path(__file__).parent / "misread"


@pytest.fixture
def case(site):
    """case(name): read it by its project file if it has one, unless `bare`."""

    def read(name, bare=False):
        paths = [site.write(each.name, each.read_bytes()) for each in sorted((CASES / name).iterdir())]
        if bare or len(paths) == 1:
            return site.run(paths[0].name)
        return site.run(*tomllib.loads(paths[1].read_text())["inputs"])

    return read


@pytest.mark.parametrize(("name", "failures"), [("type-column-missed", 3), ("type-column-portuguese", 2)])
def test_services_are_no_failures(case, name, failures):
    assert case(name).failures == failures


def test_units_of_a_system_stay_apart(case, site):
    assert (case("coarse-component").components, site.failures) == (["7 1", "7 2", "7 3", "8 1", "8 2"], 8)
    site.run({"path": "log.csv", "columns": {"component": "System"}})
    assert {"collision", "nearly_repeated"} <= set(site.rules)
    assert "repeated" not in site.rules


def test_each_sheet_is_a_van_and_a_setting_that_merges_them_warns(case):
    assert case("sheet-hint-merges", bare=True).components == ["Van A", "Van B", "Van C"]
    assert case("sheet-hint-merges").rules == ["sheets_merged"]


def test_the_lot_is_offered_before_a_counter(case, site):
    with pytest.raises(InputError, match=r'(?s)component = "lot".*component = "moves"') as refused:
        case("bad-component-guess")
    assert site.paste(str(refused.value)).components == ["early", "late"]


def test_a_workbook_is_a_register_and_a_log(case, site):
    assert case("init-first-sheet").records.inputs["kind"].tolist() == ["assets", "events"]
    drafted = tomllib.loads(draft_project([site.folder / "log.xlsx"], site.folder))["inputs"]
    assert [(each["sheet"], each["kind"]) for each in drafted] == [
        ("Register", "assets"),
        ("Faults", "events"),
    ]
    assert (site.run(*drafted).failures, site.records.assets["installed"].dt.year.tolist()) == (
        3,
        [2015, 2017],
    )


def test_ages_of_working_machines_are_asked_about(case):
    with pytest.raises(InputError, match=r'(?s)its age now, or at failure.*kind = "\?"'):
        case("register-as-failures")


@pytest.mark.parametrize("bare", [False, True])
def test_kilomiles_stay_kilomiles(case, bare):
    site = case("wrong-unit", bare)
    assert (site.records.life_unit, site.times()[:2], site.rules) == ("kilomiles", [21, 38], [])
    assert np.isnan(site.histories.state.use_rate).all()


def test_cumulative_ages_become_gaps(case):
    site = case("cumulative-ages")
    assert (site.times(), site.times(censored=True)) == ([400, 550, 350, 700], [700, 1100])
    state = site.histories.state
    assert (state.age.tolist(), state.operating_time.tolist()) == ([700, 1100], [2000, 1800])


@pytest.mark.parametrize("bare", [False, True])
def test_layouts(case, bare):
    starts = case("finish-date-only", bare).records.events["started_at"].tolist()
    assert starts == [datetime(2023, 1, 14, 12), datetime(2023, 3, 14, 2), datetime(2023, 6, 20, 10)]
    starts = case("split-date", bare).records.events["started_at"].tolist()
    assert starts == [datetime(2024, 1, 15), datetime(2024, 2, 20), datetime(2024, 4, 3)]
    site = case("start-end-rows", bare)
    assert (site.times("ttr"), site.times(), site.records.time_unit) == ([0.4, 0.8, 1.9], [27.3], "days")


def test_portuguese_money_and_hours(case):
    events = case("portuguese-values").records.events
    assert events["cost"].tolist() == [1200, 850.5, 2300]
    assert (events["repair_time"] * 24).tolist() == pytest.approx([5, 2, 7])


def test_the_jobs_of_a_day_add_up(case):
    minutes = np.array(case("same-day-downtime").times("ttr")) * 1440
    assert minutes.round().tolist() == [210, 150, 45]


def test_a_runaway_end_is_named_and_swallows_nothing(case):
    site = case("runaway-outage")
    assert (site.findings, site.failures) == ([(4, "runaway_end")], 11)
    assert site.records.as_of == datetime(2024, 2, 15, 8, 40)
    site.run({"path": "log.csv", "trust_ends": True})
    assert (site.failures, site.records.as_of) == (7, datetime(2024, 7, 20, 10))


def test_units_found_failed_after_entry_count(case):
    rows = case("left-censored-with-entry").histories.lifetimes
    assert rows.iloc[-1][["time", "time_end", "entry", "count"]].tolist() == [0.1, 1.6, 0.1, 57]

    def loss(logs):
        law = stats.lognorm(np.exp(logs[0]), scale=np.exp(logs[1]))
        within = law.sf(rows["time"]) - law.sf(rows["time_end"])
        each = np.where(rows["time_end"] > 0, within, law.pdf(rows["time"]))
        return -np.log(each / law.sf(rows["entry"])) @ rows["count"].to_numpy(float)

    shape, scale = np.exp(optimize.minimize(loss, [0, 0]).x)
    assert stats.lognorm(shape, scale=scale).mean() == pytest.approx(0.99, abs=0.01)  # 2.46 without the 57


def test_max_rejected_counts_units(site):
    site.write("log.csv", "hours,count\n" + "5,1\n" * 10 + "soon,57\n")
    with pytest.raises(InputError, match="57 of 67 units"):
        site.run("log.csv")
