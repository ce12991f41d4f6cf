"""The case studies, against their printed figures."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

DATA = Path(__file__).parents[3] / "data"
FIELD = Path(__file__).parents[4] / "shared" / "field" / "logs"


def test_water_plant_has_the_printed_times_to_failure(site):
    site.run(DATA / "water-plant/failures.csv", analysis={"censor": False})
    rows = site.histories.lifetimes.query("kind == 'ttf'").groupby("component")["time"]
    assert rows.size().tolist() == [54, 56, 56, 50, 50]
    assert rows.sum().tolist() == [3457, 3477, 3447, 3331, 3476]
    assert site.records.time_unit == "days"
    assert site.histories.state.age.tolist() == [19, 17, 7, 113, 0]


def test_water_plant_line_60_is_repaired_from_its_duration(site):
    site.run(DATA / "water-plant/failures.csv")
    (finding,) = site.records.findings.itertuples()
    assert (finding.line, finding.severity, finding.component) == (60, "repaired", "Pompa Baku 2")
    assert finding.raw == "Pompa Baku 2,17/09/2008,19/0/2008,2,61"
    assert site.records.events.query("line == 60")["ended_at"].item() == pd.Timestamp("2008-09-19")


def test_grate_cooler_gives_49_of_the_56_printed_times(site):
    overhauls = {"path": str(DATA / "grate-cooler/overhauls.csv"), "type": "renewal", "applies_to": "*"}
    site.run(DATA / "grate-cooler/downtime.csv", overhauls, analysis={"censor": False})
    printed = pd.read_csv(DATA / "grate-cooler/published-times.csv").query("kind == 'ttf'")
    printed = printed.sort_values("component", kind="stable")["time"]
    assert len(site.times()) == len(printed) == 56
    assert (np.abs(site.times() - printed) <= 0.05).sum() == 49
    disagreeing = [(line, "duration_disagrees") for line in (9, 10, 29, 32, 33, 38, 40, 52)]
    assert site.findings == [*disagreeing, (54, "end_before_start"), (61, "end_before_start")]
    assert len(site.times("ttr")) == 61 - 3
    assert site.records.time_unit == "hours"


def test_motorcycle_claims_have_the_stated_ages(site):
    path = DATA / "motorcycle-warranty/claims.csv"
    claims = site.run(path).records.claims.sort_values("line")
    stated = pd.read_csv(path)
    assert claims["age"].tolist() == stated["Umur (Hari)"].tolist()
    assert claims["usage"].tolist() == stated["Penggunaan (Km)"].tolist()


@pytest.mark.skipif(not FIELD.exists(), reason="the public logs are not here")
def test_public_logs(site):
    types = {"failure": ["PM01"], "renewal": ["PM02"]}
    site.run({"path": str(FIELD / "excavators_sap_work_orders.csv"), "types": types})
    assert sum(site.counts.values()) == 5485
    assert (3454, "shifted_cells") in site.findings
    assert "T06 GENERATOR" in site.run(FIELD / "edp_wind_failures.csv").components
    settings = {"component": "K1", "where": {"Status": "Stop"}, "types": {"failure": "Forced outage"}}
    site.run({"path": str(FIELD / "kelmarsh_1_status_excerpt.csv"), **settings})
    assert site.times("ttr")[0] == pytest.approx(211 + 8 / 60 + 29 / 3600)
