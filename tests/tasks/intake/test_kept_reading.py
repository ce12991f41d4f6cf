"""A project that has published keeps its reading, and is warned where a new one would be stopped."""

from pathlib import Path

import pytest

from schemas.errors import InputError

LOG = """Equipment,Start,End,Cost,Failure mode
Pump,13/01/2024 08:00,13/01/2024 10:00,100,leak
Fan,14/02/2024 08:00,14/02/2024 11:00,200,noise
Pump,15/03/2024 08:00,15/03/2024 12:00,300,leak
"""


def columns(log, *positions):
    return "\n".join(",".join(line.split(",")[at] for at in positions) for line in log.splitlines())


def messages(site):
    findings = site.records.findings
    return " ".join(findings.loc[findings["rule"] == "reading_changed", "message"])


@pytest.fixture
def published(site):
    site.read(LOG).publish()
    return site


def test_the_same_export_gets_no_finding(published):
    assert published.read(LOG).rules == []


def test_lost_columns_are_named_in_every_run_until_that_is_accepted(published):
    for _ in range(2):
        assert 'lost "End", "Cost", "Failure mode"' in messages(published.read(columns(LOG, 0, 1)))
        published.publish()
    published.read(columns(LOG, 0, 1), {"execution": {"accept_changes": True}}).publish()
    assert published.read(columns(LOG, 0, 1)).rules == []


def test_an_export_without_its_names_is_refused_and_the_register_is_not_blamed(site):
    site.write("register.csv", "Equipment,Installed\nPump,2020-01-01\nFan,2020-01-01\n")
    site.write("log.csv", LOG)
    site.run("log.csv", "register.csv").publish()
    site.write("log.csv", columns(LOG, 1, 2, 3))
    with pytest.raises(InputError, match=r'^log.csv: The export has lost "Equipment"'):
        site.run("log.csv", "register.csv")


def test_a_new_column_does_not_take_over(published):
    log = "\n".join(
        f"{line},{part}"
        for line, part in zip(LOG.splitlines(), ["Component", "Seal", "Belt", "Shaft"], strict=True)
    )
    for _ in range(2):
        assert published.read(log).components == ["Fan", "Pump"]
        assert 'A new project would have columns = { component = "Component" }' in messages(published)
        published.publish()
    assert published.read(log, columns={"component": "Component"}).rules == []


def test_a_renamed_column_is_followed_and_named(published):
    published.read(LOG.replace("Equipment", "Asset"))
    assert (published.components, 'component = "Asset"' in messages(published)) == (["Fan", "Pump"], True)


def test_the_order_of_day_and_month_is_remembered(published):
    for _ in range(2):
        published.read(
            "Equipment,Start,End,Cost,Failure mode\nPump,01/04/2024 08:00,01/04/2024 09:00,5,leak\n"
        )
        assert (published.records.as_of.month, published.rules) == (4, [])
        published.publish()


def test_a_new_type_is_neither_a_stop_nor_guessed_at(site):
    log = "Asset,Date,Type\nA,2024-01-01,Repair\nA,2024-02-01,Inspection\n"
    site.read(log).publish()
    site.read(log + "A,2024-03-01,Z9\n")
    assert (site.failures, site.findings) == (1, [(0, "types"), (4, "bad_type")])


def test_a_log_that_grows_into_a_backlog_is_warned_of(site):
    log = (Path(__file__).parent / "decoys" / "backlog-as-downtime.csv").read_text()
    log = columns(log, 0, 1, 2, 3, 4)
    site.read("\n".join(log.splitlines()[:3])).publish()
    site.read(log)
    assert site.records.events["ended_at"].notna().all()
    assert "backlog" in " ".join(site.records.findings["message"])
