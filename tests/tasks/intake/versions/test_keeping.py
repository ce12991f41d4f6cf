"""`accumulate` reads few of its stored versions, and gives what reading them all would."""

import pytest

from schemas.errors import InputError
from tasks.store.versions import forget_version


def test_a_growing_log_needs_only_its_last_two_versions(exports):
    for end in range(10, 16):
        exports.run(exports.log(range(end)), accumulate=True)
    assert (len(exports.versions), exports.days) == (2, list(range(15)))


@pytest.mark.parametrize("dated_names", [False, True])
def test_a_rolling_log_needs_one_version_for_each_window(exports, dated_names):
    for run in range(9):
        text = exports.log(range(5 * run, 5 * run + 20))
        files = {f"{run}.csv": text} | ({f"{run - 1}.csv": None} if run else {})
        exports.run(files if dated_names else text, accumulate=True)
        assert exports.days == list(range(5 * run + 20))
    assert len(exports.versions) == 4


def test_a_correction_outlives_the_versions_that_showed_it(exports):
    """Day 13 is corrected to day 17, of the same component, and then both roll off."""
    truth = [day for day in range(44) if day != 13]
    exports.run(exports.log(day for day in range(20) if day != 17), accumulate=True)
    for first in range(4, 28, 4):
        exports.run(exports.log(day for day in truth if first <= day < first + 20), accumulate=True)
    assert exports.days == truth
    assert len(exports.versions) < 7


def test_other_settings_judge_every_version_again(exports):
    for day in (2, 3, 4, 5):
        log = f"component,start\nA,2020-01-09\nB{day},2020-01-0{day}\n"
        exports.run(log, accumulate=True, where={"component": "A"})
    assert (len(exports.versions), exports.days) == (2, [8])
    exports.run({}, accumulate=True)
    assert (len(exports.versions), exports.days) == (4, [1, 2, 3, 4, 8])


def test_forgetting_a_version_brings_back_those_that_it_stood_for(exports):
    exports.run(exports.log(range(10)), accumulate=True)
    exports.run(exports.log(range(12)), accumulate=True)
    exports.run(exports.log(range(20, 30)), accumulate=True)
    earlier, _ = exports.versions
    with pytest.raises(InputError, match=r'no stored version "other\.csv@'):
        forget_version(exports.connection, f"other.csv@{earlier.version_id}")
    assert not forget_version(exports.connection, f"log.csv@{earlier.version_id}")
    exports.run({}, accumulate=True)
    assert exports.days == [*range(10), *range(20, 30)]
