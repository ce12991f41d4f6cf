import numpy as np
import pandas as pd
import pytest

from ramflow import life

START, END = pd.Timestamp("2020-01-01"), pd.Timestamp("2024-01-01")
PROJECT = """
time_unit = "days"
as_of = 2024-01-01T00:00:00
[[inputs]]
path = "log.csv"
[analysis]
backtest = true
backtest_cutoffs = 8
horizon = 30
"""


def failures(law, components=40):
    days = np.cumsum(law.sample((components, 60), 0), axis=1)
    log = pd.DataFrame({"component": np.repeat([f"C{n}" for n in range(components)], 60)})
    log["start"] = (START + pd.to_timedelta(days.ravel(), "D")).floor("s")
    return log[log["start"] < END]


def run(run_files, log, project=PROJECT, **options):
    return run_files({"ramflow.toml": project, "log.csv": log.to_csv(index=False)}, **options)


def test_models_beat_the_baseline_where_parts_wear_and_are_calibrated(run_files, tmp_path):
    log = failures(life.weibull(4, 90))
    results = run(run_files, log)
    table = results.frame("FROM backtest ORDER BY cutoff")
    assert set(table["verdict"]) == {"better"} and len(table) == 8
    assert (table["cutoff"].diff().dropna() >= pd.Timedelta(days=30)).all()
    assert table["predicted"].sum() == pytest.approx(table["observed"].sum(), rel=0.15)
    bands = results.frame("FROM calibration")
    assert bands["forecasts"].sum() == table["components"].sum()
    assert bands["forecasts"] @ bands["observed"] == pytest.approx(table["observed"].sum())

    row = table.iloc[2]
    known = log[log["start"] <= row["cutoff"]].groupby("component")["start"]
    rate = (known.count() - 1) / ((row["cutoff"] - known.min()) / pd.Timedelta(days=1))
    ahead = log[log["start"].between(row["cutoff"], row["cutoff"] + pd.Timedelta(days=30), inclusive="right")]
    failed = rate.index.isin(ahead["component"])
    assert row["observed"] == failed.sum()
    assert row["baseline_brier"] == pytest.approx(((1 - np.exp(-30 * rate) - failed) ** 2).mean())

    # The forecast is that of a run on a log that ends at the cut-off.
    then = PROJECT.replace("2024-01-01T00:00:00", row["cutoff"].isoformat()).replace("true", "false")
    earlier = run(run_files, log[log["start"] <= row["cutoff"]], then, out=tmp_path / "then")
    assert row["predicted"] == pytest.approx(earlier.value("SELECT sum(failure_probability) FROM components"))


def test_it_says_so_when_the_models_do_no_better(run_files):
    row = run(run_files, failures(life.exponential(1 / 60), 15)).row("FROM backtest LIMIT 1")
    assert row["verdict"] in ("no_better", "worse") and "than a constant rate" in row["note"]


def test_a_log_too_short_is_not_tested(run_files):
    row = run(run_files, failures(life.weibull(4, 90), 2), PROJECT.replace("= 30", "= 900")).row(
        "FROM backtest"
    )
    assert (row["verdict"], row["brier"]) == ("not_tested", None) and "two horizons" in row["note"]
