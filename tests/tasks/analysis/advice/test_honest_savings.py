"""What the advice claims against what it saves, for parts with few failures and known true laws."""

import numpy as np
import pytest

from benchmarks.advice import LAWS, outcomes, scores, write_fleet
from ramflow.life import fit, kaplan_meier, weibull
from ramflow.maintenance import age_replacement


@pytest.fixture(scope="module")
def fleet(run_project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    truth = write_fleet(folder, list(LAWS), 1400)
    results = run_project(folder)
    return results, outcomes(results.path, truth)


def test_the_claim_comes_true_and_most_of_the_possible_saving_is_taken(fleet):
    found = scores(fleet[1])
    assert found["Claimed saving"] == pytest.approx(found["Real saving"], abs=0.05)
    assert found["Share of possible"] >= 0.80


def test_no_advised_age_would_have_lost_on_the_parts_own_record(fleet):
    """Where the longest life ended in a failure, the curve alone gives the rate of running to failure."""
    results, parts = fleet
    checked = 0
    for name, lives in results.frame("FROM lifetimes").groupby("component"):
        part = parts.loc[name]
        if part.replaced and not lives.censored[lives.time.idxmax()]:
            curve = kaplan_meier(lives.time, ~lives.censored)
            shares = -np.diff(curve.survival, prepend=1.0)
            cost = shares @ np.where(curve.time < part.optimal_age, part.ratio, 1)
            assert cost / (shares @ np.minimum(curve.time, part.optimal_age)) <= 1.000001 * part.ratio / (
                shares @ curve.time
            )
            checked += 1
    assert checked > 400


def test_a_named_estimator_keeps_the_figures_of_its_best_fit(run_files):
    lives = [35, 61, 75, 104, 160]
    project = """time_unit = "days"
        inputs = [{ path = "lives.csv" }]
        [components]
        "*" = { preventive_cost = 1, failure_cost = 5, failure_time = 4, preventive_time = 1 }
        Named.ttf = { distribution = "weibull", estimator = "mle" }
        Open.ttf = { distribution = "weibull" }
        Bayes.ttf = { distribution = "weibull", estimator = "bayes" }
        [systems]
        Line = { series = ["Open"], production = { capacity = 1, scheduled_time = 365 } }
        Other = { series = ["Bayes"], production = { capacity = 1, scheduled_time = 365 } }"""
    rows = [f"{name},{life}" for name in ("Named", "Open", "Bayes") for life in lives]
    results = run_files({"ramflow.toml": project, "lives.csv": "\n".join(["component,time", *rows])})
    found = results.frame("FROM intervals").set_index(["component", "objective"])
    best = age_replacement(fit(lives, distribution="weibull").law, preventive_cost=1, failure_cost=5)
    named, averaged = found.loc["Named", "cost"], found.loc["Open", "cost"]
    assert (named.method, averaged.method) == ("best_fit", "posterior_average")
    assert (named.optimal_age, named.saving) == pytest.approx((best.age, best.saving))
    assert 0 < averaged.saving < 0.7 * best.saving

    up = results.frame("FROM production").set_index(["system", "scenario"]).availability
    assert 1 - (1 - up["Line", "advised"]) / (1 - up["Line", "current"]) == pytest.approx(
        found.saving["Open", "downtime"]
    )
    assert dict(results.rows("SELECT system, availability FROM systems")) == pytest.approx(
        up[:, "current"].to_dict()
    )


def test_only_the_modes_that_wear_out_are_counted_on(run_files):
    random = np.random.default_rng(0)
    worn, blocked = 100 * random.weibull(4, 300), random.exponential(150, 300)
    rows = [
        f"Pump,{min(a, b):.3f},{'seal' if a < b else 'blockage'}" for a, b in zip(worn, blocked, strict=True)
    ]
    project = """time_unit = "days"
        inputs = [{ path = "lives.csv" }]
        components.Pump = { preventive_cost = 1, failure_cost = 10 }"""
    results = run_files({"ramflow.toml": project, "lives.csv": "\n".join(["component,time,mode", *rows])})
    row = results.row("FROM intervals JOIN worklist USING (component)")
    ages = np.linspace(0.5, 400, 800)
    survival = np.exp(-((ages / 100) ** 4) - ages / 150)
    rates = (10 - 9 * survival) / np.cumsum(survival)
    assert row["optimal_age"] == pytest.approx(ages[rates.argmin()], rel=0.1)
    assert row["saving"] == pytest.approx(1 - rates.min() / rates[-1], abs=0.05)
    assert all('wears out: "seal"' in row[column] for column in ("note", "reason"))


def test_the_simulated_pumps_save_what_is_claimed_with_each_mode_at_its_own_cost(example):
    """The truth is that of the example's generator, for the pumps that block least."""
    found = example("pump-stations").frame("FROM intervals JOIN worklist USING (component)")
    assert found.reason.str.contains("A failure costs $", regex=False).all()
    ages = np.arange(5.0, 15_000, 10)
    modes = [
        (weibull(4, 5000), 5200),
        (weibull(1, 24_000), 900),
        (weibull(1, 30_000), 1800),
        (weibull(0.5, 4e5), 1100),
    ]
    survival = np.prod([law.reliability(ages) for law, _ in modes], axis=0)
    failing = sum(np.cumsum(law.hazard(ages) * survival * 10) * cost for law, cost in modes)
    rates = (1100 * survival + 1.03 * failing) / np.cumsum(survival)
    real = 1 - np.interp(found.optimal_age, ages, rates) / rates[-1]
    assert (real > 0.97 * (1 - rates.min() / rates[-1])).all()
    assert found.saving.to_numpy() == pytest.approx(real, abs=0.04)
