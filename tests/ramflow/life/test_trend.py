import numpy as np
import pytest
from scipy import stats

from ramflow import life


@pytest.mark.parametrize("watch", ["time_truncated", "failure_truncated"])
def test_halfbeak(watch, field):
    reference, log = field("recurrent/reference.json")["halfbeak"][watch], field("recurrent/halfbeak.csv")
    found = life.trend(log["time"][log["event"] == 1], reference["end"])
    assert found.verdict == "worsening"
    figures = (
        found.laplace,
        found.lewis_robinson,
        found.mil_hdbk_189,
        found.process.shape,
        found.process.scale,
    )
    names = ("laplace_z", "lewis_robinson_z", "mil_hdbk_189_chi2", "beta", "eta")
    assert figures == pytest.approx([reference[name] for name in names], rel=1e-10)
    expected = (reference["laplace_p"], reference["mil_p_two_sided"])
    assert (found.laplace_p, found.mil_hdbk_189_p) == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_statistics_follow_their_definitions():
    time = np.array([30.0, 52, 70, 81, 90, 96])
    found, gaps = life.trend(time, 100), np.diff(time, prepend=0)
    assert found.laplace == pytest.approx((time.mean() - 50) / (100 / np.sqrt(72)))
    assert found.lewis_robinson == pytest.approx(found.laplace / stats.variation(gaps, ddof=1))
    assert found.mil_hdbk_189 == pytest.approx(2 * np.log(100 / time).sum())
    assert found.process.expected_failures(10) == pytest.approx(6 * (1.1 ** (12 / found.mil_hdbk_189) - 1))


@pytest.mark.parametrize(("shape", "verdict"), [(2.5, "worsening"), (0.4, "improving"), (1.0, "no_trend")])
def test_a_simulated_process_is_recognised(shape, verdict):
    found = life.trend(np.cumsum(np.random.default_rng(2).exponential(size=300)) ** (1 / shape))
    assert found.verdict == verdict
    assert found.process.shape == pytest.approx(shape, rel=0.15)


@pytest.mark.parametrize("time", [[], [5.0], [1.0, 2, 3]])
def test_too_few_failures_give_no_verdict(time):
    assert life.trend(time).verdict == "too_few_failures"


def test_a_level_given_in_percent_is_refused():
    with pytest.raises(ValueError, match="alpha must lie between 0 and 1"):
        life.trend([10, 20, 35, 41, 60], alpha=5)
