"""Meter readings. The vehicle in these tests truly does 100 km a day."""

import pytest

from schemas.errors import InputError

KM = {"life_unit": "km"}


def table(meters, header="odometer"):
    return f"asset,date,{header}\n" + "".join(
        f"V,2024-01-{day:02},{each}\n" for day, each in enumerate(meters, 1)
    )


@pytest.mark.parametrize(
    ("meters", "left_out", "replaced"),
    [
        ([5000, 5100, 5200, 5300, 5400, 5500], [], []),
        ([5000, 5100, 520, 5300, 5400, 5500], [3], []),
        ([5000, 5100, 52000, 5300, 5400, 5500], [3], []),
        ([5000, 5100, 5350, 5300, 5400, 5500], [3], []),
        ([5000, 5100, 0, 0, 5400, 5500], [3, 4], []),
        ([5000, 5100, 9200, 9300, 5400, 5500], [3, 4], []),
        ([50000, 5100, 5200, 5300, 5400, 5500], [1], []),
        ([5000, 5100, 5200, 5300, 5400, 55000], [6], []),
        ([5000, 5100, 5200, 5300, 5400, 550], [6], []),
        ([5000, 5100, 5200, 40, 140, 240], [], [4]),
        ([5000, 5100, 5200, 2000, 2100, 2200], [], [4]),
    ],
)
def test_the_cumulative_series_is_the_true_one(site, meters, left_out, replaced):
    readings = site.read(table(meters), KM, kind="readings").records.readings
    days = [day for day in range(1, 7) if day not in left_out]
    assert readings["read_at"].dt.day.tolist() == days
    assert readings["cumulative"].tolist() == pytest.approx([4900 + 100 * day for day in days])
    flagged = [(day + 1, "meter_backwards") for day in left_out] + [
        (day + 1, "meter_replaced") for day in replaced
    ]
    assert [each for each in site.findings if each[0]] == flagged


def test_events_and_readings_make_one_series_in_the_life_unit(site):
    site.write(
        "log.csv",
        "asset,date,type,Odometer (km)\nV,2024-01-03,repair,1800\nV,2024-01-04,fuel,1900\n"
        "V,2024-01-05,repair,\n",
    )
    site.write("meters.csv", table([1000], "Odometer (miles)"))
    inputs = {"path": "log.csv", "types": {"failure": "repair"}}, {"path": "meters.csv", "kind": "readings"}
    records = site.run(*inputs, **KM).records
    assert records.readings["cumulative"].tolist() == [1609.344, 1800, 1900]
    assert (records.events["meter"].fillna(-1).tolist(), records.life_unit) == ([1800, -1], "km")
    with pytest.raises(InputError, match="in km, which cannot be converted"):
        site.run(*inputs, life_unit="hours")
