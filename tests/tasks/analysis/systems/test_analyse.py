"""The `[systems]` section, through a real run."""

import numpy as np
import pytest

from schemas.errors import InputError

LAWS = """
name = "plant"
time_unit = "days"
[analysis]
horizon = 30
evaluate_at = [100]
[components."*"]
failure_time = 2
[components.A]
ttf = { distribution = "exponential", rate = 0.01 }
[components.B]
like = "A"
[components.C]
ttf = { distribution = "weibull", shape = 2, scale = 100 }
age = 80
"""


def log(**failure_days):
    """An event log in which each failure takes a day, and one on day 1000 is still open."""
    start = np.datetime64("2020-01-01")
    rows = [
        f"{name},{start + day},{start + day + 1 if day < 1000 else ''}"
        for name, days in failure_days.items()
        for day in days
    ]
    return "\n".join(["component,start,end", *rows])


def test_given_laws_give_the_closed_forms(run_files):
    systems = """
    [systems.Pair]
    standby = ["A", "B"]
    switch = 0.95
    dormant_rate = 0.002
    [systems.Plant]
    series = ["Pair", { k_of_n = ["C", "C", "Pair"], k = 2 }]
    """
    results = run_files({"ramflow.toml": LAWS + systems})
    curve = dict(results.rows("SELECT name, reliability FROM curves WHERE time = 100"))
    assert curve["Pair"] == pytest.approx(0.684634, abs=1e-6)
    assert curve["Plant"] == pytest.approx(0.684634 / np.e, abs=1e-6)

    plant, up = results.row("FROM systems WHERE system = 'Plant'"), 100 / 102
    pair = np.exp(-0.3) * (1 + 0.95 * 5 * (1 - np.exp(-0.06)))
    assert (plant["components"], plant["status"], plant["mttf_lower"]) == (3, "ok", None)
    assert plant["reliability_now"] == pytest.approx(np.exp(-0.64))
    assert plant["failure_probability"] == pytest.approx(1 - pair * np.exp(0.64 - 1.21))
    assert plant["availability"] == pytest.approx((up + (1 - up) * 0.95 * up) / (1 + 2 / 88.6226925))
    shares = results.rows("SELECT component, downtime_share FROM importance WHERE system = 'Plant'")
    assert sum(share for _, share in shares) == pytest.approx(1) and dict(shares)["C"] > 0.9
    assert results.rows("SELECT node, parent, kind, name, k FROM system_blocks WHERE system = 'Plant'") == [
        (0, None, "series", "Plant", None),
        (1, 0, "system", "Pair", None),
        (2, 0, "k_of_n", None, 2),
        (3, 2, "component", "C", None),
        (4, 2, "component", "C", None),
        (5, 2, "system", "Pair", None),
    ]


def test_one_bad_system_never_stops_the_rest(run_files, monkeypatch):
    def faulty(k, members, crews):
        raise ZeroDivisionError("a fault")

    monkeypatch.setattr("tasks.analysis.systems.diagrams.k_of_n", faulty)
    systems = """
    [[inputs]]
    path = "lives.csv"
    [systems]
    Good.parallel = ["A", "B"]
    Shared.series = [{ standby = ["A", "C"] }, { standby = ["B", "C"] }]
    Unfitted.series = ["A", "New"]
    Faulty = { k_of_n = ["A", "B"], k = 1 }
    """
    results = run_files({"ramflow.toml": LAWS + systems, "lives.csv": "component,time,event\nNew,40,0\n"})
    rows = {name: rest for name, *rest in results.rows("SELECT system, status, mttf, note FROM systems")}
    assert rows["Good"] == ["ok", pytest.approx(150), 'Of unknown age, and so taken as new: "A", "B".']
    assert rows["Unfitted"] == ["no_fit", None, 'There is no life distribution for "New".']
    assert rows["Shared"][:2] == ["unsupported", None] and '"C" is in a standby block' in rows["Shared"][2]
    assert rows["Faulty"][:2] == ["error", None] and "a fault" in rows["Faulty"][2]


