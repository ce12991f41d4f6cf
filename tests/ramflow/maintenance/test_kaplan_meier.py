"""Rates by a record's own curve, against plain arithmetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ramflow.life import weibull
from ramflow.maintenance import replacement_rate
from ramflow.maintenance._advice import advise_replacement, checked_against
from ramflow.maintenance._kaplan_meier import SurvivalCurves
from ramflow.maintenance.internal import Losses

LIFE = st.tuples(st.integers(1, 12), st.booleans(), st.integers(1, 3), st.sampled_from([0, 0, 0.5]))
FIRST = np.array([0])


def curve_of(time):
    ones = np.ones(len(time))
    return SurvivalCurves.of(np.zeros(len(time), int), 1, np.array(time, float), ones > 0, ones, 0 * ones)


def costs(failure):
    return Losses(np.ones(1), np.array([float(failure)]), "cost")


@settings(max_examples=25)
@given(st.lists(st.lists(LIFE, min_size=1, max_size=8), min_size=1, max_size=4))
def test_curves_laid_end_to_end_are_those_of_each_record(records):
    time, failed, count, share = np.array([life for record in records for life in record], float).T
    owner = np.repeat(np.arange(len(records)), list(map(len, records)))
    curves = SurvivalCurves.of(owner, len(records), time, failed > 0, count, share * time)
    steps = np.arange(13)
    for number in range(len(records)):
        own = owner == number
        at_risk = (own & (share * time < steps[:, None]) & (time >= steps[:, None])) @ count
        failures = (own & (time == steps[:, None])) @ (count * failed)
        expected = np.cumprod(1 - failures / np.maximum(at_risk, 1))
        assert curves.reliability(np.full(len(steps), number), steps + 0.75) == pytest.approx(expected)


def test_the_rate_is_what_the_recorded_lives_would_have_cost():
    rate = costs(5).rate_of(curve_of([10, 20, 40, 80]).frequencies(FIRST, np.array([30.0])))
    assert rate == pytest.approx((5 + 5 + 1 + 1) / (10 + 20 + 30 + 30))


def test_the_best_age_of_a_long_record_saves_nearly_what_the_true_one_does():
    law = weibull(3, 100)
    best = curve_of(law.sample(400)).best_age(0, costs(5)[0], law.mean)
    real, least = replacement_rate(law, [best.age, 50.3], preventive_cost=1, failure_cost=5)
    assert real < 1.04 * least and best.rate == pytest.approx(real, rel=0.1)


@pytest.mark.parametrize("whole_days", [False, True])
def test_random_failures_show_no_age_even_where_rounding_hides_the_earliest(whole_days):
    lives = np.random.default_rng(0).exponential(8, (40, 200))
    lives = np.ceil(lives) if whole_days else lives
    found = [curve_of(each).best_age(0, costs(20)[0], each.mean()).replace for each in lives]
    assert np.mean(found) <= 0.1


@pytest.mark.parametrize(
    ("lives", "action"), [([80, 90, 100, 110], "replace"), ([9, 11, 30, 350], "unproven")]
)
def test_a_refuted_best_fit_keeps_its_figures_but_is_not_advised(lives, action):
    laws, unset = weibull([3], 110), np.array([np.nan])
    advice = advise_replacement(laws, laws[:, None], costs(5), unset, unset, "renewal_reward")
    checked = checked_against(
        curve_of(lives), FIRST, advice, costs(5), mean=np.mean([lives], 1), current=unset, rejected=FIRST > 0
    )
    assert (checked.action[0], checked.age[0], checked.rate[0]) == (action, advice.age[0], advice.rate[0])
