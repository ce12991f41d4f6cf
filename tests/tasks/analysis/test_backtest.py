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


def test_beating_only_one_baseline_is_not_better(run_files):
    """Like components with few failures: each one's own rate is noise, and one rate for all is the truth."""
    table = run(run_files, failures(life.exponential(1 / 500), 200)).frame("FROM backtest")
    assert (table["log_loss"] < table["baseline_log_loss"]).all()
    assert table["fleet_rate_predicted"].sum() == pytest.approx(table["observed"].sum(), rel=0.25)
    assert table["verdict"][0] != "better"


@pytest.mark.parametrize("setting", ['forecast = "auto"', 'forecast = "law"'])
def test_nothing_after_a_cut_off_reaches_its_forecast(run_files, tmp_path, setting):
    """Two histories agree to the last cut-off. Then one has a storm, late repairs, new assets and use."""
    cutoff, day = END - pd.Timedelta(days=30), pd.Timedelta(days=1)
    log = failures(life.weibull(2, 120), 12)
    log = log[log["start"] <= cutoff - 3 * day].assign(end=lambda rows: rows["start"] + day / 4)
    names = [f"C{n}" for n in range(12)]
    register = pd.DataFrame({"component": names, "installed": START, "make": ["A", "B"] * 6})
    readings = pd.DataFrame(
        [
            (name, START + days * day, days * (3 + n))
            for n, name in enumerate(names)
            for days in (0, 500, 1400)
        ],
        columns=["component", "date", "meter"],
    )
    project = f"""life_unit = "km"{PROJECT.replace("= 8", "= 3")}{setting}
        [[inputs]]\npath = "assets.csv"\nkind = "assets"\n[[inputs]]\npath = "km.csv"\nkind = "readings"
        [groups.all]\nmembers = ["*"]"""

    def forecasts(folder, repair_days, later_log=None, later_assets=None, later_readings=None):
        straddling = pd.DataFrame(
            [{"component": "C0", "start": cutoff - day, "end": cutoff + repair_days * day}]
        )
        tables = {
            "log.csv": [log, straddling, later_log],
            "assets.csv": [register, later_assets],
            "km.csv": [readings, later_readings],
        }
        files = {name: pd.concat(parts).to_csv(index=False) for name, parts in tables.items()}
        return run_files({"ramflow.toml": project, **files}, out=tmp_path / folder).frame("FROM backtest")

    calm = forecasts("calm", 1)
    storm = pd.DataFrame({"component": [*names[1:], "Late", "Unlisted"], "start": cutoff + 2 * day})
    stormy = forecasts(
        "stormy",
        20,
        storm.assign(end=cutoff + 3 * day),
        pd.DataFrame([{"component": "Late", "installed": cutoff + day, "make": "C"}]),
        pd.DataFrame({"component": names, "date": cutoff + 10 * day, "meter": 30_000}),
    )
    assert (calm["observed"].iloc[-1], stormy["observed"].iloc[-1]) == (0, 11)
    for column in ("components", "predicted", "baseline_predicted", "fleet_rate_predicted"):
        assert stormy[column].tolist() == pytest.approx(calm[column].tolist(), rel=1e-9)


def test_a_large_log_is_sampled_unless_cut_offs_are_set(run_files, monkeypatch):
    monkeypatch.setattr("ramflow.forecast._backtest._LARGEST_SIZE", 300)
    log, unasked = failures(life.weibull(4, 90)), PROJECT.replace("backtest = true\nbacktest_cutoffs = 8", "")
    sampled = run(run_files, log, unasked).row("FROM backtest LIMIT 1")
    assert sampled["components"] < 20 and f"{sampled['components']} of the 40 components" in sampled["note"]
    assert run(run_files, log).value("SELECT min(components) FROM backtest") == 40
