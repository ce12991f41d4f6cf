"""Capital plans through real runs, on networks with a known truth and on given distributions."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.planning_fleets import Network, analyse
from schemas.errors import InputError

COSTS = '[components."*"]\ncapital_cost = { fixed = 10, per = { Length = 1 } }\nfailure_cost = 50\n'
TABLES = ["capital_plan", "capital_years", "capital_backtest", "year_outlook"]


def planned(network, more=""):
    register, log, kept, new = network.simulate(np.random.default_rng(3))
    settings = f"{COSTS}[capital_plan]\nyears = 10\nbudget = 1200\n{more}"
    tables = analyse(settings, {"log.csv": log, "register.csv": register}, TABLES)
    return register, kept, new, *tables


@pytest.fixture(scope="module")
def ageing():
    return planned(Network(mains=1500, breaks=0.04), 'include = ["M7"]\nexclude = ["M1*"]')


def test_the_plan_keeps_to_its_budget_and_its_lists_and_its_tables_agree(ageing):
    register, _, _, plan, years, *_ = ageing
    assert plan["component"].is_unique
    assert plan.set_index("component")["plan_year"]["M7"] == 1
    assert not plan["component"].str.startswith("M1").any()
    assert list(plan["cost"]) == pytest.approx(
        list(register.set_index("component")["length"][plan["component"]] + 10)
    )
    own = years[years["budget_factor"] == 1]
    assert list(own["spent"]) == pytest.approx(list(plan.groupby("plan_year")["cost"].sum()))
    assert (years["spent"] <= years["budget"] + 1e-6).all()
    totals = years.groupby("budget_factor")["expected_failures"].sum()
    assert totals.is_monotonic_decreasing
    assert totals[0] - totals[1] == pytest.approx(plan["failures_avoided"].sum())
    assert list(years["expected_cost"]) == pytest.approx(list(50 * years["expected_failures"]))


def test_it_avoids_about_what_it_claims_and_more_than_renewing_the_oldest(ageing):
    register, kept, new, plan, *_ = ageing
    benefit = kept[:, ::-1].cumsum(axis=1)[:, ::-1] - new.cumsum(axis=1)[:, ::-1]
    avoided = benefit[plan["component"].str[1:].astype(int), plan["plan_year"] - 1].sum()
    assert plan["failures_avoided"].sum() == pytest.approx(avoided, rel=0.3)
    oldest = register.sort_values("installed")
    year = ((oldest["length"] + 10).cumsum() // 1200).astype(int)
    assert avoided > 1.25 * benefit[year[year < 10].index, year[year < 10]].sum()


def test_without_a_budget_the_first_year_is_the_outlook_and_ageing_runs_on(ageing):
    _, kept, _, _, years, _, outlook = ageing
    failures = years[years["budget_factor"] == 0]["expected_failures"].to_numpy()
    assert failures[0] == pytest.approx(outlook["cumulative_failures"].iloc[-1], rel=0.04)
    assert failures[-1] / failures[0] == pytest.approx(kept[:, -1].sum() / kept[:, 0].sum(), rel=0.12)
    assert "material PVC" in years["note"].iloc[0]


def test_past_plans_claimed_about_what_came(ageing):
    (row,) = ageing[5].itertuples()
    assert row.years == 7
    assert row.claimed_failures == pytest.approx(row.observed_failures, rel=0.35)
    assert row.all_failures > row.observed_failures > 0.15 * row.all_failures


def test_old_iron_that_does_not_age_is_not_taken_to():
    years = planned(Network(mains=1500, breaks=0.04, power=0.0))[4]
    failures = years[years["budget_factor"] == 0]["expected_failures"].to_numpy()
    assert failures[-1] == pytest.approx(failures[0], rel=0.06)


GIVEN = """time_unit = "years"
[components."*"]
ttf = { distribution = "weibull", shape = 4, scale = 40 }
capital_cost = 100
[components]
Young.age = 5
Middle.age = 25
Old.age = 35
Fuse.ttf = { distribution = "exponential", rate = 1 }
[capital_plan]
"""


def test_a_given_distribution_starts_anew_and_a_constant_rate_is_never_renewed(run_files):
    results = run_files({"ramflow.toml": GIVEN + "budget = [100, 100, 0]"})
    life = stats.weibull_min(4, scale=40)
    expected = [
        ("Old", 1, pytest.approx(1 - life.sf(38) / life.sf(35), rel=0.01)),
        ("Middle", 2, pytest.approx((life.sf(26) - life.sf(28)) / life.sf(25), rel=0.03)),
    ]
    assert results.rows("SELECT component, plan_year, failures_avoided FROM capital_plan") == expected
    results = run_files({"ramflow.toml": GIVEN + "budget = 1000"})
    assert results.rows("SELECT component FROM capital_plan") == [("Old",), ("Middle",), ("Young",)]
    assert "Part of the budget is left" in results.value(
        "SELECT max(note) FROM capital_years WHERE budget_factor = 1"
    )


FILES = {
    "log.csv": "component,start\nA,2020-01-01\nA,2021-05-01\nB,2022-01-01\nA,2024-01-01\n",
    "register.csv": "component,installed,material,length\n"
    "A,1960-01-01,CI,20\nB,1970-01-01,CI,30\nC,2015-01-01,PVC,\n",
}
START = 'inputs = [{ path = "log.csv" }, { path = "register.csv" }]\n'
BY_LENGTH = 'components."*".capital_cost.per.length = 10\n'


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            BY_LENGTH + "capital_plan.budget = 5",
            'line 3: capital_plan.budget: 5 a year buys nothing. The cheapest job, "A", costs 200',
        ),
        (
            'components."*".capital_cost.per.lenght = 1\ncapital_plan.budget = 5',
            'no column "lenght". Did you mean "length"',
        ),
        ('components."*".capital_cost.per.material = 1\ncapital_plan.budget = 5', "holds words"),
        ("capital_plan.budget = 5", "no asset in service has a cost"),
        (
            BY_LENGTH + 'capital_plan = { budget = 500, include = ["D"] }',
            'include: there is no component "D"',
        ),
        (BY_LENGTH + 'capital_plan = { budget = 500, include = ["C"] }', 'no `capital_cost` for "C"'),
        (
            BY_LENGTH + 'capital_plan = { budget = 250, include = ["B"] }',
            'no year\'s budget has room for "B"',
        ),
        (
            BY_LENGTH + 'capital_plan = { budget = 500, include = ["A"], exclude = ["*"] }',
            '`exclude` names "A" too',
        ),
        (
            BY_LENGTH + 'capital_plan = { budget = 500, renewed_as.material = "PE" }',
            'no asset has material "PE"',
        ),
        (
            BY_LENGTH + "capital_plan = { budget = [500, 500], years = 3 }",
            "lists 2 amounts, but `years` is 3",
        ),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused_with_its_cause(run_files, settings, message):
    with pytest.raises(InputError, match=message):
        run_files({"ramflow.toml": START + settings} | FILES)


def test_an_asset_with_a_blank_length_is_named_and_a_short_log_gives_no_long_plan(run_files):
    results = run_files({"ramflow.toml": START + BY_LENGTH + "capital_plan.budget = 500"} | FILES)
    assert 'the plan leaves out "C"' in results.value("SELECT max(note) FROM capital_years")
    results = run_files(
        {"ramflow.toml": START + BY_LENGTH + "capital_plan = { budget = 500, years = 50 }"} | FILES,
        report=True,
    )
    assert results.value("SELECT count(*) FROM capital_plan") == 0
    assert "too short to look 50 years ahead" in (results.folder / "report.html").read_text("utf-8")