@pytest.mark.parametrize("estimator", ["mle", "bayes"])
def test_a_system_takes_each_components_own_figures(run_files, estimator):
    steady, ever_faster = (
        [0, 90, 230, 310, 480, 555, 700, 850, 940],
        np.unique(990 * np.linspace(0, 1, 25) ** 0.3),
    )
    project = f"""
    name = "plant"
    analysis.estimator = "{estimator}"
    inputs = [{{ path = "log.csv" }}]
    [systems]
    Both.series = ["Steady", "Worse"]
    Covered.standby = ["Down", "Worse"]
    Stopped.series = ["Down", "Steady"]
    """
    events = log(Steady=steady, Worse=ever_faster.astype(int), Down=[*steady, 1000])
    results = run_files({"ramflow.toml": project, "log.csv": events})
    parts = results.frame("FROM components").set_index("component")
    systems = results.frame("FROM systems").set_index("system")
    assert parts.status["Worse"] == "worsening" and "coming faster" in systems.note["Both"]
    both = parts.loc[["Steady", "Worse"]]
    assert systems.reliability_now["Both"] == pytest.approx(both.reliability_now.prod())
    assert systems.failure_probability["Both"] == pytest.approx(1 - (1 - both.failure_probability).prod())
    assert systems.failure_probability["Covered"] == pytest.approx(parts.failure_probability["Worse"])
    assert systems.status.to_dict() == {"Both": "caveats", "Covered": "caveats", "Stopped": "down"}
    assert systems.loc["Stopped", ["failure_probability", "mean_residual_life"]].tolist() == [1, 0]
    assert systems.mttf_lower["Both"] < systems.mttf["Both"] < systems.mttf_upper["Both"]
    impact = "SELECT outage_impact FROM importance WHERE system = 'Covered' AND component = 'Worse'"
    assert results.value(impact) == 1


@pytest.mark.parametrize(
    ("systems", "words"),
    [
        ('S.series = ["A", { parallel = ["B", "c"] }]', r'series\[1\].parallel\[1\].*Did you mean "C"'),
        ('S.series = ["T"]\nT.parallel = ["A", "S"]', "cannot contain itself.*->"),
        ('S = { k_of_n = ["A", "B"], k = 3 }', "S.*k = 3 is more than the 2 members"),
        ('A.series = ["B"]', "a component has this name already"),
        ('S = { series = ["A"], switch = 0.9 }', "belong to a `standby` block"),
        ("S.series = []", "at least one member"),
    ],
)
def test_a_wrong_diagram_is_a_settings_error_that_says_where(run_files, systems, words):
    with pytest.raises(InputError, match=f"(?s)ramflow.toml.*{words}"):
        run_files({"ramflow.toml": f"{LAWS}[systems]\n{systems}"})


def test_a_long_series_is_flagged_as_an_extrapolation_and_lies_within_its_bounds(run_files):
    lives = 100 * np.random.default_rng(5).weibull(1.8, (200, 12))
    rows = [f"c{part},{life:.6f}" for part, own in enumerate(lives) for life in own]
    project = f"""inputs = [{{ path = "lives.csv" }}]
    systems.Long.series = {[f"c{part}" for part in range(len(lives))]}"""
    results = run_files({"ramflow.toml": project, "lives.csv": "\n".join(["component,time", *rows])})
    long = results.row("FROM systems")
    assert "extrapolation" in long["note"] and long["mttf_lower"] < long["mttf"] < long["mttf_upper"]


def test_a_system_claims_no_more_of_its_mean_life_than_its_components_do(run_files):
    lives = {"Loose": [10, 50, 300], "Wild": [0.01, 50, 90000], "Sound": [80, 90, 95, 100, 110, 120, 130]}
    project = """inputs = [{ path = "lives.csv" }]
    components."*".failure_time = 1
    components.Wild.ttf.distribution = "lognormal"
    [systems]
    Unbounded.series = ["Loose"]
    Beyond.series = ["Wild"]
    Bounded.series = ["Wild", "Loose", "Sound"]"""
    rows = [f"{name},{life}" for name, own in lives.items() for life in own]
    results = run_files(
        {"ramflow.toml": project, "lives.csv": "\n".join(["component,time", *rows])}, report=True
    )
    means = ["mttf", "mttf_lower", "mttf_upper", "mean_residual_life", "mttf_with_repair"]
    systems = results.frame("FROM systems").set_index("system")
    assert systems[means].notna().apply(list, axis=1).to_dict() == {
        "Unbounded": [True, True, False, True, False],
        "Beyond": [False] * 5,
        "Bounded": [True] * 5,
    }
    assert systems.mttf["Unbounded"] == pytest.approx(120) and systems.status["Unbounded"] == "caveats"
    assert "no upper bound" in systems.note["Unbounded"] and "no upper bound" not in systems.note["Bounded"]
    assert systems.mttf_upper["Bounded"] < 130
    assert systems.failure_probability_with_repair.notna().all()
