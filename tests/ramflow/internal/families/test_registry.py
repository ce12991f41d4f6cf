"""A family is one file and one line. The trial one goes into a copy of the library, which then runs."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import ramflow
from ramflow.internal.families import FAMILIES, parameter_names
from ramflow.internal.families.family import Family, Parameter
from ramflow.life import Law
from schemas.settings.laws import LawSettings
from schemas.tables.life import Fits

TRUTH = stats.invweibull(4, scale=100)
TIMES = {
    "Seal": TRUTH.rvs(60, random_state=1),
    "Rival": TRUTH.rvs(200, random_state=2),
    "Wrong": stats.weibull_min(3, scale=100).rvs(200, random_state=3),
    "Few": TRUTH.rvs(4, random_state=4),
}
PROJECT = """
[[inputs]]
path = "lives.csv"
kind = "lifetimes"

[analysis]
distributions = ["weibull", "lognormal", "frechet"]
evaluate_at = [90]

[components]
Seal = { ttf = { distribution = "frechet" }, age = 50, preventive_cost = 1, failure_cost = 10 }
Rival = { age = 50, preventive_cost = 1, failure_cost = 10 }
Wrong.ttf.distribution = "frechet"
Few.ttf.distribution = "frechet"
Given.ttf = { distribution = "frechet", shape = 4, scale = 100 }
"""


@pytest.fixture(scope="module")
def trial(tmp_path_factory, results_in):
    folder = tmp_path_factory.mktemp("trial")
    families = shutil.copytree(Path(ramflow.__file__).parent, folder / "ramflow") / "internal" / "families"
    shutil.copy(Path(__file__).with_name("frechet.py"), families)
    registry, last = families / "__init__.py", '    "classical:Gamma",\n'
    registry.write_text(registry.read_text("utf-8").replace(last, last + '    "frechet:Frechet",\n'), "utf-8")

    rows = [f"{name},{time}\n" for name, times in TIMES.items() for time in times]
    (folder / "lives.csv").write_text("".join(["component,time\n", *rows]), "utf-8")
    (folder / "ramflow.toml").write_text(PROJECT, "utf-8")
    command = [sys.executable, "-m", "flows", "run", "ramflow.toml", "--untracked", "--out", "out"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return results_in(folder / "out")


def test_it_is_fitted_as_scipy_fits_it(trial):
    shape, _, scale = stats.invweibull.fit(TIMES["Seal"], floc=0)
    fitted = stats.invweibull(shape, scale=scale)
    fit = trial.row("FROM fits WHERE component = 'Seal' AND selected")
    assert (fit["distribution"], fit["status"]) == ("frechet", "ok")
    assert (fit["shape"], fit["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    assert fit["log_likelihood"] == pytest.approx(fitted.logpdf(TIMES["Seal"]).sum())
    seal = trial.row("FROM components WHERE component = 'Seal'")
    assert (seal["mttf"], seal["b10"]) == pytest.approx((fitted.mean(), fitted.ppf(0.1)), rel=1e-4)
    assert seal["mttf_lower"] < TRUTH.mean() < seal["mttf_upper"]


def test_it_can_be_given(trial):
    curve = trial.row("FROM curves WHERE name = 'Given' AND time = 90")
    residual = integrate.quad(TRUTH.sf, 90, np.inf)[0] / TRUTH.sf(90)
    found = curve["reliability"], curve["hazard"], curve["mean_residual_life"]
    assert found == pytest.approx((TRUTH.sf(90), TRUTH.pdf(90) / TRUTH.sf(90), residual))


def test_it_wins_where_it_is_true_and_is_averaged_with_the_others(trial):
    assert trial.value("SELECT distribution FROM components WHERE component = 'Rival'") == "frechet"
    curve = trial.row("FROM curves WHERE name = 'Rival' AND time = 90")
    assert curve["reliability_lower"] < TRUTH.sf(90) < curve["reliability_upper"]


def test_without_a_null_law_it_passes_only_a_test_that_was_run(trial):
    tests = trial.rows("SELECT component, test, accepted FROM gof_tests WHERE distribution = 'frechet'")
    verdicts = {"Seal": True, "Rival": True, "Wrong": False, "Few": None}
    assert sorted(tests) == [(name, "smooth", verdicts[name]) for name in sorted(verdicts)]
    assert trial.value("SELECT status FROM components WHERE component = 'Wrong'") == "poor_fit"


def test_the_report_calls_it_by_its_label(trial):
    assert "Fréchet with shape" in (trial.folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", FAMILIES)
def test_every_parameter_is_a_setting_and_has_its_columns(name):
    for parameter in parameter_names(name):
        assert parameter in LawSettings.model_fields
        assert {parameter + end for end in ("", "_se", "_lower", "_upper")} <= set(Fits.to_schema().columns)


def test_reliability_and_density_are_enough_for_the_other_functions():
    class Lomax(Family):
        name = label = "lomax"
        parameters = (Parameter("shape"), Parameter("scale"))

        def log_reliability(self, t, shape, scale):
            return -shape * np.log1p(t / scale)

        def log_density(self, t, shape, scale):
            return np.log(shape / scale) - (shape + 1) * np.log1p(t / scale)

    law, t = Law(Lomax(), (np.array(5.0), np.array(80.0))), np.array([0.0, 10, 200])
    assert law.quantile([0, 0.1, 0.99, 1]) == pytest.approx(stats.lomax.ppf([0, 0.1, 0.99, 1], 5, scale=80))
    assert (law.mean, *law.mean_residual_life(t)) == pytest.approx([20, *(80 + t) / 4], rel=1e-5)
    assert law.limited_mean(t) == pytest.approx(20 * (1 - (1 + t / 80) ** -4), rel=1e-5)
