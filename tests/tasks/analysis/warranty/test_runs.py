import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.warranty_fleets import Truth
from schemas.errors import InputError

PAGE = Path(__file__).parents[4] / "data" / "motorcycle-warranty" / "README.md"
QUERIES = re.findall(r"```sql\n(.*?)```\n\n((?:\|[^\n]*\n)+)", PAGE.read_text("utf-8"), re.DOTALL)


def cell(text):
    try:
        return pytest.approx(float(text))
    except ValueError:
        return None if text == "NULL" else text


def test_every_query_on_the_page_has_an_answer():
    assert len(QUERIES) == PAGE.read_text("utf-8").count("```sql") > 0


@pytest.mark.parametrize(("query", "table"), QUERIES, ids=range(len(QUERIES)))
def test_the_page_shows_what_the_run_gives(example, query, table):
    results = example(
        "motorcycle-warranty", "as-published.toml" if "as-published" in query else "ramflow.toml"
    )
    header, _, *rows = ([each.strip() for each in line.strip("|").split("|")] for line in table.splitlines())
    assert list(results.frame(query).columns) == header
    assert [list(row) for row in results.rows(query)] == [list(map(cell, row)) for row in rows]


def test_motorcycle_costs_are_built_from_parts_and_warned_of(example):
    results = example("motorcycle-warranty")
    costs = results.rows("SELECT DISTINCT claim_cost, service_cost FROM products ORDER BY 1")
    assert costs == [(1_525_000, 305_000), (7_913_000, 1_582_600)]
    for (note,) in results.rows("SELECT note FROM products"):
        assert "overstates" in note
        assert "far beyond the data" in note
    assert "usage_rate gives 17.6" in results.value("SELECT note FROM products WHERE product = '250 CC'")
    claims, note = results.rows(
        "SELECT expected_claims, note FROM warranty "
        "WHERE model = 'usage_rate' AND sold_cover ORDER BY 1 NULLS FIRST"
    )[0]
    assert claims is None
    assert "no forecast" in note


def test_a_run_recovers_the_cost_of_a_simulated_fleet(run_files):
    truth = Truth(services=2, effect=0.5)
    claims, sales, to_come = truth.records(20_000, seed=0)
    claims["cost"] = np.random.default_rng([0, 2]).gamma(4, 25, len(claims)).round(2)
    project = """
    inputs = [{ path = "claims.csv" }, { path = "sales.csv" }]
    analysis.backtest = false
    [warranty.Bike]
    age_limits = [730]
    usage_limits = [20000]
    services = 2
    service_cost = 0
    service_effect = 0.5
    """
    files = {"claims.csv": claims.to_csv(index=False), "sales.csv": sales.to_csv(index=False)}
    product = run_files({"ramflow.toml": project} | files).row("FROM products")
    assert (product["model"], product["status"], product["units_sold"]) == ("usage_rate", "ok", 20_000)
    # The cost per claim is itself estimated here, so it has a tolerance of its own.
    assert product["expected_claims"] == pytest.approx(truth.claims_per_unit(), rel=0.05)
    assert product["claim_cost"] == pytest.approx(100, rel=0.02)
    assert product["expected_cost"] == pytest.approx(product["expected_claims"] * product["claim_cost"])
    # Three standard deviations: the claims that follow are a matter of chance too.
    assert product["reserve"] == pytest.approx(100 * to_come, rel=0.08)


@pytest.mark.parametrize("name", ["Logged", "Timed", "Listed", "Given", "Line"])
def test_a_product_may_not_take_the_name_of_a_component_or_system(run_files, name):
    project = f"""
    inputs = [{{ path = "log.csv" }}, {{ path = "lives.csv" }}, {{ path = "assets.csv", kind = "assets" }}]
    components.Given.ttf = {{ distribution = "exponential", rate = 0.1 }}
    systems.Line.series = ["Given"]
    warranty.{name} = {{ age = {{ distribution = "exponential", rate = 0.1 }}, age_limits = [10] }}
    """
    files = {"log.csv": "component,start\nLogged,2020-01-01", "lives.csv": "component,time\nTimed,5"}
    files["assets.csv"] = "component,installed\nLogged,2019-01-01\nListed,2019-01-01"
    with pytest.raises(InputError, match=f'"{name}" names a product, and a component or system too'):
        run_files({"ramflow.toml": project} | files)
