"""Readings are judged by the log that they give, on invented exports whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st


def outages(rows=60, seed=0):
    """Of four machines, each down for a few hours every few weeks."""
    random = np.random.default_rng(seed)
    start = pd.Timestamp("2023-01-13") + pd.to_timedelta(np.cumsum(random.integers(2e3, 2e4, rows)), "min")
    hours = random.integers(1, 9, rows)
    machine = random.integers(1, 5, rows)
    end = start + pd.to_timedelta(hours, "h")
    return pd.DataFrame({"machine": machine, "start": start, "end": end, "hours": hours})


def csv(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, **options)


def decoys(log):
    random, rows = np.random.default_rng(1), len(log)
    return {
        "Asset GUID": log["machine"].map(lambda each: f"92f3277b-62c8-4185-955e-c1a581daad1{each}"),
        "Asset Class": log["machine"].map(lambda each: "Kiln" if each < 3 else "Mill"),
        "Date Asset Created": log["machine"].map(lambda each: f"2009-05-2{each} 09:00"),
        "Work Order": 500 + np.arange(rows),
        "Target Finish": log["start"] + pd.Timedelta(days=30),
        "Invoice Date": log["end"] + pd.to_timedelta(random.integers(20, 90, rows), "D"),
        "Spare Part": np.where(random.random(rows) < 0.2, random.choice(["Belt", "Seal"], rows), ""),
        "Shift": random.choice(["A", "B", "C"], rows),
        "Labour Hours": random.integers(1, 40, rows),
        "Location": random.choice(["Bay 1", "Bay 2"], rows),
        "Task Status": "Closed",
    }


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.data(),
    st.sampled_from(",;\t"),
    st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p"]),
)
def test_no_decoy_and_no_order_of_columns_changes_the_log(new_site, data, separator, dates):
    log = outages()
    columns = {"Asset": "KL-10" + log["machine"].astype(str), "Failed": log["start"], "Restored": log["end"]}
    others = decoys(log)
    columns |= {each: others[each] for each in data.draw(st.sets(st.sampled_from(sorted(others))))}
    order = data.draw(st.permutations(sorted(columns)))
    site = new_site().read(csv({each: columns[each] for each in order}, sep=separator, date_format=dates))
    assert (len(site.components), site.failures, sum(site.times("ttr"))) == (4, 60, log["hours"].sum())


def test_a_stated_downtime_is_not_overruled_by_the_life_of_the_order(site):
    log = outages()
    closed = log["end"] + pd.Timedelta(hours=30)
    text = csv(
        {"Machine": log["machine"], "Start": log["start"], "End": closed, "Downtime (h)": log["hours"]}
    )
    message = site.refusal(text)
    assert 'columns = { end = [], duration = "Downtime (h)" }' in message
    site.read(text, columns={"end": [], "duration": "Downtime (h)"})
    assert sum(site.times("ttr")) == log["hours"].sum()


def test_planned_hours_beside_a_closing_date_are_asked_about(site):
    log = outages()
    days = log["start"].dt.date
    columns = {
        "Machine": log["machine"],
        "Date": days,
        "Closed": days + pd.Timedelta(days=2),
        "Duration (h)": 1,
    }
    assert 'end = "Closed"' in site.refusal(csv(columns))


def test_orders_that_stay_open_for_long_are_asked_about_but_long_outages_are_not(site):
    log = outages().assign(machine=np.arange(60) % 30)
    late = log["start"] + pd.Timedelta(days=4)
    assert "stay open for 4 days" in site.refusal(
        csv({"Asset": log["machine"], "Created": log["start"], "Completed": late})
    )
    assert set(
        site.read(csv({"Asset": log["machine"], "Failed": log["start"], "Completed": late})).times("ttr")
    ) == {96}


def test_a_backlog_shows_in_a_sample_of_a_large_log(site):
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(20_000), "h")
    columns = {"Asset": np.arange(20_000) % 200, "Start": start, "End": start + pd.Timedelta(days=20)}
    assert "backlog" in site.refusal(csv(columns))


def test_several_levels_below_the_machine_make_one_name(site):
    rows = np.arange(48)
    columns = {"Component": np.array(["Seal", "Bearing"])[rows % 2], "Machine": rows // 2 % 3}
    columns |= {"Assembly": np.array(["Drive", "Pump"])[rows // 6 % 2], "Date": outages(48)["start"]}
    site.read(csv({each: columns[each] for each in ("Machine", "Assembly", "Component", "Date")}))
    assert (len(site.components), site.components[0]) == (12, "0 Drive Bearing")


def test_one_machine_with_a_column_of_its_items_is_asked_about(site):
    log = outages()
    message = site.refusal(
        csv({"Equipment": "RB-011", "Item": log["machine"].map("Hose {}".format), "Start": log["start"]})
    )
    assert 'component = "Equipment" }   # 1 component' in message
    assert 'component = "Item" }   # 4 components' in message


def test_a_bus_that_changes_lines_stays_one_bus_and_a_filler_does_not(site):
    log = outages()
    lines = np.array(["Red", "Blue"])[np.arange(60) % 2]
    site.read(csv({"Line": lines, "Bus": 9200 + log["machine"], "Date": log["start"]}))
    assert (len(site.components), site.rules) == (4, ["shared_names"])
    assert '["Line", "Machine"]' in site.refusal(
        csv(
            {
                "Line": lines,
                "Machine": np.array(["Filler", "Capper"])[log["machine"] % 2],
                "Date": log["start"],
            }
        )
    )


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("Machine down?", "Y", "N"),
        ("Máquina parada", "Sim", "Não"),
        ("Operating condition", "Stopped", "Running"),
    ],
)
def test_work_on_a_running_machine_is_no_downtime(site, header, yes, no):
    log, stopped = outages(), np.arange(60) % 3 > 0
    text = csv(
        {
            "Asset": log["machine"],
            "Start": log["start"],
            "End": log["end"],
            header: np.where(stopped, yes, no),
        }
    )
    site.paste(site.refusal(text), ('"?"', f'"{header}"'))
    assert (site.failures, site.records.inputs["hours_down"].item()) == (60, log["hours"][stopped].sum())


def test_a_machine_that_fails_most_days_has_no_row_for_each_day_down(site):
    days = pd.date_range("2024-01-01", periods=200)[np.random.default_rng(0).random(200) < 0.6]
    assert site.read(csv({"Asset": "A", "Date": days})).failures == len(days)


def test_a_year_a_month_and_a_day_are_found_in_any_language(site):
    start = outages()["start"].dt
    text = csv({"Vuosi": start.year, "Kuukausi": start.month, "Päivä": start.day})
    site.read(text, component="A", type="failure")
    assert set(site.records.events["started_at"].dt.date) == set(start.date)


def test_of_two_ends_the_one_that_the_duration_confirms_is_taken(site):
    log = outages()
    signed = log["end"] + pd.to_timedelta((np.arange(60) % 7 == 0) * 9, "h")
    columns = {"Asset": log["machine"], "Start": log["start"], "Order end": signed, "Real end": log["end"]}
    assert sum(site.read(csv(columns | {"Downtime": log["hours"]})).times("ttr")) == log["hours"].sum()


def test_two_durations_that_agree_with_the_end_are_no_question(site):
    log = outages()
    columns = {
        "Asset": log["machine"],
        "Start": log["start"],
        "End": log["end"],
        "Downtime cost": 200 * log["hours"],
    }
    columns |= dict.fromkeys(["Production downtime", "Total mill downtime"], 60 * log["hours"])
    assert (sum(site.read(csv(columns)).times("ttr")), site.rules) == (log["hours"].sum(), [])


def test_a_place_is_not_filled_in_as_the_component(site):
    log, places = outages(), np.array(["Cairo", "Berlin", "Toronto"])[np.arange(60) % 3]
    planes = log["machine"].map(lambda each: f"SU-{'ABCDE'[each]}")
    assert 'component = "?"' in site.refusal(csv({"Date": log["start"], "Station": places, "Plane": planes}))


def test_services_under_any_header_of_descriptions_are_asked_about(site):
    log = outages()
    texts = np.array(["Service: oil and filter", "Patch tyre", "New starter"])[np.arange(60) % 3]
    texts = [f"{text} {number}" for number, text in enumerate(texts)]
    message = site.refusal(
        csv({"Vehicle Reg. No.": log["machine"], "Date": log["start"], "Item description": texts})
    )
    assert (len(site.paste(message).components), site.failures) == (4, 40)


def test_a_sheet_of_reports_beside_the_log_is_left_out(site):
    report = "Machine,Date,Count\nA,2024-01-01,1\nRow labels,,\nA,,2\nB,,1"
    site.write_book("book.xlsx", {"Log": "Machine,Date\nA,2024-01-01\nB,2024-02-01", "Daily": report})
    assert (site.run("book.xlsx").counts, site.rules) == ({"accepted": 2}, ["sheet_skipped"])


def test_merged_cells_are_no_reason_to_prefer_another_column(site):
    names = [f"Press {number // 10}" if number % 10 == 0 else "" for number in range(60)]
    columns = {"Machine": names, "Location": np.array(["Bay 1", "Bay 2"])[np.arange(60) % 2]}
    assert len(site.read(csv(columns | {"Date": outages()["start"]})).components) == 6


def test_a_column_that_only_sounds_like_parts_is_not_joined_unasked(site):
    log, checks = outages(), np.array(["OK", "Empty"])[np.arange(60) % 2]
    columns = {"Machine/Area/Equipment": log["machine"], "Part/Item check": checks, "Date": log["start"]}
    assert 'component = "?"' in site.refusal(csv(columns))


def test_thousands_in_a_duration_do_not_make_it_contradict_the_end(site):
    log = outages()
    columns = {"Asset": log["machine"], "Start": log["start"], "End": log["end"]}
    seconds = (3600 * log["hours"]).map("{:,}".format).str.replace(",", ".")
    site.read(csv(columns | {"Downtime (s)": seconds}, sep=";"), decimal=",")
    assert (sum(site.times("ttr")), site.rules) == (log["hours"].sum(), [])


def test_an_end_is_not_ruled_out_by_names_that_are_still_open(site):
    start = pd.date_range("2024-01-01", periods=60)
    columns = {"Line": "Red", "Station": [f"Stop {'ABCDEF'[each % 6]}" for each in range(60)], "Start": start}
    assert 'end = "End"' in site.refusal(csv(columns | {"End": start + pd.Timedelta(days=2)}))
