"""Rejected rows, and doubts about a whole file."""

import pytest

from schemas.errors import InputError


def test_too_many_rejected_rows_stop_the_run(site):
    site.write("log.csv", "time\n1\n2\n3\n4\nx\n")
    assert site.run("log.csv").counts == {"accepted": 4, "rejected": 1}
    with pytest.raises(InputError, match=r'1 of 5 rows \(20%\).*\n.*line 6: "x"'):
        site.run("log.csv", analysis={"max_rejected": 0.1})


def test_doubts_about_a_whole_file_are_findings(site):
    assert site.read("start,end\n2024-01-01 10:00,2024-01-02\n2024-01-05 10:00,2024-01-07\n").findings == [
        (0, "no_time")
    ]
    assert site.read("time\n100\n").findings == [(0, "assumed_unit")]
    site.write("km.csv", "Life (km)\n100\n")
    site.write("hours.csv", "Life (h)\n100\n")
    assert site.run("km.csv", "hours.csv").findings == [(0, "not_time")]
    assert site.read("unit,hours\n" + "".join(f"U,{age}\n" for age in range(1, 8))).findings == [
        (0, "cumulative_times")
    ]
    site.write("log - Copy.csv", (site.folder / "log.csv").read_bytes())
    assert (0, "copy") in site.run("*.csv").findings
