"""Whole runs in which a figure would mislead without its status or note."""

from pathlib import Path

import numpy as np
import pytest

from ramflow import life

FAULTS = Path(__file__).parent / "faults"


def codes(results, name):
    return {
        code
        for (code,) in results.rows("SELECT code FROM caveats WHERE source = 'components' AND name = ?", name)
    }


def lifetimes(**samples):
    rows = (f"{name},{min(t, 600):.3f},{int(t < 600)}" for name, lives in samples.items() for t in lives)
    return "\n".join(["component,time,event", *rows])


def test_three_scattered_gaps_set_no_upper_bound(run_project):
    hoist = run_project(FAULTS / "estimate-outside-bounds").row("FROM components")
    assert (hoist["status"], hoist["mttf_upper"]) == ("no_upper_bound", None)
    assert hoist["mttf_lower"] <= hoist["mttf"] and "no upper bound" in hoist["note"]


def test_a_bad_actor_is_flagged_and_its_peers_are_not(run_project):
    results = run_project(FAULTS / "pool-hides-bad-actor")
    assert results.rows("SELECT component, status FROM components WHERE status != 'pooled'") == [
        ("Fan 0", "unlike_group")
    ]
    assert "It had 24 failures" in results.value("SELECT note FROM components WHERE component = 'Fan 0'")


def test_a_pool_of_failed_assets_asks_for_a_register(run_project):
    results = run_project(FAULTS / "failed-only-pool")
    status, note = results.rows("SELECT DISTINCT status, note FROM components WHERE failures = 2")[0]
    assert status == "failed_assets_only" and 'kind = "assets"' in note


def test_a_register_answers_that_and_says_whose_age_is_unknown(run_files):
    log = (FAULTS / "failed-only-pool" / "log.csv").read_text()
    names = ["P101", "P340", "P512", "P777", "P903", "Quiet", "Stated"]
    results = run_files(
        {
            "ramflow.toml": """time_unit = "years"
                inputs = [{ path = "log.csv" }, { path = "assets.csv", kind = "assets" }]
                groups.all.members = ["*"]
                components.Stated.age = 40""",
            "log.csv": log,
            "assets.csv": "component,installed\nNew,2020-01-01\n"
            + "".join(f"{n},1980-01-01\n" for n in names),
        }
    )
    found = {name: codes(results, name) for name in ("P101", "Quiet", "Stated", "New")}
    assert [name for name, each in found.items() if "age_from_start_of_log" in each] == ["Quiet"]
    assert all(
        "lives_from_start_of_log" in each and "failed_assets_only" not in each for each in found.values()
    )


def test_on_a_meter_availability_goes_by_the_rate_of_use(run_files):
    outages = "".join(
        f"{name},2024-{month:02}-01,2024-{month:02}-03\n" for name in "ABC" for month in (2, 4, 7)
    )
    results = run_files(
        {
            "ramflow.toml": """time_unit = "days"
                life_unit = "km"
                as_of = 2024-09-01T00:00:00
                inputs = [{ path = "log.csv" }, { path = "meters.csv", kind = "readings" }]
                components.B.use_rate = 50
                components.D = { ttf = { distribution = "exponential", rate = 0.001 } }""",
            "log.csv": "component,start,end\n" + outages,
            "meters.csv": "component,date,meter\nA,2024-01-01,0\nA,2024-09-01,24400\n",
        }
    )
    for name, rate in (("A", 100), ("B", 50)):
        row = results.row("FROM components WHERE component = ?", name)
        assert row["availability"] == pytest.approx(row["mttf"] / rate / (row["mttf"] / rate + 2))
    about_meters = [codes(results, name) & {"no_meter", "lives_from_use_rate"} for name in "ABCD"]
    assert about_meters == [set(), {"lives_from_use_rate"}, {"no_meter"}, set()]


def test_a_few_early_failures_give_no_mean_life_but_a_suggestion(run_files):
    results = run_files({"lives.csv": lifetimes(Chip=life.weibull_lfp(0.5, 10, 0.01).sample(4000, 1))})
    chip = results.row("FROM components")
    assert (chip["mttf"], chip["mttf_upper"], chip["mean_residual_life"]) == (None, None, None)
    assert {"mean_beyond_data", "try_weibull_lfp"} <= codes(results, "Chip")


def test_the_variants_serve_every_table_fitted_or_given(run_files):
    truths = {
        "Seal": life.weibull_3p(2, 100, 150),
        "Chip": life.weibull_lfp(1.5, 50, 0.3),
        "Belt": life.weibull_mixture(0.9, 20, 0.3, 4, 200),
    }
    sections = []
    for name, law in truths.items():
        family = f'ttf.distribution = "{law.distribution}"\n'
        given = "".join(f"ttf.{key} = {value}\n" for key, value in law.parameters.items())
        sections.append(f'[components.{name}]\n{family}[components."Given {name}"]\n{family}{given}')
    results = run_files(
        {
            "ramflow.toml": """time_unit = "days"
                inputs = [{ path = "lives.csv" }]
                analysis.horizon = 200
                systems.Line.series = ["Given Seal", "Given Chip", "Given Belt"]
                systems.Pair.standby = ["Chip", "Spare"]
                components.Spare.like = "Seal"
                [components."*"]
                age = 0
                preventive_cost = 1
                failure_cost = 10
                """
            + "".join(sections),
            "lives.csv": lifetimes(**{name: law.sample(100, 2) for name, law in truths.items()}),
        },
        report=True,
    )
    for name, law in truths.items():
        risk = dict(results.rows("SELECT component, failure_probability FROM components"))
        assert risk[f"Given {name}"] == pytest.approx(law.failure_probability(200))
        assert risk[name] == pytest.approx(law.failure_probability(200), abs=0.1)
        fit = results.row("FROM fits WHERE component = ? AND selected", name)
        assert all(fit[f"{key}_lower"] < fit[key] < fit[f"{key}_upper"] for key in law.parameters)
        assert results.value("SELECT count(*) FROM curves WHERE name = ?", name) == 12
    survives = np.prod([law.reliability(200) for law in truths.values()])
    line, pair = (results.row("FROM systems WHERE system = ?", name) for name in ("Line", "Pair"))
    assert line["failure_probability"] == pytest.approx(1 - survives)
    assert pair["status"] != "unsupported"
    savings = dict(results.rows("SELECT component, saving FROM intervals WHERE objective = 'cost'"))
    assert savings["Given Seal"] > 0.8 and not savings["Given Chip"]
    assert "three-parameter Weibull" in (results.folder / "report.html").read_text("utf-8")
