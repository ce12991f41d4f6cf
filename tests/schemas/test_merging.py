"""Sections are merged and then validated, and a run's settings load to the same run."""

import shutil
from datetime import date
from pathlib import Path

import pytest

from benchmarks.compare import compare, read_tables
from flows import _flow
from flows._runner import LocalRunner
from schemas.errors import InputError
from schemas.loader import load_project
from schemas.project import Project

FAULTS, DATA = Path(__file__).parent / "faults", Path(__file__).parents[2] / "data"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "ramflow.toml").write_text(text, "utf-8")
        return load_project(tmp_path)

    return load


def test_sections_complete_each_other(load):
    project = load(
        """
        warranty."*" = { services = 2, age = { distribution = "weibull" } }
        warranty.Bike = { service_cost = 5, age = { shape = 2, scale = 100 } }
        components."*".ttf.shape = 2
        components."Pump *" = { like = "Pump 1", failure_cost = 9 }
        components."Pump 1" = { preventive_cost = 1, ttf = { distribution = "weibull" } }
        """
    )
    bike, first, second = project.product("Bike"), project.component("Pump 1"), project.component("Pump 2")
    assert (bike.services, bike.service_cost, bike.age.given) == (2, 5, True)
    assert (first.like, first.ttf.distribution, first.ttf.shape) == (None, "weibull", 2)
    assert (second.like, second.preventive_cost, second.failure_cost) == ("Pump 1", 1, 9)


def test_a_complete_distribution_replaces_another(load):
    project = load(
        """
        components."*".ttf = { distribution = "weibull", shape = 2 }
        components.Fan.ttf = { distribution = "lognormal" }
        """
    )
    assert project.component("Fan").ttf.model_dump(exclude_none=True) == {"distribution": "lognormal"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[components."*"]\ninstalled = 2020-01-01\n[components.Fan]\nretired = 2019-01-01',
            r'line 3: components.Fan: `retired` lies before `installed` \(for "Fan", from',
        ),
        (
            '[components."*"]\ninstalled = 2020-01-01\n[components."F*"]\nretired = 2019-01-01',
            r'line 3: components."F\*": `retired` lies before',
        ),
        ('[components."*"]\nttf = { shape = 2 }', r'line 2: components."\*".ttf: parameters need a'),
        ("[components.Fan]\ninstalled = 20180101", "line 2: components.Fan.installed: .* or a year"),
    ],
)
def test_what_is_wrong_once_merged_is_refused_with_its_line(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text).component("Fan")


@pytest.mark.parametrize("year", ["{}", '"{}"'])
def test_a_bare_year_is_a_year(load, year):
    fan = load(f"[components.Fan]\ninstalled = {year.format(2018)}\nretired = {year.format(2030)}").component(
        "Fan"
    )
    assert (fan.installed, fan.retired) == (date(2018, 1, 1), date(2030, 12, 31))


def test_a_run_with_bare_years_is_that_with_their_dates(run_project, tmp_path):
    folder = shutil.copytree(FAULTS / "bare-year", tmp_path / "plant")
    text = (folder / "ramflow.toml").read_text()
    (folder / "ramflow.toml").write_text(text.replace("2018", "2018-01-01").replace("2030", "2030-12-31"))
    by_year, by_date = (read_tables(run_project(each).path) for each in (FAULTS / "bare-year", folder))
    assert [str(each) for each in compare(by_date, by_year) if each.table != "runs"] == []
    assert all(row["failures"] and row["mttf"] < 120 for row in by_year["components"].rows)


def reloaded(results, source, out):
    project = Project.model_validate_json(results.value("SELECT arg_max(settings, run_id) FROM runs"))
    project._source = source
    return read_tables(_flow.run_project(project, out, LocalRunner()))


def test_the_unit_stays_as_last_published(run_files, tmp_path):
    files = {path.name: path.read_text() for path in (FAULTS / "unit-flips").iterdir()}
    run_files(files)
    results = run_files(files | {"log.csv": files["log.csv"] + "Pump 1,2023-06-01 08:15\n"})
    assert results.rows("SELECT time_unit, horizon FROM runs") == [("days", 90)] * 2
    assert (
        reloaded(results, tmp_path / "ramflow.toml", tmp_path / "new")["runs"].rows[0]["time_unit"] == "days"
    )
    results = run_files({"ramflow.toml": 'time_unit = "hours"\n' + files["ramflow.toml"]})
    assert results.value("SELECT arg_max(time_unit, run_id) FROM runs") == "hours"


@pytest.mark.parametrize(
    "path", sorted(DATA.glob("*/*.toml")), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_the_settings_of_every_example_load_as_they_were(path):
    project = load_project(path)
    assert vars(Project.model_validate_json(project.model_dump_json())) == vars(project)


@pytest.mark.parametrize("written", ["", 'analysis.estimator = "mle"'])
def test_a_named_estimator_is_on_record_and_reloads(run_files, tmp_path, written):
    project = f'inputs = [{{ path = "log.csv" }}]\ncomponents."*".retired = 2030-01-01\n{written}'
    results = run_files({"ramflow.toml": project, "log.csv": (FAULTS / "bare-year/log.csv").read_text()})
    models = results.value("SELECT list(DISTINCT forecast_model) FROM components")
    told = results.value("SELECT count(*) FROM caveats WHERE code = 'estimator_chosen'")
    assert (models, told) == ((["law"], 2) if written else (["fleet"], 0))
    assert (
        compare(read_tables(results.path), reloaded(results, tmp_path / "ramflow.toml", tmp_path / "new"))
        == []
    )
