import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from ramflow.life import weibull
from ramflow.warranty import (
    JointLaw,
    kendall_tau,
)

AGE, USAGE = weibull(1.5, 300), weibull(2, 2500)
quick = settings(max_examples=25, derandomize=True, deadline=None)


def test_joint_law_matches_scipy():
    age, usage = stats.weibull_min(1.5, scale=300), stats.weibull_min(2, scale=2500)
    joint, survived = JointLaw(AGE, USAGE), age.sf(200) * usage.sf(3000)
    assert joint.reliability(200, 3000) == pytest.approx(survived)
    assert joint.hazard(200, 3000) == pytest.approx(age.pdf(200) * usage.pdf(3000) / survived)
    assert joint.claim_probability(200, 3000) == pytest.approx(age.cdf(200) * usage.cdf(3000))


@quick
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 40)), min_size=3, max_size=80))
def test_kendall_tau_matches_scipy(pairs):
    x, y = np.transpose(pairs)
    assert kendall_tau(x, y) == pytest.approx(tuple(stats.kendalltau(x, y, method="asymptotic")), nan_ok=True)
