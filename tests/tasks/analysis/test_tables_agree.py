"""Every table that speaks of a component's future says the same, whatever the data and the estimator."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

LAWS = [
    "{}",
    '{ distribution = "weibull", estimator = "bayes" }',
    '{ distribution = "lognormal", estimator = "bayes" }',
    '{ distribution = "exponential", estimator = "bayes" }',
    '{ distribution = "weibull", estimator = "mle" }',
    '{ distribution = "weibull", shape = 2, scale = 90 }',
]
PARTS = st.tuples(st.lists(st.integers(2, 400), min_size=2, max_size=12), st.sampled_from(LAWS))


def project(parts, horizon):
    """A log in which each part's last gap runs up to the present, with all parts in series."""
    log, toml = ["component,start"], [f'as_of = "2026-01-01"\ntime_unit = "days"\n[analysis]\n{horizon=}']
    for number, (gaps, law) in enumerate(parts):
        log += [f"P{number},{np.datetime64('2026-01-01') - ago}" for ago in np.cumsum(gaps)]
        toml += [f"[components.P{number}]\nttf = {law}\nfailure_cost = 10"]
    toml += [
        '[[inputs]]\npath = "log.csv"',
        f"[systems.Line]\nseries = {[f'P{n}' for n in range(len(parts))]}",
    ]
    return "\n".join(log), "\n".join(toml)


@settings(max_examples=5)
@given(st.lists(PARTS, min_size=3, max_size=6), st.sampled_from([7, 30, 200]))
@example([([150, 250, 300, 370, 420, 333], law) for law in LAWS], 30)
def test_components_spares_worklist_curves_and_systems_agree(run_project, tmp_path_factory, parts, horizon):
    folder = tmp_path_factory.mktemp("agree")
    for name, text in zip(("log.csv", "ramflow.toml"), project(parts, horizon), strict=True):
        (folder / name).write_text(text)
    results = run_project(folder)
    found = results.frame(
        """SELECT c.failure_probability AS chance, w.failure_probability AS listed,
                  f.failure_probability AS on_curve, s.expected_failures AS expected, s.stock, s.coverage
           FROM components c JOIN worklist w USING (component) JOIN forecast_curves f USING (component)
           JOIN spares s ON s.name = c.component WHERE f.time_ahead = ?""",
        horizon,
    )
    chance = found["chance"].to_numpy()
    assert len(found) == len(parts)
    assert found["listed"].to_numpy() == pytest.approx(chance)
    assert found["on_curve"].to_numpy() == pytest.approx(chance)
    assert (found["expected"] >= chance * (1 - 1e-9)).all()
    assert (found["stock"][chance > 0.05] >= 1).all()
    assert (found["coverage"] <= 1 - chance + 1e-9)[found["stock"] == 0].all()
    assert results.value("SELECT failure_probability FROM systems") == pytest.approx(1 - np.prod(1 - chance))


def test_the_expected_count_under_bayes_starts_from_the_predictive_chance(run_files):
    settings = """time_unit = "days"
        inputs = [{ path = "lives.csv", kind = "lifetimes" }]
        analysis = { horizon = 30 }
        components.Pump = { age = 150, ttf = { distribution = "weibull", estimator = "bayes" } }"""
    lives = "component,time\n" + "".join(f"Pump,{time}\n" for time in (250, 300, 370, 420, 333))
    results = run_files({"ramflow.toml": settings, "lives.csv": lives})
    chance = results.value("SELECT failure_probability FROM components")
    assert chance == pytest.approx(0.0232, abs=5e-5)
    assert chance <= results.value("SELECT expected_failures FROM spares") < 1.05 * chance
