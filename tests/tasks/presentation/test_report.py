"""What the reports of real runs say, read from disk in a real browser."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tasks.presentation.report import write_report
from tasks.presentation.report.sections import SECTIONS

DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 664}
SIZES = pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
FIRST_SCREEN = """[...document.querySelectorAll('.open :is(p, td)')]
    .filter(each => each.offsetParent && each.getBoundingClientRect().bottom <= innerHeight)
    .map(each => each.innerText).join('\\n')"""
NOT_FOR_READERS = r"\b(nan|None|inf|NaT|undefined|null)\b|<NA>|<code>|`"


def front_text(results):
    page = (results.folder / "report.html").read_text("utf-8")
    return page[page.index('<article id="front"') : page.index("</article>")]


@SIZES
@pytest.mark.parametrize("name", ["pump-stations", "water-plant", "grate-cooler"])
def test_the_first_screen_says_what_to_do_and_why(example, opened, name, size):
    results = example(name)
    first = results.value("SELECT component FROM worklist WHERE rank = 1")
    reasons = results.rows(
        """SELECT replace(message, '`', '') FROM caveats
        WHERE source = 'worklist' AND name = ? AND code NOT IN ('risk', 'routine_not_judged')""",
        first,
    )
    seen = opened(results.folder / "report.html", size).evaluate(FIRST_SCREEN)
    assert reasons
    assert [each for each in (first, *(text for (text,) in reasons)) if each not in seen] == []


def test_every_task_has_its_date_and_its_whole_reason(example, opened):
    results = example("pump-stations")
    tasks = results.rows(
        "SELECT component, coalesce(due_since, due_at), due_at <= as_of FROM worklist, runs ORDER BY rank"
    )
    soon = results.value(
        "SELECT count(*) FROM worklist, runs WHERE due_at - as_of BETWEEN '1 s' AND '30 days'"
    )
    page = opened(results.folder / "report.html", PHONE)
    assert page.inner_text("#worklist .answer") == (
        f"Replace {sum(now for *_, now in tasks)} components now, and {soon} more within 30 days."
    )
    page.click("#worklist button:text('Show all')")
    shown = [row.split("\n") for row in page.locator("#worklist tbody tr").all_inner_texts()]
    assert [row[:3] for row in shown] == [
        [name, "Replace", ("now" + "due since" if now else "by") + f" {due:%Y-%m-%d}"]
        for name, due, now in tasks
    ]
    assert all("should cut its cost" in row[-1] for row in shown)


def water_plant(results):
    name, risk = results.rows("SELECT component, failure_probability FROM components ORDER BY 2 DESC")[0]
    yield f"{name}: its risk of failing within 30 days is {risk:.0%}"
    for system, risk in results.rows("SELECT system, failure_probability_with_repair FROM systems"):
        odds = f"1 in {float(f'{1 / risk:.2g}'):,.0f}"
        yield f"{odds if risk < 0.001 else format(risk, '.1%')} for {system}"
    yield "constant failure rate"


def grate_cooler(results):
    yield "Run all 5 to failure"
    output = results.value("SELECT output FROM production WHERE scenario = 'advised'")
    yield f"{output / 1e6:.2f} million tonnes a year"
    yield "constant failure rate"


def water_pipes(_):
    life = stats.lognorm(0.29849, scale=np.exp(3.68621))
    yield f"{life.mean():.1f} years on average. One in ten fails by {life.ppf(0.1):.1f} years"
    yield "not tested on past data"


def motorcycle_warranty(results):
    for product, cost in results.rows("SELECT product, expected_cost FROM products"):
        yield f"{cost / 1e6:.3g} million rupiah for {product}"
    yield "overstates the cost"
    yield f"prevent {4 * 0.2:g} claims per unit"


def pump_stations(results):
    fleet = results.row("FROM performance WHERE level = 'fleet' AND period_start IS NULL")
    yield from (f"{fleet['mtbf']:.3g} days", f"{fleet['mttr']:.3g} days", f"{fleet['availability']:.2%}")
    worst = """SELECT arg_max(name, cost) FROM performance
        WHERE level IN ('parent', 'mode') AND period_start IS NULL GROUP BY level"""
    yield from (f"{name}: $" for (name,) in results.rows(worst))
    yield from ("no clear trend", "It grows with age", "Yes, for all 31.")
    yield from ('"Follow the worklist" does most', "Fifth pump at Harbour", "does not repay the plan")
    yield f"Order now: {results.value('SELECT max(to_order) FROM spares')} for Pumps: Raw sewage"


@SIZES
@pytest.mark.parametrize(
    "expected", [water_plant, grate_cooler, water_pipes, motorcycle_warranty, pump_stations]
)
def test_the_front_page_answers_the_examples_question(example, opened, expected, size):
    results = example(expected.__name__.replace("_", "-"))
    page = opened(results.folder / "report.html", size)
    text = page.inner_text("body")
    assert [each for each in expected(results) if each not in text] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    assert not re.search(NOT_FOR_READERS, text)


def test_the_published_intervals_are_shown_to_lose_output(example):
    text = front_text(example("grate-cooler", "as-published.toml"))
    assert "Run all 5 to failure" in text
    assert "would lose 41,500 tonnes a year" in text  # 1,232,883 - 1,191,419


def test_rejected_rows_are_told_at_the_top(awkward, opened):
    assert "1 row could not be used" in opened(awkward.folder / "report.html").evaluate(FIRST_SCREEN)


def test_findings_have_their_file_line_and_row(example, opened):
    page = opened(example("water-plant").folder / "report.html")
    page.emulate_media(media="print")
    page.wait_for_selector("#data td:text('failures.csv, line 60')")
    assert "17/09/2008,19/0/2008" in page.inner_text("#data")


def test_rows_after_a_pinned_date_are_told_before_the_worklist(run_files):
    log = "component,start\nFan,2020-01-01\nFan,2020-02-01\nFan,2020-05-01\nFan,2021-03-04\n"
    project = 'as_of = 2020-06-01\ninputs = [{ path = "log.csv" }]'
    text = front_text(run_files({"ramflow.toml": project, "log.csv": log}, report=True))
    assert "2021-03-04" in text[: text.index("What to do first")]


def test_every_link_opens_the_page_of_its_name_and_awkward_names_stay_text(awkward, opened):
    page = opened(awkward.folder / "report.html", PHONE)
    assert page.locator("img, i, u, em, b").count() == 0
    assert page.locator("script").count() == 1
    assert page.inner_text("h1") == "Works &amp; {{ yard }}, as of 2024-12-31 23:59"
    assert page.evaluate("[...document.links].every(link => document.getElementById(link.hash.slice(1)))")
    page.click("#all-components button:text('Show all')")
    names = awkward.rows(
        "SELECT component FROM components UNION ALL SELECT system FROM systems UNION ALL SELECT product FROM "
        "products"
    )
    for (name,) in names:
        page.locator("#front").get_by_role("link", name=name, exact=True).last.click()
        assert page.inner_text(".inner.open h1") == name
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        assert not re.search(NOT_FOR_READERS, page.inner_text("body"))
        page.click(".inner.open .way-back a")


def test_what_is_unknown_is_explained_and_every_caveat_stands_with_its_figures(awkward, pages_of):
    pages = {name: page for (_, name), page in pages_of(awkward).items()}
    caveats = awkward.rows(
        """SELECT name, message FROM caveats
        WHERE source IN ('components', 'systems', 'products') AND code <> 'estimator_chosen'"""
    )
    assert len(caveats) > 20
    assert [message for name, message in caveats if message not in pages[name].text()] == []
    assert "within intervals" in " ".join(pages["Inspected"].charts["Probability plot"].caption)
    assert "allow for late entry" in " ".join(pages["Late"].charts["Probability plot"].caption)
    assert pages["Valve"].facts["MTTF"].text == "infinite"
    assert "no life distribution" in pages["Unfailed"].text()
    best = awkward.value(
        "SELECT services FROM warranty WHERE least_cost AND age_limit = 730 AND usage_limit = 20000"
    )
    assert f"least with {best} services" in pages["<em>Bike</em>"].text()
    assert "Finish the repair of Stuck." in pages[None].text("What to do first")


def test_a_fault_on_one_page_is_told_there_and_spares_the_rest(awkward, tmp_path, monkeypatch):
    def faulty(page):
        return 1 / 0 if page.name == "Valve" else None

    monkeypatch.setitem(SECTIONS, "component", [faulty, *SECTIONS["component"]])
    write_report(awkward.path, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("could not be made: ZeroDivisionError") == 1
    assert page.count("<article") == (awkward.folder / "report.html").read_text("utf-8").count("<article")


def test_awkward_names_stay_text_in_the_terminal_and_in_exports(awkward, names, cli):
    for format in ("table", "json"):
        shown = cli("sql", "SELECT component FROM components", "--out", awkward.folder, "--format", format)
        assert all(name in shown.stdout.replace('\\"', '"') for name in names)
    for format, read in {
        "parquet": pd.read_parquet,
        "xlsx": partial(pd.read_excel, engine="calamine"),
    }.items():
        exported = cli("export", "--out", awkward.folder, "--format", format)
        assert set(names) <= set(read(exported.stdout.splitlines()[0])["component"])


def test_awkward_names_stay_text_in_the_summary_of_a_run(names, cli, tmp_path):
    lives = pd.DataFrame({"component": np.repeat(names, 4), "time": np.arange(1, 13) ** 2})
    lives.to_csv(tmp_path / "lives.csv", index=False)
    shown = cli("run", "lives.csv", "--untracked").stdout
    assert all(name in shown for name in names)


def test_the_same_input_gives_the_same_bytes(run_project, tmp_path):
    (tmp_path / "lives.csv").write_text("time\n3\n8\n9\n15\n22\n")
    first, second = (
        (
            run_project(tmp_path / "lives.csv", tmp_path / "out", report=True).folder / "report.html"
        ).read_bytes()
        for _ in range(2)
    )
    assert first == second


def test_a_project_of_given_laws_needs_no_data(run_files):
    law = 'components.Valve.ttf = { distribution = "weibull", shape = 1, scale = 100 }'
    page = (run_files({"ramflow.toml": law}, report=True).folder / "report.html").read_text("utf-8")
    assert "Valve: 100 hours on average. One in ten fails by 10.5 hours." in page
    assert "No data was read" in page


def test_a_mean_life_far_beyond_the_records_is_not_the_headline(run_files):
    lives = "time,event,count\n1,1,3\n10,1,2\n100,1,2\n1000,0,4000\n"
    page = (run_files({"chips.csv": lives}, report=True).folder / "report.html").read_text("utf-8")
    assert '"answer">chips: its mean life lies far beyond the 1,000 hours on record.<' in page
    assert "Times are taken to be in hours" in page


def test_a_system_that_is_down_is_said_to_be_down_rather_than_at_risk(run_files):
    project = 'inputs = [{ path = "log.csv" }]\nsystems.Line.series = ["Fan"]'
    log = "component,start,end\nFan,2020-01-01,2020-01-02\nFan,2020-02-01,2020-02-02\nFan,2020-05-01,\n"
    results = run_files({"ramflow.toml": project, "log.csv": log}, report=True)
    headlines = re.findall('"answer">(.*?)<', (results.folder / "report.html").read_text("utf-8"))
    assert {"Finish the repair of Fan.", "Line is down."} <= set(headlines)


def test_lives_are_on_the_meter_and_repairs_and_systems_by_the_calendar(example, pages_of):
    pages = pages_of(example("pump-stations"))
    pump = pages["component", "Harbour P3"]
    assert all(pump.facts[label].text.endswith(" hours") for label in ("Age now", "MTTF", "B10 life"))
    assert all(pump.facts[label].text.endswith(" days") for label in ("MTTR, as fitted", "50% risk within"))
    assert (pump.charts["Reliability"].x.title, pump.charts["Risk ahead"].x.title) == (
        "Age, hours",
        "Days from now",
    )
    assert pages["system", "Harbour station"].charts["Reliability"].x.title == "Age, days"


def test_a_system_has_the_tasks_modes_and_log_of_its_components(example, pages_of):
    results = example("pump-stations")
    page = pages_of(results)["system", "Harbour station"]
    assert sorted(row["Component"].text for row in page.rows("What to do")) == [
        f"Harbour P{n}" for n in "1234"
    ]
    own = "FROM events WHERE component LIKE 'Harbour%'"
    failures = f"{own} AND type = 'failure' AND NOT merged GROUP BY mode"
    modes = results.rows(f"SELECT coalesce(mode, 'not stated'), count(*)::VARCHAR {failures}")
    assert {row["Mode"].text: row["Failures"].text for row in page.rows("Mode", "Failures")} == dict(modes)
    assert len(page.rows("Start")) == results.value(f"SELECT count(*) {own}")


def test_scenarios_with_equal_output_share_a_row(example, pages_of):
    results = example("grate-cooler")
    outputs = results.rows("SELECT round(output, 3) FROM production")
    scenarios = [
        row["Scenario"].text for row in pages_of(results)["fleet", None].rows("Scenario") if "System" in row
    ]
    assert len(scenarios) == len(set(outputs)) < len(outputs)
    assert "current = run to failure" in " ".join(scenarios).lower()


def test_a_population_of_which_few_ever_fail_is_said_to_have_no_mean_life(run_files):
    law = 'components.Chip.ttf = { distribution = "weibull_lfp", shape = 0.5, scale = 28, fraction = 0.02 }'
    page = (run_files({"ramflow.toml": law}, report=True).folder / "report.html").read_text("utf-8")
    assert "Chip: only 2.0% ever fail, so there is no mean life." in page
