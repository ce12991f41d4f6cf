import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.warranty_fleets import Truth
from ramflow.warranty import Cover, expected_claims, fit_usage_rate, fleet


def observed(known, size, seed, *, linked=True, unread=0.0):
    rate, unit, age = known.failures(size, seed)
    random = np.random.default_rng([seed, 2])
    watched = random.uniform(0, 1095, size)
    made = age <= watched[unit]
    unit, age = unit[made], age[made]
    return fleet(
        np.round(age),
        np.where(random.random(age.size) < unread, np.nan, age * rate[unit]),
        cover=Cover(known.age_limit, known.usage_limit, known.services),
        unit=unit if linked else None,
        watched=watched[unit],
        sales_watched=watched,
    )


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, {"unread": 0.4}),
        ({"scale": 400}, {"linked": False}),
        ({"shape": 0.5, "scale": 2000}, {}),
        ({"shape": 2.2, "scale": 500, "services": 3, "effect": 0.6}, {"unread": 0.2}),
    ],
)
def test_a_fit_prices_covers_that_were_never_sold(changes, options):
    known = Truth(**changes)
    fit = fit_usage_rate(observed(known, 40_000, seed=5, **options), service_effect=known.effect)
    other = Truth(**changes | {"age_limit": 500, "usage_limit": 9000, "services": 1})
    assert fit.model.shape == pytest.approx(known.shape, rel=0.025)
    assert fit.model.expected_claims(Cover(500, 9000, 1)) == pytest.approx(other.claims_per_unit(), rel=0.04)


def test_repeat_claims_reveal_the_exponent_and_the_fleets_rate():
    model = fit_usage_rate(observed(Truth(scale=500), 30_000, seed=6)).model
    assert (model.usage_exponent, model.median_rate, model.rate_sigma) == pytest.approx(
        (0.8, 25, 0.5), rel=0.05
    )


def test_bounds_cover_as_often_as_they_claim():
    true, held = Truth().claims_per_unit(), 0
    for seed in range(60):
        fit = fit_usage_rate(observed(Truth(), 400, seed))
        bounds = expected_claims(fit.model, Cover(730, 20_000), draws=fit.draws, confidence=0.8)
        held += bounds.lower <= true <= bounds.upper
    assert 42 <= held <= 56


def test_a_bare_list_of_claims_is_a_weibull_regression_on_the_rate():
    random = np.random.default_rng(7)
    rate = random.lognormal(3, 0.4, 80)
    age = 200 * (20 / rate) ** 0.7 * random.weibull(2, 80)
    model = fit_usage_rate(fleet(age, age * rate, cover=Cover())).model
    ratio = stats.gmean(rate) / rate
    best = optimize.minimize(
        lambda x: -stats.weibull_min.logpdf(age, x[0], scale=x[1] * ratio ** x[2]).sum(),
        [2, 200, 0.7],
        method="Nelder-Mead",
    )
    assert (model.shape, model.scale, model.usage_exponent) == pytest.approx(best.x, rel=1e-3)


@pytest.mark.parametrize(
    ("age", "cover", "words"),
    [([5, 9], Cover(), "needs 5 claims"), ([1, 2, 3, 4, 5], Cover(9, 100), "odometer")],
)
def test_too_little_data_is_explained(age, cover, words):
    with pytest.raises(ValueError, match=words):
        fit_usage_rate(fleet(age, cover=cover))
