"""Logs of failures and planned work."""


def test_bad_timestamps_are_repaired_or_reported(site):
    site.read(
        "start,end,downtime\n"
        "2024-01-01 00:00,2024-01-01 02:00,120\n"
        "soon,2024-01-02 01:00,60\n"
        "2024-01-03 00:00,later,\n"
        "2024-01-04 00:00,2024-01-03 00:00,\n"
        "soon,2024-01-05 00:00,\n"
        ",,\n"
        ",2024-01-05 00:00,-\n"
        "2024-01-06 00:00,,\n"
        "2024-01-07 00:00,2024-01-07 01:00,-3\n"
    )
    assert site.times() == [22, 23, 24, 48, 24]
    assert site.times("ttr") == [2, 1, 1]
    rules = ["bad_start", "bad_end", "end_before_start", "bad_start", "no_start", "no_end", "bad_duration"]
    assert site.findings == list(zip([3, 4, 5, 6, 8, 9, 10], rules, strict=True))
    assert site.counts == {"accepted": 6, "rejected": 2}


def test_maximo_planned_work_pauses_the_clock_from_its_actual_start(site):
    site.read(
        "WONUM,ASSETNUM,WORKTYPE,REPORTDATE,ACTSTART,ACTFINISH\n"
        "1,P,CM,2024-01-01 00:00,2024-01-01 03:00,2024-01-01 04:00\n"
        "2,P,PM,2024-01-01 05:00,2024-01-01 10:00,2024-01-01 12:00\n"
        "3,P,CM,2024-01-02 00:00,2024-01-02 01:00,2024-01-02 04:00\n"
    )
    assert (site.times(), site.times("ttr")) == ([18], [1, 3])
    assert site.histories.state.mean_outage.item() == 4
