"""Results follow from the files as they are now, and each occurrence counts once."""

import pytest

from schemas.errors import InputError
from tasks.intake import storage


def log(*days):
    return "component,start\n" + "".join(f"A,2024-01-{day:02}\n" for day in days)


def test_an_unchanged_file_is_not_parsed_or_stored_again(site, monkeypatch):
    site.read(log(1, 5))
    monkeypatch.delattr(storage, "read_grids")
    assert site.read(log(1, 5), {"time_unit": "hours"}).times() == [96]
    counts = "SELECT (SELECT count(*) FROM raw_blocks), (SELECT count(*) FROM raw_versions)"
    assert site.connection.execute(counts).fetchall() == [(1, 1)]


def test_a_correction_replaces_and_every_version_is_kept(site):
    assert [site.read(log(1, day)).times() for day in (5, 6, 5)] == [[4], [5], [4]]
    assert site.connection.execute(
        "SELECT count(*), count(DISTINCT reading_id) FROM raw_versions"
    ).fetchall() == [(3, 2)]


def test_overlapping_exports_count_once_and_the_later_is_believed(site):
    site.write(
        "z.csv", "component,start,end\nA,2024-01-01,2024-01-02\nA,2024-01-05,2024-01-06\nA,2024-01-09,\n"
    )
    site.write("a.csv", "component,start,end\nA,2024-01-05,2024-01-06\nA,2024-01-09,2024-01-12\n")
    assert site.run("*.csv").times("ttr") == [1, 1, 3]
    assert site.counts == {"accepted": 3, "repeated": 2}
    assert site.findings == [(4, "replaced")]


def test_a_work_order_follows_its_corrected_date_but_row_numbers_do_not(site):
    site.write("1.csv", "id,component,start\nW1,A,2024-01-01\nW2,A,2024-01-05\n")
    site.write("2.csv", "id,component,start\nW2,A,2024-01-06\nW3,A,2024-01-09\n")
    assert site.run("*.csv").times() == [5, 3]
    for month in (1, 2):
        site.write(
            f"{month}.csv", "id,component,start\n" + "".join(f"{n},A,2024-0{month}-0{n}\n" for n in (1, 2))
        )
    assert site.run("*.csv").counts == {"accepted": 4}


def test_accumulate_keeps_rows_that_left_and_takes_corrections(site):
    site.read(log(1, 3, 7), accumulate=True)
    assert site.read(log(7, 12, 20), accumulate=True).times() == [2, 4, 5, 8]
    assert site.counts == {"accepted": 5, "repeated": 1}
    assert site.read(log(7, 13, 20), accumulate=True).times() == [2, 4, 6, 7]
    assert site.read(log(7, 20), accumulate=True).times() == [2, 4, 6, 7]
    assert site.read(log(7, 20)).times() == [13]


def test_accumulate_outlives_deleted_files_and_a_broken_export(site):
    rolling = {"path": "*.csv", "accumulate": True}
    first = site.write("1.csv", log(1, 3))
    site.run(rolling)
    first.unlink()
    site.write("2.csv", "export failed\ntry again\n")
    with pytest.raises(InputError):
        site.run(rolling)
    site.write("2.csv", log(9))
    assert site.run(rolling).times() == [2, 6]
    assert site.findings == [(0, "version_skipped")]


def test_lifetimes_tie_across_files_but_not_across_versions(site):
    site.read("time\n5\n5\n7\n", accumulate=True)
    assert sorted(site.read("time\n5\n9\n", accumulate=True).times()) == [5, 5, 7, 9]
    site.write("more.csv", "time\n5\n")
    assert site.run({"path": "*.csv", "component": "A"}).times() == [5, 9, 5]


def test_a_file_of_one_open_row_belongs_to_a_log_that_keeps_ends(site):
    site.write("1.csv", "component,start,end\nA,2024-01-01,2024-01-02\n")
    site.write("2.csv", "component,start,end\nA,2024-02-01,\n")
    assert site.run("*.csv").histories.state.down.item()
    assert not site.run("2.csv").histories.state.down.item()


def test_a_new_path_says_what_accumulate_leaves_behind(site, monkeypatch):
    warnings = []
    monkeypatch.setattr(storage, "warn", warnings.append)
    old, new = ({"path": f"{name}/*.csv", "accumulate": True} for name in ("old", "new"))
    first = site.write("old/log.csv", log(1, 5))
    site.run(old)
    site.connection.execute("UPDATE raw_versions SET state = 'current'")
    first.unlink()
    site.write("new/log.csv", log(9, 12))
    assert site.run(new).failures == 2
    assert ['path = "old/*.csv"' in each for each in warnings] == [True]
    assert site.run(old, new).failures == 4
    assert len(warnings) == 1
