"""The fits of the case studies, through the whole pipeline. Figures hold to their last digit."""

import shutil
from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).parents[4] / "data"
ORDER = ("weibull", "exponential", "normal", "lognormal")


def digits(text):
    return pytest.approx(float(text), abs=1.01 * 10.0 ** -len(text.partition(".")[2]))


@pytest.fixture(scope="module")
def run_case(run_project, tmp_path_factory):
    def run(file, settings):
        folder = tmp_path_factory.mktemp("case")
        shutil.copy(DATA / file, folder / "data.csv")
        (folder / "ramflow.toml").write_text(f'{settings}\n[[inputs]]\npath = "data.csv"\n')
        return run_project(folder)

    return run


@pytest.fixture(scope="module")
def plant(run_case):
    return run_case("water-plant/failures.csv", '[analysis]\ncensor = false\nselection = "index_of_fit"')


def fit_of(results, component, distribution, estimator, kind="ttf"):
    query = "FROM fits WHERE component = ? AND kind = ? AND distribution = ? AND estimator = ?"
    return results.row(query, component, kind, distribution, estimator)


def outcome(results, component, distribution, test, kind="ttf"):
    query = "FROM gof_tests WHERE component = ? AND kind = ? AND distribution = ? AND test = ?"
    return results.row(query, component, kind, distribution, test)


@pytest.mark.parametrize(
    "row",
    [
        "Baku 1|.9881 .9517 .9817 .9733|weibull mann 0.9327|2.0019 72.561|2.07788 72.4001|527.912",
        "Baku 2|.9925 .9625 .9861 .9802|weibull mann 1.0845|2.3902 70.118|2.38116 70.1390|531.326",
        "Baku 3|.9886 .9302 .9854 .9747|weibull mann 0.8836|2.4885 69.516|2.56637 69.4800|524.993",
        "Distribusi 1|.9806 .9827 .9699 .9282|exponential bartlett 32.53|0.0162|0.015011|521.900",
        "Distribusi 2|.9504 .9747 .9743 .8830|exponential bartlett 32.78|0.0158|0.014384|526.161",
    ],
)
def test_water_plant(plant, row):
    name, indices, choice, least_squares, mle, aic = row.split("|")
    pump, (distribution, test, statistic) = f"Pompa {name}", choice.split()
    assert [fit_of(plant, pump, each, "mle")["index_of_fit"] for each in ORDER] == [
        *map(digits, indices.split())
    ]
    assert plant.value("SELECT distribution FROM components WHERE component = ?", pump) == distribution
    found = outcome(plant, pump, distribution, test)
    assert (found["statistic"], found["accepted"]) == (digits(statistic), True)
    for estimator, figures in (("least_squares", least_squares), ("mle", mle)):
        fit = fit_of(plant, pump, distribution, estimator)
        values = [fit[key] for key in ("shape", "scale", "rate") if fit[key] is not None]
        assert values == [*map(digits, figures.split())]
    assert (fit["aic"], fit["selected"]) == (digits(aic), True)


def test_aicc_prefers_the_weibull_for_both_distribution_pumps(run_case):
    results = run_case("water-plant/failures.csv", "[analysis]\ncensor = false")
    assert (
        results.rows("SELECT distribution FROM components WHERE component LIKE '%Distri%'")
        == [("weibull",)] * 2
    )


def test_water_plant_by_bayes_with_a_prior_and_the_sampler(run_case):
    prior = "{ shape = [0.1, 0.001], rate = [1, 0.01] }"
    settings = f'[components."Pompa Baku 1"]\nttf = {{ distribution = "weibull", prior = {prior} }}\n'
    settings += "[analysis]\ncensor = false\nevaluate_at = [62]\n"
    query = "SELECT reliability FROM curves WHERE name = 'Pompa Baku 1' AND time = 62"
    exact = run_case("water-plant/failures.csv", settings)
    assert fit_of(exact, "Pompa Baku 1", "weibull", "bayes")["shape"] == digits("1.8707")
    assert exact.value(query) == digits("0.4563")
    drawn = run_case("water-plant/failures.csv", settings + 'sampler = "mcmc"\ndistributions = ["weibull"]')
    shape = drawn.row(
        "FROM mcmc_diagnostics WHERE component = 'Pompa Baku 1' AND kind = 'ttf' AND parameter = 'shape'"
    )
    assert shape["converged"] and shape["mean"] == pytest.approx(1.8707, abs=4 * shape["mc_error"])


