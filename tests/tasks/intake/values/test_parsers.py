"""Dates and numbers written by Python's own formatting must read back."""

from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ramflow.internal.units import NO_TIME, micros
from schemas.errors import InputError
from tasks.intake.values.dates import parse_dates, parse_times
from tasks.intake.values.numbers import parse_numbers

seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)
MOMENTS = st.datetimes(datetime(1969, 1, 1), datetime(2068, 12, 31)).map(
    lambda each: each.replace(microsecond=0)
)
DATES = {
    "day": ["{0:%d/%m/%Y}", "{0.day}.{0.month}.{0:%y}", "{0:%d-%b-%y}", "{0:%A, %d %B %Y}", "{0:%Y-%m-%d}"],
    "month": ["{0.month}/{0.day}/{0.year}", "{0:%b} {0.day}, {0.year}", "{0:%Y%m%d}", "{0:%d%b%Y}"],
    "year": ["{0:%y-%m-%d}", "{0:%Y/%m/%d}"],
}
TIMES = ["{0:%H:%M:%S}", "{0:%I.%M.%S %p}", "{0.hour}:{0:%M:%S}.000", "{0:%I:%M:%S%p}"]


@pytest.mark.parametrize("order", DATES)
@seeded
@given(data=st.data())
def test_dates_read_back(order, data):
    cells = data.draw(
        st.lists(st.tuples(MOMENTS, st.sampled_from(DATES[order]), st.sampled_from(TIMES)), min_size=1)
    )
    text = pa.array([f"{date} {time}".format(moment) for moment, date, time in cells])
    assert parse_dates(text).local(order).tolist() == micros([each[0] for each in cells]).tolist()


@seeded
@given(st.lists(st.tuples(st.integers(1990, 2030), st.integers(0, 14), st.integers(0, 33)), min_size=1))
def test_only_days_of_the_calendar_are_dates(triples):
    def expected(triple):
        try:
            return int(micros(datetime(*triple)))
        except ValueError:
            return NO_TIME

    text = pa.array([f"{day}/{month}/{year}" for year, month, day in triples])
    assert parse_dates(text).local("day").tolist() == list(map(expected, triples))


@seeded
@given(MOMENTS, st.integers(-48, 56))
def test_serials_and_offsets(moment, quarters):
    serial = (moment - datetime(1899, 12, 30)) / timedelta(days=1)
    offset = f"{'-' if quarters < 0 else '+'}{abs(quarters) // 4:02}:{abs(quarters) % 4 * 15:02}"
    dates = parse_dates(pa.array([repr(serial), moment.isoformat() + offset]))
    assert dates.local("day").tolist() == [micros(moment)] * 2
    assert dates.offset.tolist() == [NO_TIME, quarters * 900_000_000]


@seeded
@given(
    st.lists(
        st.tuples(st.integers(-(10**13), 10**13), st.integers(0, 4), st.sampled_from(["", ",", " ", "'"])),
        min_size=1,
    )
)
def test_numbers_read_back_exactly(cells):
    values = [whole / 10**places for whole, places, _ in cells]
    text = [
        f"{value:,.{places}f}".replace(",", group)
        for value, (_, places, group) in zip(values, cells, strict=True)
    ]
    assert parse_numbers(pa.array(text), "money").values["."].tolist() == values
    swapped = [each.translate(str.maketrans(".,", ",.")) for each in text]
    assert parse_numbers(pa.array(swapped), "money").values[","].tolist() == values


@seeded
@given(st.lists(st.text("0123456789.,:-+/ eEhmTZ€é") | st.text(), min_size=1))
def test_any_text_gives_a_value_or_none(cells):
    text = pa.array(cells)
    wordy = np.array([not any(char.isnumeric() for char in cell) and cell.isascii() for cell in cells])
    assert (parse_dates(text, months=True).local("day")[wordy] == NO_TIME).all()
    assert (parse_times(text)[0][wordy] == NO_TIME).all()
    for quantity in ("duration", "money"):
        values = parse_numbers(text, quantity).values["."]
        assert np.isnan(values[wordy]).all()
        assert not np.isinf(values).any()


@pytest.mark.parametrize(
    ("text", "quantity", "point", "comma"),
    [
        ("Rp 1.800.000,-", "money", None, 1_800_000),
        ("($1,200.50)", "money", -1200.5, None),
        ("12,5 €", "money", None, 12.5),
        ("1.234", "usage", 1.234, 1234),
        ("0.234", "usage", 0.234, None),
        ("1,23E+03", "usage", None, 1230),
        ("1,23,4", "usage", None, None),
        ("1,5 jt", "money", None, None),
        ("211:08:29", "duration", 760_109, 760_109),
        ("2 days 01:00:00", "duration", 176_400, 176_400),
        ("1 jam 30 menit", "duration", 5400, 5400),
        ("1,5 h", "duration", None, 5400),
        ("5 m", "duration", None, None),
        ("5 km", "duration", None, None),
        ("3-4", "duration", None, None),
    ],
)
def test_numbers_under_each_decimal_mark(text, quantity, point, comma):
    values = parse_numbers(pa.array([text]), quantity).values
    assert [None if np.isnan(each[0]) else each[0] for each in values.values()] == [point, comma]


@pytest.mark.parametrize(
    ("dates", "cause", "setting", "gap"),
    [
        ("01/02/2024 01/03/2024", "line 2.*day or the month first.*`day_first`", {"day_first": False}, 1),
        ("13/01/2024 01/14/2024 15/01/2024", "line 3.*cannot have the day first", {"day_first": True}, 2),
        ("24-01-05 24-01-28", "year first.*`year_first = true`", {"year_first": True}, 23),
    ],
)
def test_the_order_of_a_date_is_never_guessed(site, dates, cause, setting, gap):
    log = "start\n" + dates.replace(" ", "\n")
    with pytest.raises(InputError, match=cause):
        site.read(log)
    assert site.read(log, **setting).times() == [gap]


def test_one_date_decides_the_order_for_all_columns(site):
    assert site.read("start,end\n01/02/2024,01/03/2024\n01/05/2024,01/13/2024\n").times() == [2]


def test_the_decimal_mark_is_never_guessed(site):
    with pytest.raises(InputError, match=r'line 2: "1.200" under "time" may be 1.2 or 1200. .*`decimal`'):
        site.read("time,event\n1.200,1\n950,1\n")
    assert site.read("time,event\n1.200,1\n950,1\n", decimal=",").times() == [1200, 950]
    assert site.read("time\n1.200\n9,5\n").times() == [1200, 9.5]
    assert site.read("time\n1.200\n9.5\n").times() == [1.2, 9.5]
