import numpy as np
import pytest

from ramflow import life
from ramflow.life.internal import Paper


def test_median_ranks_are_benards():
    plot = life.probability_plot([30, 10, 20])
    assert (plot.method, plot.time.tolist()) == ("median_ranks", [10, 20, 30])
    assert plot.failed == pytest.approx(np.array([0.7, 1.7, 2.7]) / 3.4)


def test_a_suspension_raises_the_later_ranks_as_johnson_says():
    plot = life.probability_plot([10, 15, 20, 30], [1, 0, 1, 1])
    assert plot.method == "adjusted_ranks"
    assert plot.failed == pytest.approx((np.array([1, 7 / 3, 11 / 3]) - 0.3) / 4.4)


def test_late_entry_gives_kaplan_meier_mid_steps_from_the_survival_so_far():
    plot = life.probability_plot([10, 20], entry=[5, 5], survival_to_entry=0.8)
    assert plot.method == "late_entry"
    assert plot.failed == pytest.approx([1 - 0.8 * 0.75, 1 - 0.8 * 0.25])


@pytest.mark.parametrize(
    "law", [life.weibull(2, 9), life.normal(9, 1), life.lognormal(1, 2), life.gamma(3, 2)]
)
def test_a_law_is_a_straight_line_on_its_paper(law):
    paper, shares = Paper(law.distribution, law.parameters.get("shape")), np.array([0.01, 0.3, 0.6, 0.99])
    x = np.log(law.quantile(shares)) if paper.logarithmic else law.quantile(shares)
    assert np.corrcoef(x, paper.stretch(shares))[0, 1] == pytest.approx(1, abs=1e-12)
