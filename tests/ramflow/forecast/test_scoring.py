import numpy as np
import pytest

from ramflow.forecast._scoring import failed_in_top_tenth, log_loss, paired_t_test


def test_log_loss_is_finite_for_a_certainty_that_fails():
    found = log_loss(np.array([0.2, 0.2, 0.0]), np.array([True, False, True]))
    assert found == pytest.approx(-np.log([0.2, 0.8, 1e-4]))


def test_ties_share_the_last_places_of_the_top_tenth():
    chance = np.array([0.9, *[0.5] * 4, *[0.1] * 15])
    assert failed_in_top_tenth(chance, np.isin(np.arange(20), [0, 1, 19])) == pytest.approx(1.25)


def test_rounds_in_which_nothing_failed_prove_little():
    chance = np.full(12, 0.15)
    assert paired_t_test(chance, chance * (1 - chance), 0.05) == 0  # no failure has a chance of 14%
    assert paired_t_test(20 * chance, 20 * chance * (1 - chance), 0.05) == 1


def test_shared_luck_is_not_taken_for_a_lead():
    rounds = np.random.default_rng(0).normal(0, 5, (2000, 6))
    assert np.mean([paired_t_test(each, np.ones(6), 0.05) != 0 for each in rounds]) == pytest.approx(
        0.05, abs=0.015
    )
