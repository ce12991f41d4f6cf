"""The critical values in `gof_tests` and `trends`, against SciPy and against the p-values beside them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ramflow.life._null_laws import ChiSquare, Simulated, VarianceRatio

PROJECT = """
time_unit = "days"
as_of = 2024-01-01T00:00:00
inputs = [{ path = "lives.csv", kind = "lifetimes" }, { path = "log.csv" }]
components."Two kinds".ttf.distribution = "weibull_mixture"

[analysis]
alpha = 0.1
backtest = false
distributions = ["weibull", "exponential", "normal", "lognormal", "gamma", "loglogistic"]
"""


@pytest.fixture(scope="module")
def results(run_project, tmp_path_factory):
    """Samples of many sizes and shapes, a third of them censored, and logs with and without a trend."""
    random, folder = np.random.default_rng(0), tmp_path_factory.mktemp("critical")
    lives = {f"Part {n}": 100 * random.weibull(random.uniform(0.7, 3), n) + 0.01 for n in range(2, 62)}
    lives["Two kinds"] = np.append(20 * random.weibull(3, 50), 200 * random.weibull(5, 50))
    rows = [
        f"{name},{time:.3f},{int(len(times) % 3 == 0 and random.random() < 0.2)}"
        for name, times in lives.items()
        for time in times
    ]
    (folder / "lives.csv").write_text("\n".join(["component,time,censored", *rows]))
    rows = [
        f"Unit {n},{np.datetime64('2024-01-01') - int(ago)}"
        for n in range(1, 41)
        for ago in np.unique(np.ceil(3000 * random.random(n) ** random.uniform(0.5, 2)))
    ]
    (folder / "log.csv").write_text("\n".join(["component,start", *rows]))
    (folder / "ramflow.toml").write_text(PROJECT)
    return run_project(folder)


@given(st.floats(0.001, 0.5), st.integers(3, 5000), st.sampled_from(["exponential", "normal", "extreme"]))
def test_the_p_value_at_a_critical_value_is_alpha(alpha, size, table):
    n = np.array([size])
    nulls = [ChiSquare(n), ChiSquare(n, two_sided=True), VarianceRatio(n, n + 2)]
    nulls += [Simulated(test, n, [table], np.array([0])) for test in ("ks", "anderson_darling")]
    for null in nulls:
        for limit in null.critical(alpha):
            assert np.isnan(limit) or null.p_value(limit) == pytest.approx(alpha)


def test_a_statistic_is_accepted_just_between_its_critical_values(results):
    rows = results.frame("FROM gof_tests")
    run, not_run = rows[rows["accepted"].notna()], rows[rows["accepted"].isna()]
    assert run["test"].nunique() == 6 and run["accepted"].nunique() == 2 and len(not_run)
    between = run["statistic"].between(run["critical_lower"].fillna(-np.inf), run["critical_upper"])
    assert (between == run["accepted"]).all()
    assert (run["critical_lower"].notna() == (run["test"] == "bartlett")).all()
    assert not_run[["critical_lower", "critical_upper"]].isna().all(axis=None)


def limits(results, component, distribution, test):
    query = "FROM gof_tests WHERE component = ? AND distribution = ? AND test = ? AND kind = 'ttf'"
    row = results.row(query, component, distribution, test)
    return row["critical_lower"], row["critical_upper"]


def test_the_textbook_laws_match_scipy(results):
    bartlett = limits(results, "Part 20", "exponential", "bartlett")
    assert bartlett == pytest.approx(stats.chi2.interval(0.9, 19))
    assert limits(results, "Part 20", "weibull", "mann")[1] == pytest.approx(stats.f.isf(0.1, 18, 20))
    assert limits(results, "Part 60", "weibull", "smooth")[1] == pytest.approx(stats.chi2.isf(0.1, 2))
    # A hundred failures make twelve cells, and the mixture has five parameters.
    in_cells = limits(results, "Two kinds", "weibull_mixture", "chi_square")[1]
    assert in_cells == pytest.approx(stats.chi2.isf(0.1, 7))


@pytest.mark.parametrize(("test", "statistic"), [("ks", "ks"), ("anderson_darling", "ad")])
@pytest.mark.parametrize(
    ("distribution", "law", "known", "draws"),
    [
        ("lognormal", stats.norm, {}, 20_000),
        ("exponential", stats.expon, {"loc": 0}, 20_000),
        ("weibull", stats.gumbel_l, {}, 2000),
    ],
)
def test_the_distances_allow_for_estimated_parameters(
    results, test, statistic, distribution, law, known, draws
):
    simulated = stats.goodness_of_fit(
        law, np.arange(1.0, 14), known_params=known, statistic=statistic, n_mc_samples=draws, rng=0
    )
    expected = np.quantile(simulated.null_distribution, 0.9)
    assert limits(results, "Part 13", distribution, test)[1] == pytest.approx(expected, rel=2 / draws**0.5)


def test_the_trend_tests_are_significant_just_beyond_their_critical_values(results):
    rows = results.frame("FROM trends")
    assert (rows["z_critical"].isna() == rows["laplace"].isna()).all() and rows["laplace"].isna().any()
    rows = rows.dropna(subset="laplace")
    assert rows["z_critical"].to_numpy() == pytest.approx(stats.norm.isf(0.05))
    lower, upper = rows["mil_hdbk_189_lower"], rows["mil_hdbk_189_upper"]
    assert np.array([lower, upper]) == pytest.approx(np.array(stats.chi2.interval(0.9, 2 * rows["failures"])))
    beyond = {name: rows[name].abs() > rows["z_critical"] for name in ("laplace", "lewis_robinson")}
    beyond["mil_hdbk_189"] = ~rows["mil_hdbk_189"].between(lower, upper)
    for name, significant in beyond.items():
        assert significant.nunique() == 2
        assert (significant == (rows[f"{name}_p"] < 0.1)).all()


def test_the_published_grate_cooler_limits(example):
    found = limits(example("grate-cooler", "as-published.toml"), "Bearing Motor", "exponential", "bartlett")
    assert found == pytest.approx((0.051, 7.378), abs=5e-4)
