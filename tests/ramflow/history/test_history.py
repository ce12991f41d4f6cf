"""A history from a notebook's lists, against days counted on a calendar."""

from datetime import date, timedelta

import numpy as np
import pytest

from ramflow.history import from_events
from ramflow.internal.arrays import thinned

LOG = [
    ("Pump", "2024-01-11", "2024-01-13", "failure"),
    ("Pump", "2024-01-20", "2024-01-22", "stop"),
    ("Pump", "2024-02-02", "2024-02-06", "failure"),
    ("Pump", "2024-02-20", "2024-03-09", "renewal"),
    ("Fan", "2024-02-10", None, "failure"),
    ("Fan", "2024-02-12", "2024-02-12", "ignore"),
]


def history(**options):
    *columns, types = zip(*LOG, strict=True)
    installed = {"Pump": date(2024, 1, 1), "Valve": date(2025, 1, 1)}
    return from_events(*columns, type=types, as_of=date(2024, 3, 1), installed=installed, **options)


def test_lives_repairs_and_the_present():
    found = history()
    assert found.names.tolist() == ["Fan", "Pump", "Valve"]
    assert found.state.condition.tolist() == ["down", "planned_work", "not_installed"]
    assert found.state.failures.tolist() == [1, 2, 0]
    assert found.times_to_failure.time.tolist() == [10, 18, 14]
    assert found.times_to_failure.censored.tolist() == [False, False, True]
    assert found.times_to_repair.time.tolist() == [20, 2, 4]
    assert history(time_unit=timedelta(hours=1)).times_to_failure.time.tolist() == [240, 432, 336]


def test_running_spells_pause_for_a_stop():
    spells = history().spells
    assert (spells.end - spells.start).tolist() == [10, 7, 11, 14]
    assert spells.age.tolist() == [0, 0, 7, 0]
    assert spells.failed.tolist() == [True, False, True, False]


def test_a_cut_off_hides_later_events_and_components():
    then = history().at(date(2024, 2, 3))
    assert then.names.tolist() == ["Pump", "Valve"]
    assert then.state.down.tolist() == [True, False]
    np.testing.assert_equal(then.times_to_repair.time, [2, 1])


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((["A", "B"], ["2024-01-01"]), {}, "one length"),
        ((["A"], ["2024-01-02"], ["2024-01-01"]), {}, "cannot end before"),
        ((["A"], ["2024-01-02"]), {"type": "repair"}, 'not "repair"'),
        ((["A"], ["2024-01-02"]), {"installed": {"A": date(2025, 1, 1)}}, "before it was installed"),
        (([], []), {}, "as_of"),
    ],
)
def test_misuse_is_explained(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        from_events(*arguments, **options)


@pytest.mark.parametrize(
    ("values", "shared"),
    [([2, 2], True), ([np.nan, np.nan], True), ([np.nan, 1], False), ([1, np.nan], False), ([1, 2], False)],
)
def test_only_an_array_of_one_value_is_thinned(values, shared):
    found = thinned(np.array(values))
    np.testing.assert_array_equal(found, values)
    assert (found.strides == (0,)) == shared
