"""A part that has a column of its own."""

import pytest

HEADER = "Asset,Part,Date,Status\n"
ROWS = ["A,seal,2024-01-01,Done\n", "A,motor,2024-02-01,Done\n", "B,belt,2024-03-01,Done\n"]
CANCELLED = "B,fan,2023-12-01,Cancelled\n"


@pytest.mark.parametrize(
    "files",
    [[ROWS], [[CANCELLED, *ROWS]], [ROWS[:1], ROWS[1:]]],
    ids=["one file", "a row is left out", "two files"],
)
def test_each_event_has_the_part_of_its_own_row(site, files):
    for number, rows in enumerate(files):
        site.write(f"log{number}.csv", HEADER + "".join(rows))
    site.run({"path": "log*.csv", "columns": {"component": "Asset"}}, text={})
    assert site.records.events.sort_values("started_at")["part"].tolist() == ["seal", "motor", "belt"]
