"""Nothing in a report contradicts anything else, on every example and on two projects made for it."""

import re
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[3] / "data").glob("*/*.toml"))
WEAR = "This counts only on preventing what wears out"


@pytest.fixture(
    params=[*EXAMPLES, "awkward", "changed"],
    ids=lambda path: path if isinstance(path, str) else f"{path.parent.name}/{path.stem}",
)
def results(request, example):
    if isinstance(path := request.param, str):
        return request.getfixturevalue(path)
    return example(path.parent.name, path.name)


@pytest.fixture
def front(results, pages_of):
    return pages_of(results)["fleet", None]


@pytest.fixture
def components(results, pages_of):
    """Each component's row, with its page."""
    pages = pages_of(results)
    return [(row, pages["component", row.component]) for row in results.frame("FROM components").itertuples()]


def titled(cells, start):
    return next((cell for title, cell in cells.items() if title.startswith(start)), None)


def test_a_component_has_one_risk_and_one_task_wherever_it_is_shown(results, pages_of):
    pages = pages_of(results)
    for page in pages.values():
        for row in page.rows("Component", "What to do"):
            own = pages["component", row["Component"].text]
            task = " ".join(
                row[each].text for each in ("What to do", "When") if each in row and row[each].text
            )
            assert own.facts["Task"].text == f"{task}."
            risk, own_risk = titled(row, "Risk"), titled(own.facts, "Risk within")
            assert (risk.text if risk else "") == (own_risk.text if own_risk else "")
    listed = {row["Component"].text for row in pages["fleet", None].rows("What to do", "Why")}
    assert listed == {name for (name,) in results.rows("SELECT component FROM worklist")}


def test_the_reason_quotes_the_risk_and_the_age_that_the_page_shows(components):
    for _, page in components:
        reason = page.text("What to do")
        if found := re.search(r"has an? ([\d.]+%) chance of failing", reason):
            assert titled(page.facts, "Risk within").text == found[1]
        if found := re.search(r"Replacing it at an age of ([\d,.]+ \w+)", reason):
            assert f"Replace at {found[1]}" in page.text("Does planned replacement pay?")
        if page.facts["Task"].text.startswith("Replace"):
            assert ("which it has passed" in reason) == (page.facts["Task"].text == "Replace now.")


def test_a_time_to_failure_beside_a_risk_comes_from_the_same_forecast(results, components):
    horizon = results.value("SELECT horizon FROM runs")
    for row, page in components:
        if median := page.facts.get("50% risk within"):
            assert (median.order <= horizon) == (row.failure_probability >= 0.5)
        if row.forecast_model in ("fleet", "trend"):
            assert "Remaining life" not in page.facts
            assert "age now" not in [mark.legend for chart in page.charts.values() for mark in chart.marks]


def test_a_figure_of_the_distribution_says_so_if_the_risk_or_the_advice_is_from_another_model(
    results, components
):
    evidence = dict(
        results.rows(
            """SELECT component, arg_min(evidence, objective) FROM intervals
            WHERE model = 'renewal_reward' AND advice IS NOT NULL GROUP BY component"""
        )
    )
    for row, page in components:
        labels = [page.facts[each].under for each in ("MTTF", "B10 life") if each in page.facts]
        titles = ("Reliability", "Hazard rate", "Remaining life", "Probability plot")
        labels += [page.charts[each].label for each in titles if each in page.charts]
        for label in labels:
            assert ("its risk" in label) == (row.forecast_model in ("fleet", "trend"))
            assert ("the advice" in label) == (evidence.get(row.component) in ("modes", "record"))


def test_a_mode_that_the_advice_calls_wear_is_wear_on_its_page_and_on_the_front(front, components):
    wearing = {row["Mode"].text for row in front.rows("Mode", "Pattern") if row["Pattern"].text == "wear-out"}
    for _, page in components:
        named = re.findall(f"{WEAR}: (.*?)\\. Its", page.text())
        patterns = {row["Mode"].text: row["Pattern"].text for row in page.rows("Mode", "Pattern")}
        for mode in re.findall('"(.*?)"', " ".join(named)):
            assert (patterns[mode], mode in wearing) == ("wear-out", True)
            assert page.charts[f"Probability plot: {mode}"].label.endswith("the advice rests on this")


def test_a_rejected_fit_is_told_beside_the_advice_exactly_if_the_advice_rests_on_it(results, components):
    for row, page in components:
        rests = results.rows(
            "SELECT DISTINCT evidence FROM intervals WHERE component = ? AND advice IS NOT NULL",
            row.component,
        )
        if row.status == "poor_fit" and rests:
            assert ("rejects" in page.text("Does planned replacement pay?")) == (("distribution",) in rests)


def test_a_probability_plot_has_the_failures_of_its_fit(results, components):
    fits = dict(
        results.rows(
            "SELECT component, failures FROM fits WHERE kind = 'ttf' AND selected AND failures IS NOT NULL"
        )
    )
    for row, page in components:
        chart = page.charts.get("Probability plot")
        if chart and row.component in fits and "median ranks" in " ".join(chart.caption):
            positions = [each for each in page.listings if "Share failed" in each.columns][-1]
            assert positions.total == fits[row.component]


def test_a_tests_verdict_follows_from_its_statistic_and_its_critical_value(components):
    for _, page in components:
        for row in page.rows("Statistic"):
            ends = dict(
                re.findall(
                    r"(below|above) (-?[\d,.]+)", row["Critical value: rejected"].text.replace(",", "")
                )
            )
            inside = (
                float(ends.get("below", "-inf")) <= row["Statistic"].order <= float(ends.get("above", "inf"))
            )
            assert ends and inside == row["Verdict"].text.endswith("not rejected")


def test_the_pumps_give_each_of_these_checks_something_to_find(example, pages_of):
    pages = pages_of(example("pump-stations"))
    canal, greenhill = pages["component", "Canal Street P1"], pages["component", "Greenhill P1"]
    assert 30 < canal.facts["50% risk within"].order < 40  # beside a risk of 46% in 30 days
    assert canal.facts["MTTF"].under.endswith("not used for its risk or the advice")
    assert WEAR in greenhill.text("What to do")
    assert greenhill.rows("Judged on the lives of")[0]["Judged on the lives of"].text == "Pumps: Screened"
    assert greenhill.facts["Distribution"].flag == "poor fit"
    assert "poor fit" not in pages["fleet", None].text()
    assert len(greenhill.rows("Statistic")) > 10


def test_a_change_is_answered_marked_and_followed_alike_everywhere(changed, pages_of):
    pages = pages_of(changed)
    front, seal, fan = pages["fleet", None], pages["component", "Seal 1"], pages["component", "Fan 1"]
    assert "New seal: yes. The failure rate of Seal * fell by" in front.text("Did it work?")
    assert "Painted: there is no clear change" in front.text("Did it work?")
    assert "The rate took a step for Seal *" in front.text("Is it getting better?")
    assert "change, declared" in [mark.legend for mark in front.charts["Failures by month"].marks]
    assert "since the change of 2016-01-01" in seal.text("What to do")
    assert "before the change are left out" in " ".join(seal.charts["Probability plot"].caption)
    assert "before the change" not in " ".join(fan.charts["Probability plot"].caption)
