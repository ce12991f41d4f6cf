"""Reports of real runs, read in a real browser."""

import re
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from schemas.tables.life import Components
from tasks.presentation.report.chart import PLOT_HEIGHT, PLOT_WIDTH
from tasks.presentation.report.sections.components import component_charts
from tasks.presentation.results import Results
from tasks.store.reading import open_results

DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 844}
SEEN = """screens => [...document.querySelectorAll('#tiles dd, #answers p')]
    .filter(each => each.getBoundingClientRect().bottom <= screens * innerHeight)
    .map(each => each.innerText).join('\\n')"""
WITH_NOTES = """element => [element, ...[...element.querySelectorAll('.see a')].map(
    link => document.getElementById(link.hash.slice(1)))].map(each => each.innerText).join('\\n')"""


@pytest.fixture(scope="module")
def awkward_results(awkward):
    with open_results(awkward.path) as connection:
        yield Results(connection)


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


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
@pytest.mark.parametrize("expected", [water_plant, grate_cooler, water_pipes, motorcycle_warranty])
def test_the_first_screens_answer_the_examples_question(example, opened, expected, size):
    results = example(expected.__name__.replace("_", "-"), report=True)
    page = opened(results.folder / "report.html", size)
    seen = page.evaluate(SEEN, 2 if results.value("SELECT count(*) FROM events") else 1)
    assert [each for each in expected(results) if each not in seen] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    assert not re.search(r"\b(nan|None|inf|NaT)\b|<NA>|<code>|`", page.inner_text("body"))


def test_the_published_intervals_are_shown_to_lose_output(example, opened):
    results = example("grate-cooler", "as-published.toml", report=True)
    seen = opened(results.folder / "report.html").evaluate(SEEN, 2)
    assert "Run all 5 to failure" in seen
    assert "would lose 41,500 tonnes a year" in seen  # 1,232,883 - 1,191,419


def test_findings_have_their_file_line_and_row(example, opened):
    text = opened(example("water-plant", report=True).folder / "report.html").inner_text("#quality")
    assert "failures.csv, line 60" in text
    assert "17/09/2008,19/0/2008" in text


def test_awkward_names_stay_text_and_every_link_leads_somewhere(awkward, names, opened):
    page = opened(awkward.folder / "report.html", PHONE)
    assert page.locator("img, i, u, em, b").count() == 0
    assert page.locator("script").count() == 1
    assert page.inner_text("h1") == "Works &amp; {{ yard }}"
    assert {*names, "<i>Line</i>", "<em>Bike</em>"} <= set(page.locator("h3 .name").all_inner_texts())
    assert set(names) <= set(page.locator(".diagram title").all_text_contents())
    assert page.evaluate("[...document.links].every(link => document.getElementById(link.hash.slice(1)))")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.pdf().startswith(b"%PDF")


def test_what_is_unknown_is_explained_and_every_note_stands_with_its_figures(awkward, opened):
    page = opened(awkward.folder / "report.html")
    assert not re.search(r"\b(nan|None|inf|NaT)\b|&lt;NA", page.content())
    sections = {
        article.locator("h3 .name").inner_text(): article.evaluate(WITH_NOTES)
        for article in page.locator("section:not(#answers) > article").all()
    }
    names = awkward.rows(
        "SELECT component FROM components UNION ALL SELECT system FROM systems "
        "UNION ALL SELECT product FROM products"
    )
    assert {name for (name,) in names} == set(sections)
    caveats = awkward.rows(
        "SELECT name, replace(message, '`', '') FROM caveats "
        "WHERE source IN ('components', 'systems', 'products') AND code <> 'estimator_chosen'"
    )
    assert len(caveats) > 20
    assert [message for name, message in caveats if message not in sections[name]] == []
    assert "within intervals" in sections["Inspected"]
    assert "allow for late entry" in sections["Late"]
    assert "infinite" in sections["Valve"]
    assert "no life distribution" in sections["Unfailed"]
    best = awkward.value(
        "SELECT services FROM warranty WHERE least_cost AND age_limit = 730 AND usage_limit = 20000"
    )
    assert f"least with {best} services" in sections["<em>Bike</em>"]
    assert "Stuck is down" in page.inner_text("#answers")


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


def drawn(results, name, title, style):
    """The points of a mark, read back from its pixels, on linear axes."""
    row = results.first(Components, "WHERE component = ?", name)
    (chart,) = (each for each in component_charts(results, row) if each.title == title)
    (path,) = (mark.path for mark in chart.marks if mark.style == style)
    x, y = np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", path), dtype=float).T
    inside = (x <= PLOT_WIDTH) & (y >= 0)
    assert inside.any()
    return x[inside] / PLOT_WIDTH * chart.x.high, (1 - y[inside] / PLOT_HEIGHT) * chart.y.high


def test_the_curves_are_those_of_the_fitted_law(awkward, awkward_results):
    fit = awkward.row("FROM fits WHERE component = '=1+1' AND kind = 'ttf' AND selected")
    life = stats.weibull_min(fit["shape"], scale=fit["scale"])

    def area(start, end):
        return integrate.quad(life.sf, start, end)[0]

    expected = {
        "Reliability": life.sf,
        "Hazard rate": lambda age: life.pdf(age) / life.sf(age),
        "Remaining life": lambda age: area(age, 500) / life.sf(age),
    }
    for title, formula in expected.items():
        ages, values = (each[::4] for each in drawn(awkward_results, "=1+1", title, "line"))
        assert len(ages) > 10
        assert values == pytest.approx([formula(age) for age in ages], abs=0.01 * values.max())


