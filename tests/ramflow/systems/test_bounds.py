import pytest

from benchmarks.systems import coverage
from ramflow.life import lognormal, weibull


@pytest.mark.parametrize(("law", "failures"), [(weibull(1.8, 1), 12), (lognormal(0, 0.6), 5)])
def test_90_percent_bounds_hold_the_true_mean_life_with_the_family_chosen_from_the_data(law, failures):
    assert min(coverage(law, failures, systems=60).values()) >= 0.87
