import numpy as np
import pytest
from scipy import stats

from ramflow import life


def test_steps_and_bounds_match_scipy():
    random = np.random.default_rng(0)
    time, event = np.ceil(random.weibull(1.5, 60) * 10), random.random(60) < 0.7
    event[time.argmax()] = False
    found = life.kaplan_meier(time, event)
    reference = stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf
    assert found.reliability([0, 4.5, 9, 99]) == pytest.approx(reference.evaluate([0, 4.5, 9, 99]))
    bounds = reference.confidence_interval(0.9, method="log-log")
    assert found.lower == pytest.approx(bounds.low.evaluate(found.time))
    assert found.upper == pytest.approx(bounds.high.evaluate(found.time))


def test_late_entries_join_the_risk_set_only_then():
    found = life.kaplan_meier([2, 5, 6, 9], [1, 1, 0, 1], count=[1, 2, 1, 1], entry=[0, 3, 0, 5])
    assert found.at_risk.tolist() == [2, 3, 1]
    assert found.survival == pytest.approx([1 / 2, 1 / 6, 0])
    assert np.isfinite([found.lower, found.upper]).all()
