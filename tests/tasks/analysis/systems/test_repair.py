"""The figures with repair, through a real run and onto the screens."""

import pytest

from schemas.errors import InputError

PUMPS = """
time_unit = "days"
[components]
A = { ttf = { distribution = "exponential", rate = 0.02 }, age = 0, failure_time = 1 }
B = { like = "A", age = 0, failure_time = 1 }
C = { like = "A", age = 0, failure_time = 1 }
Untimed = { ttf = { distribution = "exponential", rate = 0.02 }, age = 0 }
[systems]
"""


def test_a_repaired_pair_leads_with_its_true_risk(cli, tmp_path, results_in, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    (tmp_path / "ramflow.toml").write_text(PUMPS + 'Pair.parallel = ["A", "B"]')
    ran = cli("run", ".", "--untracked", "--out", "out")
    pair = results_in(tmp_path / "out").row("FROM systems")
    assert (pair["failure_probability"], pair["mttf"]) == pytest.approx((0.20357, 75), rel=1e-4)
    repaired = pair["failure_probability_with_repair"], pair["mttf_with_repair"], pair["expected_stops"]
    assert repaired == pytest.approx((0.0217, 1325, 0.0223), rel=0.035)
    assert 0 < pair["simulation_error"] <= 0.035 and pair["status"] == "ok"

    line = next(line for line in ran.stdout.splitlines() if line.strip().startswith("Pair"))
    risk = f"{repaired[0]:.1%}"
    assert line.split()[1] == risk and "20%" in line.split()
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert f"within 30 days is {risk} for Pair" in report and "if nothing is repaired</dt><dd>20%" in report


def test_crews_and_missing_repair_times(run_files):
    systems = """
    Staffed.parallel = ["A", "B", "C"]
    Short = { parallel = ["A", "B", "C"], crews = 1 }
    Holder.series = ["Short"]
    Half.parallel = ["A", "Untimed"]
    Unknown.series = ["Untimed"]
    """
    results = run_files({"ramflow.toml": PUMPS + systems})
    rows = results.frame("FROM systems").set_index("system")
    # From the birth-and-death chains, with the rates 0.02 and 1.
    means = {"Staffed": 44_675, "Short": 22_592, "Holder": 22_592, "Half": 1325}
    assert rows.mttf_with_repair.dropna().to_dict() == pytest.approx(means, rel=0.05)
    assert rows.availability["Short"] == rows.availability["Staffed"]
    assert rows.status["Half"] == "caveats" and 'need 1 day, as the others do: "Untimed"' in rows.note["Half"]
    assert "set `failure_time`" in rows.note["Unknown"]
    assert results.rows("SELECT system, crews FROM system_blocks WHERE crews > 0") == [("Short", 1)]


@pytest.mark.parametrize("crews", ["0", "1.5", '"two"'])
def test_crews_are_a_whole_number(run_files, crews):
    with pytest.raises(InputError, match=r"(?s)ramflow\.toml.*crews"):
        run_files({"ramflow.toml": PUMPS + f'Pair = {{ parallel = ["A", "B"], crews = {crews} }}'})


def test_a_system_too_busy_to_simulate_keeps_its_other_figures(run_files):
    project = PUMPS.replace("rate = 0.02", "rate = 500") + 'Pair.parallel = ["A", "B"]'
    pair = run_files({"ramflow.toml": project}).row("FROM systems")
    assert (pair["mttf"], pair["expected_stops"], pair["status"]) == (pytest.approx(0.003), None, "ok")
    assert "Set a shorter horizon" in pair["note"]


def test_on_a_meter_and_by_the_fleet_forecast_a_pair_stops_as_its_pumps_figures_imply(example):
    """Repairs are short, so a pair stops n1 n2 (r1 + r2) / horizon times, for n failures that take r."""
    results = example("pump-stations")
    pumps = results.frame("FROM components WHERE parent LIKE 'Brook Lane%'")
    pair = results.row("FROM systems WHERE system = 'Brook Lane station'")
    assert set(pumps.forecast_model) == {"fleet"}
    assert pair["expected_stops"] == pytest.approx(
        pumps.expected_failures.prod() * pumps.mean_outage.sum() / 30, rel=0.2
    )
    assert pair["availability"] == pytest.approx(1 - (1 - pumps.availability).prod())
    days = pumps.mttf / pumps.use_rate
    assert days.max() < pair["mttf"] < days.sum()
