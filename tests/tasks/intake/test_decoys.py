"""Each file of `decoys` stands for a kind of export that invites a wrong reading."""

import shutil
import tomllib
from datetime import datetime
from pathlib import Path

import pytest

from schemas.errors import InputError

CASES = Path(__file__).parent / "decoys"


@pytest.fixture
def case(site):
    """case(name): read that file, or the inputs of that project file."""
    shutil.copytree(CASES, site.folder, dirs_exist_ok=True)
    shutil.copytree(CASES / "two-digit-year", site.folder, dirs_exist_ok=True)

    def read(name):
        if not name.endswith(".toml"):
            return site.run(name)
        settings = tomllib.loads((site.folder / name).read_text())
        return site.run(*settings.pop("inputs"), **settings)

    return read


def question(case, name):
    with pytest.raises(InputError) as refused:
        case(name)
    return str(refused.value)


def hours_down(site):
    return site.records.inputs["hours_down"].sum()


@pytest.mark.parametrize(
    ("name", "components", "failures", "planned", "hours", "rules"),
    [
        ("scheduled-orders.csv", 3, 16, 6, 0, []),
        ("cancelled-tasks.csv", 3, 9, 0, 0, []),
        ("cancelled-repair.csv", 1, 8, 0, 16, []),
        ("scheduled-duration.csv", 1, 8, 0, 7 * 48, ["no_end"]),
        ("sparse-part.csv", 4, 13, 7, 0, []),
        ("prefixed-ymd.csv", 3, 12, 0, 0, []),
        ("closed-without-end.csv", 4, 13, 0, 24, ["no_end"]),
        ("error-cell.xlsx", 2, 8, 0, 14, ["bad_end"]),
        ("long-hours.xlsx", 2, 8, 0, 7 * 3 + 30, []),
        ("past-midnight.xlsx", 2, 10, 0, 5, []),
        ("largest-date.xlsx", 2, 8, 0, 0, []),
        ("tree-sheet.xlsx", 3, 10, 0, 20, ["sheet_skipped"]),
        ("portuguese-words.csv", 3, 7, 3, 14, []),
        ("negative-costs.csv", 2, 8, 0, 0, ["negative_cost"] * 4),
        ("false-shift.toml", 3, 4, 5, 0, []),
    ],
)
def test_it_is_read_rightly_unasked(case, name, components, failures, planned, hours, rules):
    site = case(name)
    jobs = (site.records.events["type"] != "failure").sum()
    assert (len(site.components), site.failures, jobs, site.rules) == (components, failures, planned, rules)
    assert hours_down(site) == pytest.approx(hours)


@pytest.mark.parametrize(
    ("name", "edits", "components", "failures", "hours"),
    [
        ("line-not-station.csv", [('"?"', '"stopName"')], 4, 12, 0),
        ("vessel-and-unit.csv", [('"?"', '"Issued Date"')], 6, 15, 0),
        ("backlog-as-downtime.csv", [], 2, 18, 0),
        ("row-per-day-down.csv", [], 2, 5, 20 * 24),
        ("idle-reasons.csv", [], 1, 6, (20 + 29 + 38 + 47 + 56 + 65) / 60),
        ("pivot-sheet.xlsx", [], 1, 6, (20 + 29 + 38 + 47 + 56 + 65) / 60),
        (
            "sparse-work-type.csv",
            [(', unsorted = [""]', ""), ('["Corrective"', '["", "Corrective"')],
            3,
            13,
            6.5,
        ),
    ],
)
def test_it_is_read_rightly_after_one_round_of_questions(
    case, site, name, edits, components, failures, hours
):
    site.paste(question(case, name), *edits)
    assert (len(site.components), site.failures) == (components, failures)
    assert hours_down(site) == pytest.approx(hours)


def test_an_order_that_is_only_scheduled_does_not_move_the_date(case):
    site = case("scheduled-orders.csv")
    assert (site.records.as_of, site.counts["ignored"]) == (datetime(2022, 11, 30), 7)


def test_without_a_status_dates_after_the_last_order_are_plans(site):
    rows = [line.rpartition(",")[0] for line in (CASES / "scheduled-orders.csv").read_text().splitlines()]
    site.paste(site.refusal("\n".join(rows)))
    assert (site.records.as_of, site.failures) == (datetime(2022, 11, 30), 16)


def test_names_are_legible(case):
    assert case("guid-component.csv").components == ["Kiln drive", "Kiln fan", "Raw mill"]
    assert case("nested-lines.jsonl").components == ["Pump 0", "Pump 1"]
    assert case("accents.csv").records.events["mode"].nunique() == 2


@pytest.mark.parametrize("name", ["order-number-as-time.csv", "asset-created-as-start.csv"])
def test_the_start_is_that_of_the_order(case, name):
    events = case(name).records.events.sort_values("line")
    assert events["started_at"].dt.strftime("%Y %H:%M").tolist()[:3] == [
        "2024 08:15",
        "2024 12:15",
        "2024 13:53",
    ]
    assert events["id"].tolist()[:2] == ["500", "501"]


def test_years_of_two_digits_in_a_register_are_past(case):
    site = case("ramflow.toml")
    assert (site.records.assets["installed"].dt.year.tolist(), site.failures) == ([1965, 1958, 1992], 8)


@pytest.mark.parametrize("name", ["install-and-pull.csv", "install-and-pull.toml"])
def test_runs_keep_their_survivors(case, name):
    site = case(name)
    lives, survivors = site.times(), site.times(censored=True)
    assert (len(site.components), len(lives), len(survivors), sum(lives + survivors)) == (5, 6, 5, 5895)


def test_the_other_columns_of_a_downtime_log_are_read(case):
    events = case("sparse-work-type.toml").records.events
    assert (events["cost"].sum(), set(events["mode"])) == (1100, {"Mechanical", "Electrical"})
    assert events["description"].str.contains("at bay").all()
