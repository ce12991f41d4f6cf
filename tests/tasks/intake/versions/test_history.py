"""With `accumulate`, the events are those that the exports held, whatever their order and past settings."""

from datetime import date

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

KEEP = {"accumulate": True, "accept_changes": True}


@pytest.mark.parametrize("numbered", [True, False])
def test_an_older_export_under_the_same_name_adds_to_a_newer_one(exports, numbered):
    write = exports.orders if numbered else exports.log
    exports.run(write(range(36, 72)), **KEEP)
    for _ in range(2):  # the second run reads only what the first has left unmarked
        exports.run(write(range(36)), **KEEP)
        assert exports.days == list(range(72))


def test_a_date_of_installation_that_was_set_for_one_run_loses_nothing(exports):
    days = range(0, 900, 30)
    exports.run(exports.log(days[:15], "A"), **KEEP)
    installed = {"components": {"A": {"installed": date(2020, 10, 15)}}}
    exports.run(exports.log(days[10:22], "A"), project=installed, **KEEP)
    assert exports.days == list(days[10:22])
    exports.run(exports.log(days[18:], "A"), **KEEP)
    assert exports.days == list(days)


def test_a_version_that_release_c0807c3_marked_wrongly_is_read_again(exports):
    for days in (range(15), range(10, 22), range(18, 30)):
        exports.store(exports.log(days), **KEEP)
    # That release's digest of these settings.
    exports.connection.execute(
        "UPDATE raw_versions SET redundant = true, judged_under = 'ddb7de31929718a1' WHERE state = 'earlier'"
    )
    exports.run({}, **KEEP)
    assert exports.days == list(range(30))


def test_rows_dated_in_the_future_wait_for_their_time(exports):
    for days in ([0, 1, 36_500], [0, 1], [0, 1, 2]):
        exports.store(exports.log(days), **KEEP)
    exports.run({}, project={"as_of": date(2150, 1, 1)}, **KEEP)
    assert exports.days == [0, 1, 2, 36_500]


def test_an_export_that_only_ends_an_earlier_outage_is_kept(exports):
    types = {"failure": ["down"], "restored": ["up"]}
    for row in ("A,2020-01-01,down", "B,2020-01-02,down", "A,2020-01-03,up", "C,2020-01-04,down"):
        exports.store(f"component,start,type\n{row}\n", types=types, **KEEP)
    exports.run({}, types=types, **KEEP)
    assert exports.records.events["ended_at"].dropna().dt.day.tolist() == [3]


def test_a_version_that_the_settings_cannot_read_is_named_in_every_run(exports):
    exports.run("component,start\nA,01/02/2020\n", day_first=True, **KEEP)
    for _ in range(2):
        exports.run(exports.log([40, 41]), **KEEP)
        assert exports.records.findings["rule"].tolist() == ["version_skipped"]


def test_versions_from_before_a_change_of_path_outlive_their_file(exports):
    exports.run(exports.log(range(5)), path="log.csv", **KEEP)
    exports.run(exports.log(range(5, 10)), **KEEP)
    exports.run({"log.csv": None, "new.csv": exports.log(range(10, 15))}, **KEEP)
    assert exports.days == list(range(15))


def test_row_numbers_are_no_order_numbers_though_two_exports_agree_on_them(exports):
    exports.run({"1.csv": exports.orders(range(10), ids=range(1, 11))}, **KEEP)
    exports.run({"2.csv": exports.orders(range(12), ids=range(1, 13))}, **KEEP)
    exports.run({"3.csv": exports.orders([12, 13], ids=[1, 2])}, **KEEP)
    assert exports.days == list(range(14))


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        ([[1, 5, 9], [1, 5, 8]], [1, 5, 8]),  # the last date is moved back
        ([[1, 5, 300], [5, 9, 12]], [1, 5, 9, 12]),  # the last row had the wrong year
        ([[5, 9, 12], [1, 5, 9]], [1, 5, 9, 12]),  # an older export that overlaps
        ([[1, 5, 9, 12], [1, 3, 5]], [1, 3, 5, 9, 12]),  # a shorter one, with a late entry
        ([[1, 4, 6, 9], [1, 3, 6]], [1, 3, 6, 9]),  # a shorter one, with a correction
        ([[11, 15, 19], [1, 5], [11, 16, 19]], [1, 5, 11, 16, 19]),  # an older one in between
        ([[1, 5, 9], [1, 2], [1, 2, 7, 9], [7, 9, 12]], [1, 2, 7, 9, 12]),
    ],
)
def test_an_export_corrects_only_the_period_that_it_covers(exports, series, expected):
    for days in series:
        exports.store(exports.log(days, "A"), **KEEP)
    exports.run({}, **KEEP)
    assert exports.days == expected


def test_an_order_is_removed_only_by_an_export_that_covers_its_date(exports):
    exports.run(exports.orders([1, 5, 9], "A"), **KEEP)
    exports.run(exports.orders([1, 5, 7], "A"), **KEEP)
    assert exports.days == [1, 5, 7, 9]
    exports.run(exports.orders([1, 7, 9, 12], "A"), **KEEP)
    assert exports.days == [1, 7, 9, 12]


# Each hides some rows from the run that has it, or reads them in another way.
PASSING_SETTINGS = [
    {},
    {"project": {"components": {"A": {"installed": date(2020, 1, 20)}}}},
    {"project": {"components": {"A": {"retired": date(2020, 1, 8)}}}},
    {"project": {"as_of": date(2020, 2, 1), "time_unit": "hours"}},
    {"where": {"component": "B"}},
    {"exclude": {"component": "B"}},
    {"type": "renewal"},
    {"columns": {"component": []}},
    {"accumulate": False},
]
WINDOWS = st.builds(lambda first, days: range(first, first + days), st.integers(0, 24), st.integers(2, 12))


@settings(max_examples=8)
@given(
    runs=st.lists(st.tuples(WINDOWS, st.sampled_from(PASSING_SETTINGS)), min_size=3, max_size=5),
    repeated=st.integers(0, 2),
    numbered=st.booleans(),
)
@example([(range(9), {}), (range(6, 14), PASSING_SETTINGS[1]), (range(12, 20), PASSING_SETTINGS[1])], 2, True)
def test_the_events_are_those_that_the_exports_held(new_exports, runs, repeated, numbered):
    exports = new_exports()
    write = exports.orders if numbered else exports.log
    for days, changed in runs:
        exports.store(write(days, "AB"), **KEEP | changed)
    exports.run(write(runs[repeated][0], "AB"), **KEEP)
    assert exports.days == sorted({day for days, _ in runs for day in days})
