import numpy as np
import pytest

from benchmarks.warranty_fleets import Truth
from ramflow.warranty import Cover, claim_gaps, fit_usage_rate, fleet


def test_repeat_claims_become_gaps_and_the_rest_are_censored():
    # Unit A does 10 a day, so its cover ends at day 300; it claims twice on day 100.
    units = fleet(
        [250, 100, 100],
        [2500, 1000, 1000],
        cover=Cover(365, 3000),
        unit=["A"] * 3,
        watched=[400] * 3,
        sales_watched=[400, 20],
        sales_count=[3, 5],
    )
    age, usage = claim_gaps(units)
    assert age.time == pytest.approx([100, 0, 150, 20, 50, 300])
    assert usage.time == pytest.approx([1000, 0, 1500, 200, 500, 3000])
    assert age.event.tolist() == [True] * 3 + [False] * 3
    assert age.count.tolist() == usage.count.tolist() == [1, 1, 1, 5, 1, 2]
    assert np.isfinite(age.time_end).tolist() == [False, True, False, False, False, False]


def test_an_unread_odometer_lies_between_its_neighbours():
    usage = claim_gaps(fleet([10, 20, 50], [100, np.nan, 900], cover=Cover(), unit=[1, 1, 1]))[1]
    assert usage.time == pytest.approx([100, 200, 600])
    assert usage.estimated.tolist() == [False, True, True]


def test_silent_units_are_censored_at_the_usage_that_they_really_have():
    known = Truth(scale=500, usage_limit=np.inf)
    rate, unit, age = known.failures(20_000, seed=4)
    units = fleet(
        age,
        age * rate[unit],
        cover=Cover(730),
        watched=np.full(age.size, 730),
        unit=unit,
        sales_watched=730,
        sales_count=20_000,
    )
    rates = fit_usage_rate(units).model._silent_rates(
        units.cover, np.array([730.0]), np.array([0.25, 0.5, 0.75])
    )
    assert rates[0] == pytest.approx(np.quantile(np.delete(rate, unit), [0.25, 0.5, 0.75]), rel=0.03)
