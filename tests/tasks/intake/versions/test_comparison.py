"""A damaged export is refused, a doubtful one gets a warning, and one that rolls over is let through."""

import re
from pathlib import Path

import pytest

from schemas.errors import InputError

WATER_PLANT = Path(__file__).parents[4] / "data/water-plant/failures.csv"
DAYS = range(200)


def test_the_first_120_lines_of_the_water_plants_log(exports):
    whole = WATER_PLANT.read_text("utf-8")
    short = "".join(whole.splitlines(keepends=True)[:120])
    exports.run(whole)
    pumps = set(exports.records.events["component"])
    for _ in range(2):  # a refused export does not become the one to compare with
        with pytest.raises(
            InputError, match=r"(?s)log\.csv: .* rows are missing.*--accept-changes"
        ) as refusal:
            exports.run(short)
    gone = pumps - set(exports.records.events["component"])
    assert len(gone) == 2
    assert all(name in str(refusal.value) for name in gone)

    assert list(exports.run(short, accept_changes=True)) == ["input_shrank"]
    assert exports.run(short) == exports.run(whole) == {}


@pytest.mark.parametrize("name", ["log.csv", "copy.csv"])
def test_a_copy_whose_dates_are_hashes_never_doubles_the_failures(exports, name):
    whole = WATER_PLANT.read_text("utf-8")
    exports.run(whole, accumulate=True)
    with pytest.raises(InputError, match=rf"(?s){name}.*too narrow"):
        exports.run({name: re.sub(r"\d+/\d+/\d+", "########", whole)}, accumulate=True)
    exports.run({name: None} | {"log.csv": whole}, accumulate=True)
    assert (len(exports.records.events), len(exports.records.lifetimes)) == (271, 0)


@pytest.mark.parametrize(
    ("days", "accumulate", "message"),
    [
        (
            range(100),
            False,
            "100 of 200 rows are missing; the latest date falls from 2020-07-18 to 2020-04-09",
        ),
        (range(100), True, "100 of 200 rows are missing"),
        (range(100, 202), False, "100 of 200 rows are missing"),  # the newest came first, and the rest is cut
        ([*range(50), *range(110, 300)], False, "60 of 200 rows are missing"),  # growth hides nothing
        ([day for day in range(210) if day % 4], False, 'there is no row of "A"'),
    ],
)
def test_sharp_losses_are_refused(exports, days, accumulate, message):
    exports.run(exports.log(DAYS), accumulate=accumulate)
    with pytest.raises(InputError, match=message):
        exports.run(exports.log(days), accumulate=accumulate)


@pytest.mark.parametrize(
    ("days", "accumulate", "rules"),
    [
        ([*range(90), *range(92, 205)], False, []),  # two rows withdrawn
        (range(2, 202), False, []),
        (range(60, 260), True, []),
        (range(200, 202), True, []),
        (range(60, 260), False, ["rolled_over"]),
        (range(200, 202), False, ["rolled_over"]),  # the year to date, in January
        (range(190), False, ["input_shrank"]),
        ([], True, ["input_shrank"]),
    ],
)
def test_lesser_changes_pass(exports, days, accumulate, rules):
    exports.run(exports.log(DAYS), accumulate=accumulate)
    assert list(exports.run(exports.log(days), accumulate=accumulate)) == rules


def test_a_short_rolling_log_may_drop_a_burst_of_failures(exports):
    exports.run(exports.log([0, 1, 2, 3, 4, 10, 31, 52, 73, 90]))
    assert list(exports.run(exports.log([10, 31, 52, 73, 90, 95]))) == ["rolled_over"]


def test_a_row_with_a_meter_reading_counts_once(exports):
    def log(days):
        header, *rows = exports.log(days).splitlines()
        return f"{header},meter\n" + "".join(f"{row},{day}\n" for row, day in zip(rows, days, strict=True))

    exports.run(log(DAYS))
    assert len(exports.records.readings)
    with pytest.raises(InputError, match="100 of 200 rows are missing"):
        exports.run(log(range(100)))


def test_meter_readings_roll_over_by_their_dates(exports):
    def readings(days):
        return "component,date,meter\n" + "".join(f"A,2020-01-{day:02},{10 * day}\n" for day in days)

    exports.run(readings(range(1, 21)), kind="readings")
    assert list(exports.run(readings(range(11, 31)), kind="readings")) == ["rolled_over"]


def test_a_renamed_component_is_only_a_warning_and_a_new_filter_is_no_loss(exports):
    exports.run(exports.log(DAYS))
    assert 'no row of "A"' in exports.run(exports.log(DAYS, "ZBCD"))["input_shrank"]
    assert exports.run(exports.log(range(1, 201), "ZBCD"), where={"component": "B"}) == {}


def test_files_of_a_pattern(exports):
    parts = {f"{n}.csv": exports.log(range(20 * n, 20 * n + 20)) for n in range(10)}
    exports.run(parts)
    with pytest.raises(InputError, match=r"^5\.csv: .*15 of 20 rows"):
        exports.run({"5.csv": exports.log(range(100, 105))})
    assert exports.run({"old.csv": exports.log(range(105, 120))}) == {}  # the rows have only moved
    assert "20 of 200 rows" in exports.run({"3.csv": None})["input_shrank"]


def test_undated_rows_and_a_change_of_kind(exports):
    exports.run(exports.log(DAYS))
    lifetimes = "component,time\n" + "A,5\nA,7\n" * 100
    with pytest.raises(InputError, match="read as lifetimes, where the previous version held events"):
        exports.run(lifetimes)
    exports.run(lifetimes, accept_changes=True)
    with pytest.raises(InputError, match="190 of 200 rows are missing"):
        exports.run("component,time\n" + "A,5\nA,7\n" * 5)
