import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ramflow.warranty import ReportingLag
from ramflow.warranty._exposure import units_at_risk


def test_delays_are_recovered_although_the_long_ones_are_still_on_their_way():
    random = np.random.default_rng(0)
    delay, ago = random.gamma(2, 25, 20_000), random.exponential(90, 20_000)
    lag = ReportingLag.from_reports(delay[delay <= ago], ago[delay <= ago])
    assert delay[delay <= ago].mean() < 40
    assert lag.mean == pytest.approx(50, rel=0.04)
    assert np.quantile(lag.delays, [0.1, 0.5, 0.9]) == pytest.approx(
        stats.gamma.ppf([0.1, 0.5, 0.9], 2, 0, 25), rel=0.06
    )


def test_exposure_under_an_exponential_lag_has_its_closed_form():
    edges = np.array([0.0, 50, 90, 100])
    at_risk = units_at_risk(edges, np.array([100.0]), np.array([7.0]), ReportingLag.with_mean(30))
    missing = 30 * np.diff(np.exp((edges - 100) / 30)) / np.diff(edges)
    assert at_risk == pytest.approx(7 * (1 - missing), rel=2e-3)


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 50)), min_size=1, max_size=30))
def test_allowing_for_truncation_gives_only_delays_that_were_seen_and_no_shorter_ones(pairs):
    delay, slack = np.array(pairs).T
    lag, untruncated = (ReportingLag.from_reports(delay, delay + each) for each in (slack, 100))
    assert set(lag.delays) <= set(delay)
    assert (np.diff(lag.delays) >= 0).all()
    assert (lag.delays >= untruncated.delays).all()


@pytest.mark.parametrize(
    ("delay", "ago"), [([], []), ([1], [1, 2]), ([-1], [5]), ([6], [5]), ([np.nan], [5])]
)
def test_impossible_reports_are_refused(delay, ago):
    with pytest.raises(ValueError, match="delay"):
        ReportingLag.from_reports(delay, ago)