@pytest.mark.parametrize(
    "row",
    [
        "Grate Plate|lognormal 643.769 0.796|883.980 0.345|weibull 26.667 0.536",
        "Poros Engkol|weibull 1.426 1333.998|1212.395 0.418|lognormal 20.940 0.529",
        "Bearing Motor|lognormal 2838.592 0.635|3473.706 0.375|weibull 5.504 0.462",
        "Rotor|lognormal 4007.212 0.521|4590.867 0.397|weibull 2.012 0.466",
        "V-belt|weibull 0.951 6550.495|6700.368 0.360|lognormal 1.935 0.557",
    ],
)
def test_grate_cooler(example, row):
    name, *groups = row.split("|")
    (distribution, *parameters), life, (repair_distribution, *repair) = map(str.split, groups)
    results = example("grate-cooler", "as-published.toml")
    fit = results.row("FROM fits WHERE component = ? AND kind = 'ttf' AND selected", name)
    values = (fit["shape"], fit["scale"]) if distribution == "weibull" else (np.exp(fit["mu"]), fit["sigma"])
    assert [*values] == [*map(digits, parameters)]
    found = results.row("FROM components WHERE component = ?", name)
    assert (found["distribution"], found["repair_distribution"]) == (distribution, repair_distribution)
    columns = ("mttf", "reliability_at_mttf", "mttr", "maintainability_at_mttr")
    assert [found[column] for column in columns] == [*map(digits, life + repair)]


def test_grate_cooler_choice_and_corrected_tests(run_case):
    results = run_case("grate-cooler/published-times.csv", '[analysis]\nselection = "index_of_fit"')
    indices = [fit_of(results, "Grate Plate", each, "mle")["index_of_fit"] for each in ORDER]
    assert indices == [*map(digits, (".9676", ".9904", ".9028", ".9838"))]
    assert results.value("SELECT distribution FROM components WHERE component = 'Grate Plate'") == "lognormal"
    for arguments, statistic, accepted in (
        (("Grate Plate", "exponential", "bartlett"), "14.555", False),
        (("Grate Plate", "lognormal", "ks"), "0.1564", True),
        (("Grate Plate", "weibull", "mann", "ttr"), "9.959", False),
        (("Bearing Motor", "exponential", "bartlett"), "0.677", True),
    ):
        found = outcome(results, *arguments)
        assert (found["statistic"], found["accepted"]) == (digits(statistic), accepted)


def test_water_pipes(run_case):
    settings = '[analysis]\ndistributions = ["lognormal"]\nevaluate_at = [45, 55]\n'
    settings += 'bounds = "wald"\nconfidence = 0.95'
    results = run_case("water-pipes/lifetimes.csv", settings)
    name = results.value("SELECT component FROM components")
    mle, approximate = (fit_of(results, name, "lognormal", each) for each in ("mle", "approximate_mle"))
    columns = ("mu", "sigma", "mu_se", "sigma_se", "log_likelihood")
    assert [mle[each] for each in columns] == [
        *map(digits, ("3.68621", "0.29849", "0.0531", "0.0488", "-105.3395"))
    ]
    assert (approximate["mu"], approximate["sigma"]) == (digits("3.68606"), digits("0.29842"))
    # The printed bounds come from unrounded times.
    bounds = [approximate[f"{each}_{side}"] for each in ("mu", "sigma") for side in ("lower", "upper")]
    assert bounds == pytest.approx([3.581, 3.790, 0.202, 0.394], abs=1.5e-3)
    curve = results.rows("SELECT reliability, hazard FROM curves WHERE time IN (45, 55) ORDER BY time")
    assert curve == [(digits("0.343"), digits("0.0798")), (digits("0.141"), digits("0.0966"))]