def test_the_cost_curve_passes_through_the_published_rates_and_marks_the_advice(awkward, awkward_results):
    ages, rates = drawn(awkward_results, "=1+1", "Cost against interval", "line")
    published = awkward.frame(
        "FROM interval_curves WHERE component = '=1+1' AND objective = 'cost' AND age BETWEEN 15 AND ?",
        ages.max(),
    )
    assert len(published) > 3
    assert np.interp(published["age"], ages, rates) == pytest.approx(published["rate"], rel=0.01)
    (best,), _ = drawn(awkward_results, "=1+1", "Cost against interval", "best")
    advised = awkward.value(
        "SELECT optimal_age FROM intervals WHERE component = '=1+1' AND objective = 'cost'"
    )
    assert best == pytest.approx(advised, abs=0.2)


def test_a_bayes_curve_and_its_band_pass_through_the_published_figures(awkward, awkward_results, names):
    at = awkward.row("FROM curves WHERE name = ? AND time = 50", names[1])
    for title, column in (("Reliability", "reliability"), ("Hazard rate", "hazard")):
        ages, values = drawn(awkward_results, names[1], title, "line")
        assert np.interp(50, ages, values) == pytest.approx(at[column], rel=0.01)
    ages, values = drawn(awkward_results, names[1], "Reliability", "band")
    there = values[abs(ages - 50) < 0.03]
    assert [there.min(), there.max()] == pytest.approx(
        [at["reliability_lower"], at["reliability_upper"]], abs=0.005
    )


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
    assert '"headline">chips: its mean life lies far beyond the 1,000 hours on record.<' in page
    assert "Times are taken to be in hours" in page


def test_a_system_that_is_down_is_said_to_be_down_rather_than_at_risk(run_files):
    project = 'inputs = [{ path = "log.csv" }]\nsystems.Line.series = ["Fan"]'
    log = "component,start,end\nFan,2020-01-01,2020-01-02\nFan,2020-02-01,2020-02-02\nFan,2020-05-01,\n"
    results = run_files({"ramflow.toml": project, "log.csv": log}, report=True)
    headlines = re.findall('"headline">(.*?)<', (results.folder / "report.html").read_text("utf-8"))
    assert {"Fan is down.", "Line is down."} <= set(headlines)


def test_the_first_screens_say_what_cost_most_and_whether_it_is_getting_better(example, opened):
    results = example("pump-stations", report=True)
    fleet = results.row("FROM performance WHERE level = 'fleet' AND period_start IS NULL")
    worst = results.rows(
        """SELECT arg_max(name, cost) FROM performance
        WHERE level IN ('parent', 'mode') AND period_start IS NULL GROUP BY level"""
    )
    expected = [f"{fleet['mtbf']:.0f} days", f"{fleet['mttr']:.3g} days", f"{fleet['availability']:.2%}"]
    expected += [*(f"{name}: $" for (name,) in worst), "no clear trend", "Seal leak grows with age"]
    for size in (DESKTOP, PHONE):
        page = opened(results.folder / "report.html", size)
        seen = page.evaluate(SEEN, 1 if size is DESKTOP else 2)
        assert [each for each in expected if each not in seen] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]


def test_lives_are_on_the_meter_and_repairs_and_systems_by_the_calendar(example, opened):
    page = opened(example("pump-stations", report=True).folder / "report.html")
    component = page.locator("#component-1").inner_text()
    for label in ("Age now", "Remaining life", "MTTF", "B10 life"):
        assert re.search(rf"{label}\n[\d,.]+ hours", component)
    assert re.search(r"MTTR\n[\d.]+ days?", component)
    assert {"Age, hours", "Days from now"} <= set(page.locator("#component-1 text").all_text_contents())
    assert "Age, days" in page.locator("#systems text").all_text_contents()


@pytest.mark.parametrize(
    "name", ["water-plant", "grate-cooler", "motorcycle-warranty", "pump-stations", "awkward"]
)
def test_no_sentence_is_printed_three_times(example, awkward, opened, name):
    results = awkward if name == "awkward" else example(name, report=True)
    page = opened(results.folder / "report.html")
    page.emulate_media(media="print")  # which unfolds every table
    page.evaluate("document.querySelectorAll('.see, samp, #fleet table').forEach(each => each.remove())")
    found = re.findall(r"[A-Z][^\n\t]{24,}?\.(?=\s)", page.inner_text("body"))
    assert len(found) > 20
    assert [sentence for sentence, count in Counter(found).items() if count >= 3] == []


def test_scenarios_with_equal_output_share_a_row(example, opened):
    results = example("grate-cooler", report=True)
    outputs = results.rows("SELECT round(output, 3) FROM production")
    rows = opened(results.folder / "report.html").locator("#replacement table").last.locator("tbody tr")
    assert rows.count() == len(set(outputs)) < len(outputs)
    assert "current = run to failure" in " ".join(rows.all_inner_texts()).lower()


def test_a_population_of_which_few_ever_fail_is_said_to_have_no_mean_life(run_files):
    law = 'components.Chip.ttf = { distribution = "weibull_lfp", shape = 0.5, scale = 28, fraction = 0.02 }'
    page = (run_files({"ramflow.toml": law}, report=True).folder / "report.html").read_text("utf-8")
    assert "Chip: only 2.0% ever fail, so there is no mean life." in page
