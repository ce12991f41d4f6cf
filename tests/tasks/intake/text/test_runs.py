"""Descriptions through real runs, on simulated logs with a known truth."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from schemas.errors import InputError

START = (
    'time_unit = "days"\nas_of = 2025-01-01\ninputs = [{ path = "log.csv" }%s]\nanalysis.backtest = false\n'
)
# The Weibull shape and scale of each part, and the cost of replacing it.
PARTS = {"LH idler": (4, 500, 900), "RH idler": (4, 500, 900), "hose": (1, 300, 50), "engine": (3, 900, 9000)}


@pytest.fixture(scope="module")
def log():
    random, rows = np.random.default_rng(0), []
    for machine in ("Digger 1", "Digger 2", "Digger 3", "Dozer"):
        for part, (shape, scale, cost) in PARTS.items():
            side = ["", "LH ", "RH "] if part == "hose" else [""]  # which means nothing for a hose
            for day in (scale * random.weibull(shape, 40)).cumsum():
                rows.append(
                    (
                        machine,
                        day,
                        f"{random.choice(['repl', 'changed'])} {random.choice(side)}{part} worn",
                        cost,
                    )
                )
        rows += [(machine, day, "tightened loose engine", 20) for day in random.uniform(0, 3650, 15)]
        rows.append((machine, 100.0, "17", 5))
    log = pd.DataFrame(rows, columns=["component", "start", "description", "cost"]).query("start < 3650")
    return log.assign(start=(pd.Timestamp("2015-01-01") + pd.to_timedelta(log["start"], "D")).dt.round("min"))


def run(run_files, log, settings, more_inputs="", report=False, **files):
    files = {f"{name}.csv": text for name, text in files.items()} | {"log.csv": log.to_csv(index=False)}
    return run_files({"ramflow.toml": START % more_inputs + settings} | files, report=report)


def test_reading_the_texts_ranks_parts_and_moves_no_other_figure(run_files, log):
    plain = run(run_files, log, "")
    before = plain.frame("FROM components")
    assert plain.value("SELECT count(part) FROM events") == 0
    results = run(run_files, log, "[text]", report=True)
    assert results.frame("FROM components").equals(before)
    whole = "FROM performance WHERE level = 'part' AND period_start IS NULL"
    part = log["description"].str.extract("(idler|hose|engine)")[0].fillna("")
    expected = log.groupby(part)["cost"].agg(["size", "sum"]).itertuples()
    assert results.rows(f"SELECT coalesce(name, ''), failures, cost {whole} ORDER BY 1") == [
        tuple(each) for each in expected
    ]
    months = "SELECT sum(cost) FROM monthly_performance WHERE level = 'problem' AND name = 'loose'"
    assert results.value(months) == 20 * 60
    page = (results.folder / "report.html").read_text("utf-8")
    assert "Which parts cost us most?" in page
    assert "of the failures name no part" in page


def test_by_part_finds_the_wear_of_each_part_and_gives_advice_on_it(run_files, log):
    settings = """text.by_part = true
        components."*".preventive_cost = 40
        components.Dozer.preventive_cost = 45
        components."* / engine".preventive_cost = 2000
        systems.Site.parallel = ["Digger 1", "Dozer"]"""
    register = "component,installed,make\n" + "".join(
        f"{name},2015-01-01,{name[:3]}\n" for name in log["component"].unique()
    )
    results = run(run_files, log, settings, ', { path = "register.csv" }', register=register)
    rows = results.rows("SELECT component, parent, life_group FROM components WHERE component LIKE 'Dozer%'")
    assert [(name.removeprefix("Dozer / "), parent, group) for name, parent, group in rows] == [
        ("engine", "Dozer", "engine"),
        ("hose", "Dozer", "hose"),
        ("idler (left)", "Dozer", "idler"),
        ("idler (right)", "Dozer", "idler"),
        ("unsorted", "Dozer", None),
    ]
    assert results.value("SELECT count(installed) FROM assets") == 20
    assert results.value("SELECT bool_and(minor = (remedy IS DISTINCT FROM 'replace')) FROM events")
    for group, name in (("idler", "LH idler"), ("engine", "engine")):
        query = (
            "SELECT shape_lower, shape_upper FROM fits WHERE component LIKE ? AND distribution = "
            "'weibull' AND kind = 'ttf' LIMIT 1"
        )
        ((lower, upper),) = results.rows(query, f"Dozer / {group}%")
        assert 1.5 < lower < PARTS[name][0] < upper
    advice = results.rows(
        "SELECT advice, preventive_cost FROM intervals WHERE component LIKE 'Dozer / %' ORDER BY component"
    )
    assert advice[:3] == [("replace", 2000), ("run_to_failure", 45), ("replace", 45)]
    assert results.value("SELECT components FROM systems WHERE system = 'Site'") == 10
    group = "SELECT cost FROM performance WHERE level = 'group' AND name = 'idler' AND period_start IS NULL"
    assert results.value(group) == log["cost"][log["description"].str.contains("idler")].sum()


def test_a_group_of_machines_is_divided_by_part(run_files, log):
    results = run(run_files, log, 'text.by_part = true\ngroups.Diggers.members = ["Digger *"]')
    groups = results.rows(
        "SELECT life_group, count(*) FROM components WHERE component LIKE '%engine' GROUP BY 1 ORDER BY 1"
    )
    assert groups == [("Diggers: engine", 3), ("engine", 1)]


def test_a_log_that_names_its_parts_keeps_them(run_files, log):
    named = log.rename(columns={"component": "machine"}).assign(
        subsystem=np.where(log["cost"] > 500, "Major", "Small")
    )
    results = run(run_files, named, "text.by_part = true")
    assert results.rows("SELECT life_group, count(*) FROM components GROUP BY 1 ORDER BY 1") == [
        ("Major", 4),
        ("Small", 4),
    ]


def test_an_overhaul_of_the_machine_renews_every_part_and_is_paid_once(run_files, log):
    overhaul = pd.DataFrame(
        [{"component": "Dozer", "start": pd.Timestamp("2024-12-31"), "cost": 70_000, "type": "renewal"}]
    )
    results = run(run_files, pd.concat([log.assign(type="failure"), overhaul]), "text.by_part = true")
    assert results.value("SELECT max(age) FROM components WHERE parent = 'Dozer'") <= 2
    assert results.value("SELECT sum(cost) FROM events WHERE type = 'renewal'") == 70_000


TEXTS = {
    "LK": ["{} leaking", "drip from {}", "{} weeps oil"],
    "EL": ["{} tripped", "no power to {}"],
    "NS": ["{} noisy", "{} rattles"],
}


def coded(random, rows=240):
    modes = random.choice(list(TEXTS), rows)
    texts = [
        random.choice(TEXTS[each]).format(random.choice(["pump", "fan", "mixer", "valve"])) for each in modes
    ]
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(7 * np.arange(rows), "D")
    return pd.DataFrame({"component": "Line", "start": start, "description": texts, "mode": modes})


def test_blank_modes_are_filled_in_and_a_text_unlike_any_other_stays_blank(run_files):
    truth = coded(np.random.default_rng(0))
    log = truth.assign(mode=truth["mode"].where(truth.index % 3 == 0))
    log.loc[[1, 2], "description"] = ["see shift diary", "pump"]
    results = run(run_files, log, "[text]")
    events = results.frame("FROM events ORDER BY started_at")
    assert list(events["mode"].fillna("")) == list(truth["mode"].mask(truth.index.isin([1, 2]), ""))
    assert list(events["mode_inferred"]) == list(log["mode"].isna() & events["mode"].notna())
    assert "100% of such modes were right" in results.value(
        "SELECT message FROM findings WHERE rule = 'modes_filled'"
    )
    assert run(run_files, log, "text.fill_modes = false").value("SELECT count(mode) FROM events") == 80


@pytest.mark.parametrize("shares", [[0.4, 0.3, 0.3], [0.9, 0.05, 0.05]])
def test_modes_that_the_texts_do_not_tell_are_left_blank(run_files, shares):
    log = coded(random := np.random.default_rng(0))
    log["mode"] = pd.Series(random.choice(list(TEXTS), len(log), p=shares)).where(log.index % 2 == 0)
    results = run(run_files, log, "[text]")
    assert results.value("SELECT count(mode) FROM events") == 120
    assert results.value("SELECT count(*) FROM findings WHERE rule = 'modes_not_filled'") == 1


def test_a_run_says_when_the_texts_look_worth_reading(run_files, capsys):
    log = coded(np.random.default_rng(0)).drop(columns="mode")
    run(run_files, log, "")
    assert "[text]" not in capsys.readouterr().err
    run(run_files, log.assign(description=log["description"] + np.resize([" east", " west"], len(log))), "")
    assert "add a section [text]" in capsys.readouterr().err


def test_the_lines_that_the_command_writes_can_be_edited_into_settings(cli, tmp_path, log):
    log.to_csv(tmp_path / "log.csv", index=False)
    done = cli("words", "log.csv")
    assert done.returncode == 0, done.stderr
    assert ["replace", "remedy"] in [line.split()[0:3:2] for line in done.stdout.splitlines()]
    lines = done.stdout[done.stdout.index("[text]") :].replace('# "idler" =', '"undercarriage" =')
    assert tomllib.loads(lines)["text"]["parts"] == {"undercarriage": ["idler"]}
    (tmp_path / "ramflow.toml").write_text(START % "" + lines)
    assert "part (yours)" in cli("words", ".").stdout


def test_a_log_without_descriptions_and_a_wrong_list_are_told(run_files, log):
    results = run(run_files, log.drop(columns="description"), "text.by_part = true")
    assert results.value("SELECT count(*) FROM findings WHERE rule = 'no_descriptions'") == 1
    assert results.value("SELECT count(*) FROM components") == 4
    with pytest.raises(InputError, match=r"line 5: text.parts.belt: should be a list"):
        run(run_files, log, 'text.parts.belt = "belt"')
