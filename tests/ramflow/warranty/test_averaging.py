import numpy as np
import pytest
from scipy import stats

from benchmarks.warranty_fleets import AS_OF, Scenario, defects, power_law
from ramflow.internal.sampling import sample_posterior
from ramflow.warranty import Cover, ReportingLag, expected_claims, fit_rivals, fleet, reserve

DEFECT = defects(0.06, lambda random, size: random.exponential(80, size))


def simulated(scenario, lot_size, time_unit=1.0):
    claims, sales = scenario.records(lot_size, seed=0)
    return fleet(
        (claims["claimed"] - claims["sold"]).dt.days / time_unit,
        claims["usage"],
        cover=Cover(730 / time_unit, scenario.usage_limit or np.inf),
        sales_watched=(AS_OF - sales["sold"]).dt.days / time_unit,
        sales_count=lot_size,
    )


def reserve_of(fit, units):
    return reserve(fit.model, units.cover, units.watched, units.count, claim_cost=100, draws=fit.draws)


def test_the_sampler_agrees_with_the_conjugate_normal_model():
    seen, sd = np.array([1.5, -2.0]), 0.1
    draws, log_evidence = sample_posterior(
        lambda means: stats.norm.logpdf(seen, means, sd).sum(axis=1), 2, np.random.default_rng(0), 600
    )
    assert log_evidence == pytest.approx(stats.norm.logpdf(seen, 0, np.hypot(1, sd)).sum(), abs=0.25)
    assert draws.mean(axis=0) == pytest.approx(seen / (1 + sd**2), abs=0.015)
    assert draws.std(axis=0) == pytest.approx(sd / np.hypot(1, sd), rel=0.1)


@pytest.mark.parametrize(
    ("name", "causes"),
    [
        ("power_law", (power_law(0.2, 2),)),
        ("defective_fraction", (DEFECT,)),
        ("early_and_wear", (power_law(0.05, 0.6), power_law(0.3, 4))),
        ("defect_and_wear", (DEFECT, power_law(0.15, 3))),
    ],
)
def test_many_claims_pick_the_model_that_made_them(name, causes):
    scenario = Scenario(causes)
    fit = fit_rivals(units := simulated(scenario, 5000), resolution=1)
    assert max(fit.weights, key=fit.weights.get) == name
    assert sum(fit.weights.values()) == pytest.approx(1)
    assert reserve_of(fit, units).estimate == pytest.approx(scenario.true_reserve(5000), rel=0.15)


def test_other_limits_on_usage_are_priced_and_more_cover_never_costs_less():
    fit = fit_rivals(simulated(Scenario((DEFECT,), usage_limit=4000), 5000), resolution=1)
    limits = [1000, 2000, 4000, 4001, 8000]
    claims = [expected_claims(fit.model, Cover(730, limit)).estimate for limit in limits]
    random = np.random.default_rng(1)
    usage = random.exponential(80, 200_000) * random.lognormal(np.log(25), 0.5, 200_000)
    assert claims == pytest.approx([0.06 * (usage <= limit).mean() for limit in limits], rel=0.05)
    assert claims == sorted(claims)


def test_the_unit_of_time_changes_nothing():
    scenario = Scenario((power_law(0.2, 2),), lag=30)
    days, years = (
        reserve_of(
            fit_rivals(units := simulated(scenario, 100, unit), lag=ReportingLag.with_mean(30 / unit)), units
        )
        for unit in (1, 365.25)
    )
    assert vars(years) == pytest.approx(vars(days), rel=1e-3)


def test_dispersion_widens_the_bounds_by_its_root():
    units = simulated(Scenario((power_law(0.2, 2),), lots=30), 1000)
    plain, wide = (
        reserve_of(fit_rivals(units, dispersion=each).rivals["power_law"], units) for each in (1, 4)
    )
    assert (wide.upper - wide.lower) / (plain.upper - plain.lower) == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize(
    ("ages", "sales", "options", "words"),
    [
        (range(1, 9), (), {}, "sales"),
        ([1, 2, 3], [50], {}, "5 claims"),
        (range(1, 9), [50], {"dispersion": 0.5}, "at least 1"),
        (range(1, 9), [50], {"lag": ReportingLag.from_reports([60], [70])}, "long enough"),
    ],
)
def test_too_little_data_is_refused_with_the_reason(ages, sales, options, words):
    with pytest.raises(ValueError, match=words):
        fit_rivals(fleet(list(ages), cover=Cover(100), sales_watched=sales, sales_count=20), **options)
