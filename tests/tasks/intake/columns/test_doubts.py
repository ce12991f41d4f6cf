"""What looks wrong is asked about or pointed out, and what only looks alike is left alone."""

import pytest

from schemas.errors import InputError


def days(header, row, count=12):
    return "\n".join([header, *(row(day) for day in range(1, count + 1))])


def test_a_column_in_an_unknown_language_may_be_the_type(site):
    log = days("Machine,{},Soort", lambda day: f"A,2024-02-{day:02},{'Storing' if day % 3 else 'Onderhoud'}")
    assert site.read(log.format("Date")).rules == ["possible_type"]
    message = site.refusal(log.format("Wanneer"))
    edit = (
        'failure = [], renewal = [], stop = [], ignore = [], unsorted = ["Storing", ',
        'failure = ["Storing"], stop = [',
    )
    assert site.paste(message, edit).failures == 8


def test_a_department_or_a_cause_is_no_type(site):
    causes = ["Wear", "Lubrication", "Fault", "Dirt", "Wear"]
    log = days(
        "Machine,Date,Cause,Pump type",
        lambda day: f"M{day % 2},2024-02-{day:02},{causes[day % 5]},T{day % 2}",
    )
    assert (site.read(log).failures, site.rules) == (12, [])


def test_descriptions_that_are_often_planned_work(site):
    texts = ["Annual service", "belt snapped", "Inspection due"]
    log = days("Van,Date,Description", lambda day: f"V,2024-02-{day:02},{texts[day % 3]} {day}")
    assert site.paste(site.refusal(log)).failures == 4


def test_a_list_of_overhauls_is_not_taken_for_failures(site):
    site.write("log.csv", "Asset,Date\nA,2024-01-01\nA,2024-03-01\n")
    site.write("overhauls.csv", "Date\n2024-02-20\n")
    with pytest.raises(InputError, match="sounds like planned work") as refused:
        site.run("log.csv", "overhauls.csv")
    assert 'type = "renewal" and applies_to = "*"' in str(refused.value)
    site.write("maintenance.csv", "Asset,Date,Description\nA,2024-01-01,leak\n")
    assert site.run("maintenance.csv").failures == 1


def test_a_failure_that_types_leaves_out_is_pointed_out(site):
    log = "Date,Type\n2024-01-01,Z1\n2024-01-02,Breakdown\n"
    assert site.read(log, types={"failure": "Z1"}).rules == ["unlisted_type"]


@pytest.mark.parametrize(
    ("header", "yes", "no", "failures"),
    [
        ("Preventive", "TRUE", "FALSE", 1),
        ("Planned?", "x", "", 1),
        ("Programada", "S", "N", 1),
        ("Unplanned", "1", "0", 2),
    ],
)
def test_a_flag_for_planned_work(site, header, yes, no, failures):
    site.read(f"Date,{header}\n2024-01-01,{yes}\n2024-01-02,{no}\n2024-01-03,{yes}\n")
    assert (site.failures, site.counts) == (failures, {"accepted": 3})


def test_a_later_date_is_the_end_only_if_it_is_near(site):
    near = days("Asset,Date,Seen again", lambda day: f"A,2024-{day:02}-01,2024-{day:02}-03")
    assert (site.read(near).times("ttr"), site.rules) == ([2] * 12, ["inferred_column"])
    assert (site.read(near.replace("-03\n", "-25\n")).times("ttr"), site.rules) == ([], ["no_end_column"])
    assert site.read(near, columns={"start": "Date"}).times("ttr") == []
    assert (site.read(near.replace("Seen again", "Invoice date")).times("ttr"), site.rules) == ([], [])


def test_parts_that_fail_together_are_asked_about(site):
    log = days("machineID,datetime,failure", lambda day: f"1,2024-02-{1 + day // 2:02} 06:00,comp{day % 2}")
    assert (site.paste(site.refusal(log)).components, site.failures) == (["1 comp0", "1 comp1"], 12)


def test_one_name_on_two_lines_is_pointed_out(site):
    assert site.read("Line,Machine,Date\nL1,Filler,2024-01-01\nL2,Filler,2024-01-02\n").rules == [
        "shared_names"
    ]


