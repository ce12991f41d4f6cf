"""What a saving is measured against, and what naming an estimator does, on every screen."""

import shutil
from types import SimpleNamespace

import pytest

from tasks.presentation.phrases import estimator_notice, savings
from tasks.presentation.report import write_single_page
from tasks.presentation.results import Results
from tasks.presentation.summary import summarise
from tasks.store.reading import connect, open_results

PROJECT = """
[components."*"]
preventive_cost = 1
failure_cost = 10

[components]
Planned = { ttf = { distribution = "weibull", shape = 2, scale = 100 }, current_interval = 100 }
Unplanned = { ttf = { distribution = "weibull", shape = 2, scale = 100 } }
Random = { ttf = { distribution = "weibull", shape = 1, scale = 100 }, current_interval = 20 }
"""
# The rate at age T is (R(T) + 10 F(T)) / (the integral of R up to T). For shape 2 it is least at 33.6,
# where it is 0.06056, against 0.08957 at 100 and 0.11284 at failure. For shape 1 it is 0.14517 at 20,
# against 0.1 at failure.
EXPECTED = {
    "Planned": "32% less than today",
    "Unplanned": "46% less than running to failure",
    "Random": "31% less than today",
}


def summary_of(results):
    with open_results(results.path) as connection:
        return {section.key: section for section in summarise(connection, 5)}


@pytest.fixture(scope="module")
def parts(run_project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("savings")
    (folder / "ramflow.toml").write_text(PROJECT, "utf-8")
    return run_project(folder, report=True)


def test_every_screen_leads_with_the_saving_against_todays_interval(parts, pages_of):
    assert dict(parts.rows("SELECT component, saving_vs_current FROM intervals")) == pytest.approx(
        {"Planned": 1 - 0.06056 / 0.08957, "Unplanned": 1 - 0.06056 / 0.11284, "Random": 1 - 0.1 / 0.14517},
        abs=1e-3,
    )
    assert {row[0]: row[3] for row in summary_of(parts)["intervals"].rows} == EXPECTED
    pages = pages_of(parts)
    shown = {row["For"].text: row["Saving"].text for row in pages["fleet", None].rows("For", "Saving")}
    assert shown == {name: saving.replace("less", "less cost") for name, saving in EXPECTED.items()}
    assert {name: pages["component", name].rows("Saving")[0]["Saving"].text for name in EXPECTED} == shown


def test_the_savings_do_not_widen_a_narrow_window(example, opened):
    page = opened(example("pump-stations").folder / "report.html", {"width": 910, "height": 720})
    assert page.evaluate("document.documentElement.scrollWidth") <= 910


@pytest.mark.parametrize(
    ("share", "text"),
    [(-1.5, "150% more than today"), (-1e-9, "the same as today"), (0, "the same as today")],
)
def test_a_loss_or_no_change_is_not_called_a_saving(share, text):
    row = SimpleNamespace(current_rate=20, saving_vs_current=share, saving=0.4, optimal_age=10)
    assert savings(row) == [text, "40% less than running to failure"]


def test_results_from_before_the_column_still_show(parts, tmp_path):
    path = tmp_path / "results.duckdb"
    with connect(shutil.copy(parts.path, path)) as connection:
        connection.execute("ALTER TABLE intervals DROP COLUMN saving_vs_current")
    page = write_single_page(path, "Planned").read_text("utf-8")
    assert "46% less cost than running to failure" in page
    assert "than today" not in page


def test_named_estimators_are_pointed_out_once_beside_the_risks(example, opened):
    results = example("grate-cooler", "as-published.toml")
    (notice,) = summary_of(results)["components"].lines
    assert "the estimator of 5 components (Grate Plate, " in notice
    assert "risk and advice follow its own best fit" in notice
    assert "Removing `estimator`" in notice
    page = opened(results.folder / "report.html")
    assert notice.replace("`", "") in page.inner_text("#worklist")
    assert page.inner_text("body").count("The project file names") == 1
    (line,) = summary_of(example("grate-cooler"))["components"].lines
    assert line == "The risks come from the record of failures, and not from these distributions."


def test_the_notice_stands_on_the_page_of_that_component_alone(awkward, names, pages_of):
    told = [name for (_, name), page in pages_of(awkward).items() if "The project file names" in page.text()]
    assert told == [None, names[1]]


def test_the_notice_claims_nothing_of_other_components_or_of_risks_from_the_fleet(awkward, names, tmp_path):
    with connect(shutil.copy(awkward.path, tmp_path)) as connection:
        connection.execute("UPDATE components SET forecast_model = 'fleet'")
        assert estimator_notice(Results(connection), names[0]) == []
        (notice,) = estimator_notice(Results(connection), names[1])
    assert "its advice follows" in notice
    assert "risk" not in notice
