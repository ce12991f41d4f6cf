"""water-plant, grate-cooler and water-pipes, run for real and held to figures recomputed from the studies."""

import re
from decimal import Decimal
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "data"
PUBLISHED = "as-published.toml"
PARTS = ("Grate Plate", "Poros Engkol", "Bearing Motor", "Rotor", "V-belt")


def shown(figures):
    """Each figure to its last digit, give or take one."""
    return tuple(
        pytest.approx(float(figure), abs=1.001 * 10.0 ** Decimal(figure).as_tuple().exponent)
        for figure in figures.split()
    )


@pytest.fixture
def water_plant(run_files):
    """The published project without its groups, and with these sections added."""

    def run(sections=""):
        project = (DATA / "water-plant" / PUBLISHED).read_text("utf-8")
        project = re.sub(r"\[groups\..*?\n\n", "", project, flags=re.S) + sections
        log = (DATA / "water-plant" / "failures.csv").read_text("utf-8")
        return run_files({"ramflow.toml": project, "failures.csv": log})

    return run


def system_at(results, name, time):
    query = "SELECT reliability, mttf, c.mean_residual_life FROM systems JOIN curves c ON name = system"
    return results.rows(f"{query} WHERE system = ? AND time = ?", name, time)[0]


def test_water_plant_with_each_pumps_own_law(water_plant):
    results = water_plant()
    assert system_at(results, "Raw water", 62) == shown("0.8575 87.68 31.59")
    assert system_at(results, "Distribution", 68) == shown("0.5416 85.04 55.29")
    chosen = "SELECT coalesce(shape, rate), aic, index_of_fit FROM fits WHERE selected AND kind = 'ttf'"
    assert results.rows(
        f"{chosen} AND aic > 0 AND component NOT SIMILAR TO '.*usi [34]' ORDER BY component"
    ) == [
        shown("2.07788 527.912 .9881"),
        shown("2.38116 531.326 .9925"),
        shown("2.56637 524.993 .9886"),
        shown("0.015011 521.900 .9827"),
        shown("0.014384 526.161 .9747"),
    ]


def test_water_plant_with_mean_parameters(example, water_plant):
    assert system_at(example("water-plant", PUBLISHED), "Raw water", 62) == shown("0.8586 87.31 31.10")
    rounded = "".join(
        f'[components."Pompa Distribusi {pump}"]\nttf = {{ distribution = "exponential", rate = 0.01469 }}\n'
        for pump in (1, 2)
    )
    assert system_at(water_plant(rounded), "Distribution", 68) == shown("0.5419 85.09 55.32")


@pytest.mark.parametrize(
    ("setting", "reliability"),
    [
        ("", "0.4842"),
        (", shape = 2.07788", "0.4869"),
        (", prior = { shape = [0.1, 0.001], rate = [1, 0.01] }", "0.4563"),
    ],
)
def test_water_plant_by_bayes(water_plant, setting, reliability):
    law = f'ttf = {{ distribution = "weibull", estimator = "bayes"{setting} }}'
    results = water_plant(f'[components."Pompa Baku 1"]\n{law}')
    assert results.rows("SELECT reliability FROM curves WHERE name = 'Pompa Baku 1' AND time = 62") == [
        shown(reliability)
    ]


def test_grate_cooler_interval_table(example):
    results = example("grate-cooler", PUBLISHED)
    columns = "rate_at_mttf, optimal_age, rate, actual_rate, run_to_failure_rate"
    query = f"SELECT {columns} FROM intervals WHERE model = 'full_mean' AND component = ?"
    assert [results.rows(query, part)[0] for part in PARTS] == [
        shown("0.021425 560.6 0.020860 0.052160 0.029284"),
        shown("0.012011 1034.2 0.011943 0.025667 0.016979"),
        shown("0.001154 2416.5 0.001121 0.002625 0.001582"),
        shown("0.000314 3140.4 0.000300 0.000701 0.000438"),
        shown("0.000211 6700.4 0.000211 0.000465 0.000289"),
    ]
    assert (
        results.rows("SELECT policy FROM intervals WHERE model = 'renewal_reward'")
        == [("run_to_failure",)] * 5
    )


@pytest.mark.parametrize(
    ("scenario", "figures"),
    [
        ("full_mean_at_mttf", "0.9652 1249932"),
        ("full_mean_claimed", "0.9659 1250799"),
        ("full_mean_actual", "0.9200 1191419"),
        ("run_to_failure", "0.9520 1232883"),
        ("advised", "0.9520 1232883"),
    ],
)
def test_grate_cooler_availability_and_tonnes(example, scenario, figures):
    query = "SELECT availability, output FROM production WHERE scenario = ?"
    assert example("grate-cooler", PUBLISHED).rows(query, scenario) == [shown(figures)]


def test_grate_cooler_parts_and_corrected_tests(example):
    results = example("grate-cooler", PUBLISHED)
    query = (
        "SELECT mttf, reliability_at_mttf, mttr, maintainability_at_mttr FROM components WHERE component = ?"
    )
    assert [results.rows(query, part)[0] for part in PARTS] == [
        shown("883.980 0.345 26.667 0.536"),
        shown("1212.395 0.418 20.940 0.529"),
        shown("3473.706 0.375 5.504 0.462"),
        shown("4590.867 0.397 2.012 0.466"),
        shown("6700.368 0.360 1.935 0.557"),
    ]
    query = "SELECT statistic, accepted FROM gof_tests WHERE component = ? AND kind = ? AND test = ?"
    assert results.rows(query, "Grate Plate", "ttr", "mann") == [(*shown("9.959"), False)]
    assert results.rows(query, "Bearing Motor", "ttf", "bartlett") == [(*shown("0.677"), True)]


def test_a_doubtful_saving_is_not_put_on_the_worklist(example):
    rotor = example("grate-cooler").row(
        "FROM worklist JOIN intervals USING (component) WHERE component = 'Rotor'"
    )
    assert (rotor["policy"], rotor["action"]) == ("run_to_failure", "run_to_failure")
    assert (
        example("grate-cooler").value("SELECT output_change FROM production WHERE scenario = 'advised'") == 0
    )


def test_water_pipes(example):
    curve = "SELECT reliability, hazard FROM curves WHERE time IN (45, 55) ORDER BY time"
    assert example("water-pipes").rows(curve) == [shown("0.343 0.0798"), shown("0.141 0.0966")]
    chosen = "SELECT mu, sigma FROM fits WHERE selected"
    assert example("water-pipes").rows(chosen) == [shown("3.68621 0.29849")]
    assert example("water-pipes", PUBLISHED).rows(chosen) == [shown("3.68606 0.29842")]


@pytest.mark.parametrize("name", ["water-plant", "grate-cooler", "water-pipes"])
def test_each_query_on_the_page_gives_the_table_below_it(example, name):
    def value(cell):
        return float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None

    page = (DATA / name / "README.md").read_text("utf-8")
    for file, text in zip(("ramflow.toml", PUBLISHED), page.split("## As published"), strict=True):
        queries = re.findall(r"```sql\n([^`]*)```\n\n((?:\|.*\n)+)", text)
        assert len(queries) == text.count("```sql") > 0
        for query, table in queries:
            lines = table.splitlines()[2:]
            rows = [tuple(value(cell.strip()) for cell in line.split("|")[1:-1]) for line in lines]
            assert example(name, file).rows(query) == rows