def test_a_system_that_never_names_a_node_is_one(site):
    log = "System,Node,Date\n1,1,2024-01-01\n1,2,2024-01-02\n2,1,2024-01-03\n3,,2024-01-04\n1,,2024-01-05"
    site.read(days(log, lambda n: f"{('1,1', '1,2', '2,1')[n % 3]},2024-{n:02}-15"))
    assert (site.components, site.findings) == (["1 1", "1 2", "2 1", "3"], [(6, "no_component")])


def test_sheets_of_years_are_one_machine_and_sheets_of_machines_own_their_parts(site):
    sheets = {str(year): f"Date,Cost\n{year}-01-01,5" for year in (2022, 2023)}
    site.write_book("kiln.xlsx", sheets | {"Spares": "Part,Received\nSeal,2023-01-01\nSeal,2023-02-01"})
    assert (site.run("kiln.xlsx").components, site.times(), site.rules) == (
        ["kiln"],
        [365],
        ["sheet_skipped"],
    )
    site.write_book("vans.xlsx", dict.fromkeys(["Van 1", "Van 2"], "Date,Part\n2024-01-01,Tyre"))
    with pytest.raises(InputError) as refused:
        site.run("vans.xlsx")
    assert site.paste(str(refused.value)).components == ["Van 1 Tyre", "Van 2 Tyre"]
    assert site.histories.state.parent.tolist() == ["Van 1", "Van 2"]


def test_dates_lost_to_a_narrow_column_make_no_lifetimes(site):
    assert "too narrow" in site.refusal("Pump,Failure date,TBF (days)\nA,########,103\nA,########,61\n")


def test_a_register_is_found_by_the_names_that_the_log_has(site):
    site.write("log.csv", "Asset ID,Date\n71,2024-01-01\n95,2024-02-01\n")
    site.write(
        "mains.csv", "OBJECTID,WATMAINID,Purchase date\n1,95,2001-01-01\n2,71,2002-01-01\n3,80,2003-01-01\n"
    )
    assert site.run("log.csv", "mains.csv").components == ["71", "80", "95"]
    assert "this is a register" in site.refusal("Asset,Installed\nA,2001-01-01\nB,2002-01-01\n")


def test_a_stray_old_row_does_not_lengthen_the_observation_of_a_register_silently(site):
    site.write(
        "log.csv", days("Asset,Date\nA,1985-01-01", lambda n: f"A,{2010 + n // 12}-{1 + n % 12:02}-01", 120)
    )
    site.write("assets.csv", "Asset,Installed\nA,1970\nB,1970\n")
    assert "stray_date" in site.run("log.csv", "assets.csv").rules
    old = "\n".join(
        ["Asset,Date", *(f"A,{year}-01-01" for year in range(1985, 2003, 3))]
    )  # too many for strays
    site.write(
        "log.csv", days(old, lambda n: f"A,{2010 + n // 60}-{1 + n // 5 % 12:02}-{1 + n % 5 * 5:02}", 400)
    )
    assert "thin_beginning" in site.run("log.csv", "assets.csv").rules
    assert (
        "thin_beginning"
        not in site.run({"path": "log.csv", "observed_from": "2010-01-01"}, "assets.csv").rules
    )


def test_daily_odometer_readings_are_not_taken_for_failures(site):
    log = days("Truck,Date,Odometer", lambda day: f"T,2024-02-{day:02},{day}00\nU,2024-02-{day:02},{day}10")
    assert "meter readings, or failures" in site.refusal(log)
    assert site.read("Truck,Date,Odometer\nT,2024-01-05,100\nT,2024-03-01,900\n").failures == 2


def test_the_meter_that_is_in_the_life_unit_is_used(site):
    log = (
        "Truck,Failed,Odometer,Engine hours\nT,2024-01-01,1000,50\nT,2024-02-01,3000,120\nU,2024-02-01,5,1\n"
    )
    assert (site.read(log, {"life_unit": "km"}).times(), site.rules) == ([2000], ["no_meter"])
    assert site.read(log, {"life_unit": "hours"}).times() == [70]


