"""Questions that several tables speak of have one answer."""

import shutil
from pathlib import Path

import numpy as np
import pytest

FAULTS = Path(__file__).parent / "faults"


def test_the_worklist_ranks_by_expected_failures_times_their_loss(run_project):
    rows = run_project(FAULTS / "often-but-cheap").frame(
        "FROM worklist JOIN (SELECT component, expected_failures FROM components) USING (component) ORDER BY "
        "rank"
    )
    assert rows["component"].tolist() == ["Filler", "Capper"]
    assert rows["priority"].tolist() == pytest.approx((rows["expected_failures"] * [1000, 3000]).tolist())
    assert "failures to expect" in rows["reason"][0]


def test_idle_spares_have_no_risk_and_no_advice(run_project):
    results = run_project(FAULTS / "idle-spares")
    logged = results.value(
        "SELECT 2 * 360 / mtbf FROM performance WHERE level = 'fleet' AND period_start IS NULL"
    )
    assert results.value("SELECT max(cumulative_failures) FROM outlook") == pytest.approx(logged, rel=0.15)
    assert results.rows(
        """SELECT component, status, components.failure_probability, action, stock
        FROM worklist JOIN components USING (component) JOIN spares ON name = component
        WHERE rank > 2 ORDER BY rank"""
    ) == [("Spare 1", "idle", 0, "keep_on_standby", 0), ("Spare 2", "idle", 0, "keep_on_standby", 0)]
    # The system still knows that a spare can fail once it has taken over.
    assert 0 < results.value("SELECT failure_probability FROM systems") < 0.2


@pytest.mark.parametrize(
    ("settings", "rows", "idle"),
    [
        ('components."Pump 1".retired = 2022-08-01', "", ["Spare 2"]),
        ('systems.Wash.series = ["Spare 2"]', "", ["Spare 1"]),
        ("", "Spare 1,2022-01-05\n", ["Spare 2"]),
    ],
    ids=["its pump is gone", "it runs elsewhere", "it has failed"],
)
def test_a_spare_that_runs_is_not_idle(run_project, tmp_path, settings, rows, idle):
    folder = shutil.copytree(FAULTS / "idle-spares", tmp_path / "plant")
    table, _, keys = settings.rpartition(".")
    for name, text in (("ramflow.toml", f"\n[{table}]\n{keys}" if settings else ""), ("log.csv", rows)):
        (folder / name).write_text((folder / name).read_text() + text)
    assert run_project(folder).value("SELECT list(component) FROM components WHERE status = 'idle'") == idle


def test_a_warm_spare_fails_at_its_dormant_rate(run_files):
    project = """
        analysis.horizon = 100
        components."*" = { preventive_time = 1, failure_time = 9 }
        components.Pump.ttf = { distribution = "weibull", shape = 2, scale = 50 }
        components.Spare.like = "Pump"
        systems.Pair = { standby = ["Pump", "Spare"], dormant_rate = 0.002 }
    """
    results = run_files({"ramflow.toml": project})
    risk = results.value("SELECT failure_probability FROM components WHERE component = 'Spare'")
    assert risk == pytest.approx(1 - np.exp(-0.2))
    assert results.rows("SELECT component, advice FROM intervals") == [("Pump", "replace"), ("Spare", None)]


def test_the_outlook_quotes_the_fleets_trend_and_its_totals_never_fall(run_project):
    results = run_project(FAULTS / "year-bound")
    trend = results.value("SELECT trend FROM performance WHERE level = 'fleet' AND period_start IS NULL")
    codes = results.value("SELECT list(code) FROM caveats WHERE source = 'outlook'")
    assert ("trend_not_continued" in codes) == (trend in ("improving", "worsening"))
    bounds = results.frame("SELECT COLUMNS('cumulative_failures.*') FROM outlook ORDER BY period")
    assert (bounds.diff().dropna() >= 0).all(axis=None)


def test_the_mean_outage_is_the_same_in_every_table(run_files):
    """Twelve days down, of which the last outage, still open, has four: two repairs in all."""
    log = "component,start,end\nA,2024-01-01,2024-01-05\nA,2024-02-01,2024-02-05\nA,2024-03-01,\n"
    project = 'as_of = 2024-03-05\ninputs = [{ path = "log.csv" }]'
    results = run_files({"ramflow.toml": project, "log.csv": log})
    assert results.rows("SELECT mttr, downtime FROM performance WHERE period_start IS NULL") == [(6, 12)] * 2
    assert results.value("SELECT mean_outage FROM components") == 6


def test_advice_counts_on_the_modes_that_the_table_calls_wear(run_files):
    """Of five modes, one wears in Part 0 and none in forty others. Each may seem to, one time in twenty."""
    random = np.random.default_rng(3)
    times = random.exponential(500, (41, 60, 5))
    times[0, :, 0] = 100 * random.weibull(4, 60)
    rows = [
        f"Part {part},{each.min():.2f},Mode {each.argmin()}" for part in range(41) for each in times[part]
    ]
    project = (
        """inputs = [{ path = "lives.csv" }]\ncomponents."*" = { preventive_cost = 1, failure_cost = 20 }"""
    )
    results = run_files({"ramflow.toml": project, "lives.csv": "\n".join(["component,hours,mode", *rows])})
    worn = results.rows("SELECT DISTINCT name FROM modes WHERE pattern = 'wear_out' ORDER BY 1")
    counted_on = "SELECT name FROM caveats WHERE source = 'intervals' AND code = 'wearing_modes' ORDER BY 1"
    assert results.rows(counted_on) == worn
    assert worn[0] == ("Part 0",)
    assert len(worn) <= 5 < results.value("SELECT count(DISTINCT name) FROM modes WHERE shape_lower > 1")


def test_the_worklist_says_of_wear_what_the_bounds_on_the_shape_do(example):
    rows = example("water-plant", "as-published.toml").rows(
        """SELECT shape_lower > 1, action, count(*) FROM worklist JOIN fits USING (component)
        WHERE kind = 'ttf' AND distribution = 'weibull' AND estimator = 'mle'
            AND component LIKE '%Distribusi%'
        GROUP BY ALL ORDER BY ALL"""
    )
    assert rows == [(True, "add_costs", 2), (True, "keep_on_standby", 2)]


def test_a_shape_that_the_user_gives_settles_the_verdict_on_wear(run_files):
    project = """
        inputs = [{ path = "lives.csv" }]
        components."*" = { preventive_cost = 1, failure_cost = 9 }
        components.Belt.ttf = { distribution = "weibull", shape = 3 }
    """
    results = run_files({"ramflow.toml": project, "lives.csv": "component,hours\nBelt,60\nBelt,90\nBelt,130"})
    assert results.rows("SELECT code FROM caveats WHERE source = 'intervals'") == [("wears_out",)]
