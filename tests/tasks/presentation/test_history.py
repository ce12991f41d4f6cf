"""What failed, why, and whether it is getting better, against sums made straight from the logs."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tasks.presentation.history import Record, costliest, pareto
from tasks.presentation.progress import judge_progress
from tasks.presentation.report.figures.history import monthly_charts
from tasks.presentation.report.sections.history import measures
from tasks.presentation.results import Results
from tasks.presentation.summary import _performance, summarise
from tasks.store.reading import open_results

ORDERS = Path(__file__).parents[3] / "data/pump-stations/work-orders.csv"
PROJECT = """time_unit = "days"
as_of = 2024-01-01T00:00:00
inputs = [{ path = "log.csv", observed_from = 2020-01-01 }]
analysis = { backtest = false, distributions = ["exponential"] }"""


@pytest.fixture
def read(run_files):
    """read(log): the results of four years of these rows."""

    def run(log):
        published = run_files({"ramflow.toml": PROJECT, "log.csv": log.to_csv(index=False)})
        return Results(stack.enter_context(open_results(published.path)))

    with ExitStack() as stack:
        yield run


def whole_log(results):
    """Each of the report's measures, with its value and what qualifies it."""
    columns = measures(results, Record.read(results)).columns
    rows = zip(columns["Measure"], columns["Whole log"], strict=True)
    return {measure.text: (value.text, measure.under) for measure, value in rows}


def log_of(days):
    rows = [(name, day) for name, each in days.items() for day in each]
    log = pd.DataFrame(rows, columns=["component", "start"])
    return log.assign(start=(pd.Timestamp("2020-01-01") + pd.to_timedelta(log["start"], "D")).dt.round("min"))


def test_causes_and_the_last_year_are_those_of_the_work_orders(example):
    orders = pd.read_csv(ORDERS, parse_dates=["Stopped"]).drop_duplicates()
    orders = pd.concat([orders, pd.read_csv(ORDERS.with_name("rounds.csv"), parse_dates=["Stopped"])])
    failures = orders[orders["Work type"].isin(["Breakdown", "Call-out"])]
    costs = failures.groupby("Failure mode")["Cost"].sum().sort_values(ascending=False)
    with open_results(example("pump-stations").path) as connection:
        results = Results(connection)
        worst, record = costliest(results, "mode", 3), Record.read(results)
        summary = {section.key: section for section in summarise(connection, 5)}
    assert [(each.name, each.value) for each in worst.worst] == list(costs[:3].items())
    spent = orders["Cost"].sum()
    assert worst.worst[-1].cumulative_share == pytest.approx(costs[:3].sum() / spent)
    failures = failures.sort_values("Stopped")
    still_down = pd.to_datetime(failures.groupby("Asset")["Restarted"].shift()) > failures["Stopped"]
    failures = failures[~still_down]
    by_year = failures["Stopped"].dt.year.value_counts()
    counts = [str(by_year[2024]), str(by_year[2025])]
    assert record.measures[0].before_and_last(record.window) == counts
    assert summary["performance"].rows[0] == ["Failures", str(len(failures)), *counts]
    assert f"Worst cause is {costs.index[0]}" in " ".join(summary["performance"].lines)
    assert ["Seal leak", "wear-out"] in [[row[1], row[-1]] for row in summary["modes"].rows]


def test_a_cost_that_few_rows_state_does_not_name_the_worst(read):
    log = log_of({"Often": np.arange(10, 1400, 50), "Priced": [100, 900], "Cheap": [500]})
    results = read(log.assign(cost=log["component"].map({"Priced": 500, "Cheap": 1})))
    assert costliest(results, "component", 5).leader(results) == "Often: 28 failures, 90% of all"
    assert pareto(results, "component", "cost", 5).worst[0].name == "Priced"
    meanings = whole_log(results)
    assert meanings["Cost"] == ("1,000", "known for 10% of the failures")
    assert meanings["MTBF"][0] == f"{3 * 1461 / 31:.0f} days"
    assert not {"MTTR", "Availability"} & set(meanings)


SHARES = (np.arange(40) + 0.5) / 40
STEADY = {f"Old {n}": 1450 * SHARES + n for n in range(3)}


@pytest.mark.parametrize(
    ("days", "verdict", "caveat"),
    [
        (STEADY, "no clear trend", ""),
        ({f"Fan {n}": 1450 * SHARES**0.4 + n for n in range(4)}, "No: the failure rate has risen", ""),
        ({f"Fan {n}": 1450 * SHARES**2.5 + n for n in range(4)}, "Yes: the failure rate has fallen", ""),
        (
            STEADY | {f"New {n}": 940 + 1450 * SHARES[:14] + n for n in range(10)},
            "may have grown",
            "after it begins: 10 components, with 54% of the failures",
        ),
        (
            STEADY | {f"Gone {n}": 1450 * SHARES[:20] + n for n in range(6)},
            "may have shrunk",
            "before the log ends: 6 components, with 50% of the failures",
        ),
    ],
    ids=["steady", "worse", "better", "grown", "shrunk"],
)
def test_a_change_in_the_size_of_the_fleet_is_not_taken_for_a_trend(read, days, verdict, caveat):
    results = read(log_of(days))
    found = judge_progress(results, Record.read(results))
    assert verdict in found.verdict
    assert caveat in found.caveat
    assert bool(found.caveat) == bool(caveat)


def test_an_erratic_rate_that_ends_far_from_its_start_is_not_called_level(read):
    by_year = {0: 20, 1: 400, 2: 5, 3: 100}
    days = [365.25 * year + np.linspace(3, 360, count) for year, count in by_year.items()]
    results = read(log_of({"Fan": np.concatenate(days)}))
    assert judge_progress(results, Record.read(results)).verdict == (
        "There is no steady trend, but MTBF went from 18.3 days in the first 12 months "
        "to 3.65 days in the last."
    )


def test_months_whose_failures_state_no_cost_and_no_end_are_not_called_free(read):
    log = log_of({"Fan": np.arange(10, 1450, 20)})
    recorded = log["start"] >= "2023-01-01"
    ends = (log["start"] + pd.Timedelta(1, "D")).where(recorded)
    results = read(log.assign(end=ends, cost=np.where(recorded, 100, np.nan)))
    record = Record.read(results)
    shown = {each.column: each.before_and_last(record.window) for each in record.measures}
    assert shown["cost"] == ["-", f"{100 * recorded.sum():,}"]
    assert shown["downtime"] == ["-", f"{recorded.sum()} days"]
    charts = {chart.title: chart for chart in monthly_charts(results, record)}
    assert charts["Cost by month"].y.high == pytest.approx(1.05 * 200)
    assert np.isnan(record.measures[-1].over(12)[-9])  # only four of these months state costs
    assert (
        whole_log(results)["Availability"][1]
        == f"at most: {1 - recorded.mean():.0%} of the failures have no end"
    )
    assert "Availability is too high" in " ".join(_performance(results).lines)


def test_a_year_without_failures_has_no_downtime_and_no_cost(read):
    log = log_of({"Fan": np.arange(10, 1000, 20)})
    record = Record.read(read(log.assign(end=log["start"] + pd.Timedelta(1, "D"), cost=100)))
    last = {each.column: each.before_and_last(record.window)[1] for each in record.measures}
    assert (last["cost"], last["downtime"]) == ("0", "0 days")