def test_columns_that_only_share_a_word_with_a_field_change_nothing(site):
    header = "Date,Code,Pump pressure,Amount,Contract end,Meter"
    site.read(
        days(header, lambda n: f"2024-{n:02}-01,{n % 3},{n}.5,{n},2030-01-01,{n} {'km' if n % 2 else 'mi'}")
    )
    assert site.records.inputs["inferred"].item().startswith('start = "Date"; no component column')
    assert "Which one names it" in site.refusal(days("Date,ID", lambda n: f"2024-{n:02}-01,{n % 3}"))


@pytest.mark.parametrize("nothing", ["0", "0:00", "", "-"])
def test_a_row_for_every_day_is_not_a_failure_every_day(site, nothing):
    log = days("Date,Machine,Downtime (h)", lambda day: f"2024-02-{day:02},A,{nothing if day % 4 else 2}")
    message = site.refusal(log)
    assert "9 of 12 rows have no downtime" in message
    assert site.paste(message).failures == 3
    assert site.read(log, type="failure").failures == 12


@pytest.mark.parametrize(("unit", "rules"), [("h", ["no_downtime"]), ("days", [])])
def test_failures_without_downtime_on_odd_days_are_only_doubted(site, unit, rules):
    log = days(f"Date,Machine,Downtime ({unit})", lambda day: f"2024-01-{day * day:02},A,{day % 2 ^ 1}", 5)
    assert (site.read(log).failures, site.rules) == (5, rules)


def test_planned_hours_are_not_offered_as_the_type(site):
    log = days("Date,Machine,Planned downtime (h)", lambda day: f"2024-02-{day:02},A,{day % 3 * 4}")
    assert "possible_type" not in site.read(log).rules


def test_cells_with_units_of_time_may_be_the_downtime(site):
    log = days("Date,Machine,{}", lambda day: f"2024-02-{day:02},A,{day * 5} min", 3)
    assert site.read(log.format("How long")).rules == ["no_end_column"]
    hours = site.read(log.format("Time lost"), {"time_unit": "hours"}).times("ttr")
    assert hours == pytest.approx([5 / 60, 10 / 60, 15 / 60], abs=1e-6)


@pytest.mark.parametrize(
    ("header", "cost"),
    [("Coût (k€)", 1500), ("Kosten [T€]", 1500), ("Cost ($K)", 1500), ("Cost (€)", 1.5), ("Cost €", 1.5)],
)
def test_costs_in_thousands(site, header, cost):
    site.read(f"Machine,Date,{header}\nA,2024-01-01,1.5\n")
    assert site.records.events["cost"].tolist() == [cost]


def test_labour_and_materials_are_added_up_but_neither_is_taken_alone(site):
    log = "Machine,Date,Labour cost,Material cost\nA,2024-01-01,100,900\nA,2024-02-01,50,\nA,2024-03-01,,\n"
    assert site.read(log).records.events["cost"].fillna(-1).tolist() == [1000, 50, -1]
    site.read(log.replace("Material", "Travel"))
    assert '"Labour cost", "Travel cost" may be only part' in site.records.inputs["inferred"].item()
    site.read(log.replace("Material", "Travel"), columns={"cost": ["Labour cost", "Travel cost"]})
    assert site.records.events["cost"].sum() == 1050


def test_void_and_duplicate_orders_are_no_failures(site):
    log = "Reg No,Date,Status\nX1,2024-01-01,Closed\nX1,2024-01-02,Duplicate\nX2,2024-02-01,Void\n"
    assert (site.read(log).failures, site.components) == (1, ["X1"])


def test_an_unused_column_stops_the_run_only_if_it_speaks_of_work(site):
    log = days(
        "Machine,Date,{}", lambda day: f"A,2024-{day:02}-01,{'Production' if day % 3 else 'Maintenance'}"
    )
    assert site.read(log.format("Department")).rules == ["possible_type"]
    assert "may give the type of work" in site.refusal(log.format("Activity class code"))
