import numpy as np
import pytest
from scipy import optimize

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


def test_turnbull_on_one_inspection_of_each_unit_is_the_isotonic_regression():
    ages, cracked, sound = np.arange(1.0, 7), np.array([1, 4, 2, 6, 5, 9]), np.array([9, 6, 8, 4, 7, 2])
    plot = life.probability_plot(
        np.r_[0 * ages, ages], np.arange(12) < 6, time_end=np.r_[ages, ages], count=np.r_[cracked, sound]
    )
    expected = optimize.isotonic_regression(cracked / (cracked + sound), weights=cracked + sound).x
    assert (plot.method, plot.time.tolist()) == ("turnbull", [1, 2, 4, 6])
    assert plot.failed == pytest.approx(expected[[0, 1, 3, 5]], abs=1e-4)


def test_turnbull_with_late_entry_is_the_life_table():
    # Two of ten fail in (0, 10]. Four more enter at 10, and three of those twelve fail in (10, 20].
    plot = life.probability_plot(
        [0, 10, 20, 20], [1, 1, 0, 0], time_end=[10, 20, 20, 20], count=[2, 3, 5, 4], entry=[0, 0, 0, 10]
    )
    assert plot.failed == pytest.approx([0.2, 1 - 0.8 * 0.75])


def test_turnbull_shares_an_interval_among_the_exact_failures_within_it():
    plot = life.probability_plot([3, 7, 2, 12], [1, 1, 1, 0], time_end=[3, 7, 9, 12])
    assert (plot.time.tolist(), plot.failed) == ([3, 7], pytest.approx([0.375, 0.75], abs=1e-5))


def test_intervals_that_all_overlap_give_no_points():
    assert life.probability_plot([0, 2], time_end=[5, 9]).method == "intervals"


def test_a_survival_given_in_percent_is_refused():
    with pytest.raises(ValueError, match="survival_to_entry must lie between 0 and 1"):
        life.probability_plot([10, 20, 30], entry=[5, 5, 5], survival_to_entry=90)
