"""Cumulative ages in place of dates."""

AGES = "unit,hours,event\n" + "".join(f"U,{age},1\n" for age in (10, 30, 60, 100, 150)) + "U,170,0\n"


def test_one_rising_unit_is_asked_about(site):
    assert site.paste(site.refusal(AGES)).times() == [10, 20, 30, 40, 50]
    assert site.read(AGES, cumulative=False).times() == [10, 30, 60, 100, 150]


def test_sorted_lifetimes_of_a_part_stay_as_they_are(site):
    assert (site.read(AGES.replace("unit", "component")).times(), site.rules) == ([10, 30, 60, 100, 150], [])
    assert site.read(AGES.replace("hours", "TBF (h)")).times() == [10, 30, 60, 100, 150]


def test_a_fleet_that_ends_each_unit_once_needs_no_question(site):
    site.read(
        "unit,days,event\n" + "".join(f"{unit},5,1\n{unit},12,1\n{unit},20,0\n" for unit in "ABC") + "D,9,0\n"
    )
    assert (site.times(), site.times(censored=True)) == ([5, 7] * 3, [8, 8, 8, 9])


def test_an_hour_meter_with_types_of_work(site):
    rows = [
        "1200,Repair",
        "1500,Service",
        "2100,Repair",
        "2100,Repair",
        "2500,Overhaul",
        "2900,Repair",
        "3000,Service",
    ]
    site.read("Excavator,SMU,Work type\n" + "".join(f"EX1,{row}\n" for row in rows))
    assert (site.times(), site.times(censored=True)) == ([1200, 900, 400], [400, 100])
    assert (site.findings, site.histories.state.age.item()) == ([(5, "same_age")], 100)


def test_unsorted_ages_an_entry_and_a_missing_present_age(site):
    site.read("unit,km,entry\nU,900,500\nU,600,500\n", cumulative=True)
    assert (sorted(site.times()), site.findings, site.records.life_unit) == (
        [100, 300],
        [(2, "no_present_age")],
        "km",
    )


def test_words_of_another_language_work_through_types(site):
    message = site.refusal("hours,status\n10,guasto\n20,attivo\n")
    site.paste(
        message,
        (', unsorted = ["guasto", "attivo"]', ""),
        ("[], running = []", '["guasto"], running = ["attivo"]'),
    )
    assert (site.times(), site.times(censored=True)) == ([10], [20])


def test_records_that_begin_late_in_life_are_pointed_out(site):
    rows = "".join(f"{unit},9100,1\n{unit},9200,1\n{unit},9250,0\n" for unit in "ABC")
    assert site.read(f"unit,hours,event\n{rows}").rules == ["late_start"]


def test_two_failures_at_one_age_both_count(run_files):
    rows = ["A,100,Repair", "A,300,Repair", "A,300,Repair", "A,500,End", "B,200,Repair", "B,400,End"]
    results = run_files({"engines.csv": "\n".join(["engine,cumulative hours,event", *rows])})
    assert results.rows("SELECT failures FROM components ORDER BY component") == [(3,), (1,)]
    assert results.rows("SELECT failures FROM trends ORDER BY component") == [(3,), (1,)]
    assert results.rows("SELECT time, mean_failures FROM mcf") == [(100, 0.5), (200, 1), (300, 2)]
