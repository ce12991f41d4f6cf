"""A few rows far from the rest do not stretch the time in which the log is taken to be complete."""

from datetime import datetime

import numpy as np
import pytest

PROJECT = 'time_unit = "days"\n{}\n[analysis]\nbacktest = false\n[[inputs]]\npath = "log.csv"\n{}'
FIRST, LAST = np.datetime64("2019-01-01T00:00"), datetime(2022, 12, 31)


@pytest.fixture
def run_log(run_files):
    """Five machines fail 290 times a year for four years. The `rows` come first, from line 2."""

    def run(rows, top="", of_input=""):
        generator = np.random.default_rng(0)
        times = [FIRST, *(FIRST + generator.integers(0, 1460 * 1440, 1158)), np.datetime64(LAST, "m")]
        usual = [f"X{generator.integers(5)},failure,{time},{time}" for time in times]
        log = "\n".join(["component,type,start,end", *rows, *usual])
        results = run_files({"ramflow.toml": PROJECT.format(top, of_input), "log.csv": log})
        return results, results.rows("SELECT line FROM findings WHERE rule = 'stray_date' ORDER BY 1")

    return run


def failures(*days):
    return [f"X0,failure,{day}T08:00,{day}T09:00" for day in days]


@pytest.mark.parametrize(
    "rows",
    [
        failures("2023-12-30"),
        failures("2023-05-01", "2023-12-30", "2025-02-01"),
        failures("2012-03-04", "2017-06-01", "2023-12-30"),
        ["X0,failure,2022-12-30T23:59,2023-12-31T09:00"],
    ],
    ids=["late", "several", "early", "late end"],
)
def test_strays_are_named_and_change_no_rate(run_log, rows):
    results, named = run_log(rows)
    assert named == [(line,) for line in range(2, len(rows) + 2)]
    assert results.value("SELECT as_of FROM runs") == LAST
    year = results.value("SELECT cumulative_failures FROM year_outlook WHERE period = 12")
    assert year == pytest.approx(290, rel=0.1)
    whole = results.row("FROM performance WHERE level = 'fleet' AND period_start IS NULL")
    assert whole["observed_time"] == pytest.approx(5 * 1460)
    assert results.rows("FROM worklist WHERE action = 'review its repairs'") == []


@pytest.mark.parametrize(
    ("rows", "top", "of_input"),
    [
        (failures("2017-06-01", "2023-12-30"), "as_of = 2023-12-31", "observed_from = 2017-01-01"),
        (failures(*(f"2023-{month:02}-15" for month in range(4, 13))), "", ""),
        (failures("2023-12-30") + [f"X1,renewal,2023-0{n}-01T08:00," for n in range(3, 10)], "", ""),
        ([f"X{n},stop,2022-12-30T00:00,2023-12-01T00:00" for n in range(4)] + failures("2023-12-30"), "", ""),
    ],
    ids=["stated", "quiet", "planned work goes on", "shut down"],
)
def test_a_real_silence_is_left_alone(run_log, rows, top, of_input):
    results, named = run_log(rows, top, of_input)
    assert named == []
    assert results.value("SELECT as_of FROM runs") > datetime(2023, 12, 1)
    assert results.value("SELECT ignored FROM inputs") == 0
