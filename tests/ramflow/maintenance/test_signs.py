"""Repeat failures, wear across a fleet and the loss of a failure, on simulated logs with known truth."""

import numpy as np
import pytest

from ramflow.history import from_events
from ramflow.maintenance.internal import FailureLoss, RepeatFailures, fleet_wear

START = np.datetime64("2020-01-01T00:00")


def history_of(lives, days, resolution="m"):
    """A row of successive lives for each component, cut off after so many days."""
    ends = np.cumsum(lives, axis=1)
    component, _ = kept = np.nonzero(ends < days)
    when = (START + (1440 * ends[kept]).astype("timedelta64[m]")).astype(f"datetime64[{resolution}]")
    return from_events([f"{each:04}" for each in component], when, as_of=START + np.timedelta64(days, "D"))


@pytest.mark.parametrize("resolution", ["m", "D"])
@pytest.mark.parametrize("mean", [2, 20, 100])
def test_failures_at_random_are_seldom_taken_for_repeats(mean, resolution):
    lives = np.random.default_rng(0).exponential(mean, (500, 40))
    assert RepeatFailures.of(history_of(lives, 15 * mean, resolution), 0.05).significant.mean() < 0.03


def test_repairs_that_do_not_hold_are_found_unless_that_was_years_ago():
    random = np.random.default_rng(0)
    lives = random.exponential(np.where(random.random((300, 20)) < 0.4, 1.5, 80))
    found = RepeatFailures.of(history_of(lives, 1000), 0.05)
    assert found.significant.mean() > 0.75
    assert (found.repeats > 2 * found.expected)[found.significant].all()
    assert not RepeatFailures.of(history_of(lives, 5000), 0.05).significant.any()


@pytest.mark.parametrize(
    ("shape", "verdict"), [(0.7, "no_wear"), (1, "no_wear"), (1.6, "wear_out"), (4, "wear_out")]
)
def test_short_records_of_unlike_components_show_together_whether_they_wear(shape, verdict):
    random = np.random.default_rng(1)
    lives = random.lognormal(np.log(400), 0.8, (400, 1)) * random.weibull(shape, (400, 60))
    assert fleet_wear(history_of(lives, 1000)) == verdict


def test_a_fleet_without_second_failures_shows_nothing():
    assert fleet_wear(history_of(np.arange(1.0, 30)[:, None], 100)) == "not_known"


def losses_of(values, borrow=()):
    owner, size = np.repeat(np.arange(len(values)), list(map(len, values))), len(values)
    means = np.array([np.mean(each) if len(each) else np.nan for each in values])
    return FailureLoss.of(means, owner, np.concatenate(values), np.isin(np.arange(size), borrow))


@pytest.mark.parametrize(("spread", "error_left"), [(0.3, 0.6), (2.0, 1.0)])
def test_a_loss_from_few_failures_is_nearer_the_truth_than_their_mean(spread, error_left):
    random = np.random.default_rng(0)
    truth = random.lognormal(3, spread, 1000)
    found = losses_of([mean * random.lognormal(-0.5, 1, random.integers(1, 6)) for mean in truth])
    own, estimate = (np.mean(np.log(each / truth) ** 2) for each in (found.mean, found.estimate))
    assert estimate < error_left * own


def test_a_long_record_stands_alone_and_none_borrows_only_if_it_may():
    found = losses_of([np.resize([100.0, 300.0], 20), *[[5.0] * 10] * 3, [], []], borrow=[4])
    assert found.estimate == pytest.approx([200, 5, 5, 5, 5, np.nan], nan_ok=True)
