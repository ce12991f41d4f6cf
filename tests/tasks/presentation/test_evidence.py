"""The working on a component's page, and its figures as files."""

import re
import struct
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import integrate, stats

from tasks.presentation.report.figures.chart import PLOT_HEIGHT, PLOT_WIDTH

LIVES = [16, 34, 53, 75, 93, 120]


def drawn(pages, name, title, style):
    """The points of a mark, read back from its pixels, on linear axes."""
    chart = pages["component", name].charts[title]
    (path,) = (mark.path for mark in chart.marks if mark.style == style)
    x, y = np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", path), dtype=float).T
    inside = (x <= PLOT_WIDTH) & (y >= 0)
    assert inside.any()
    return x[inside] / PLOT_WIDTH * chart.x.high, (1 - y[inside] / PLOT_HEIGHT) * chart.y.high


def test_the_curves_are_those_of_the_fitted_law(awkward, pages_of):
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
        ages, values = (each[::4] for each in drawn(pages_of(awkward), "=1+1", title, "line"))
        assert len(ages) > 10
        assert values == pytest.approx([formula(age) for age in ages], abs=0.01 * values.max())


def test_the_cost_curve_passes_through_the_published_rates_and_marks_the_advice(awkward, pages_of):
    ages, rates = drawn(pages_of(awkward), "=1+1", "Cost against interval", "line")
    published = awkward.frame(
        "FROM interval_curves WHERE component = '=1+1' AND objective = 'cost' AND age BETWEEN 15 AND ?",
        ages.max(),
    )
    assert len(published) > 3
    assert np.interp(published["age"], ages, rates) == pytest.approx(published["rate"], rel=0.01)
    (best,), _ = drawn(pages_of(awkward), "=1+1", "Cost against interval", "best")
    advised = awkward.value(
        "SELECT optimal_age FROM intervals WHERE component = '=1+1' AND objective = 'cost'"
    )
    assert best == pytest.approx(advised, abs=0.2)


def test_a_bayes_curve_and_its_band_pass_through_the_published_figures(awkward, pages_of, names):
    at = awkward.row("FROM curves WHERE name = ? AND time = 50", names[1])
    for title, column in (("Reliability", "reliability"), ("Hazard rate", "hazard")):
        ages, values = drawn(pages_of(awkward), names[1], title, "line")
        assert np.interp(50, ages, values) == pytest.approx(at[column], rel=0.01)
    ages, values = drawn(pages_of(awkward), names[1], "Reliability", "band")
    there = values[abs(ages - 50) < 0.03]
    assert [there.min(), there.max()] == pytest.approx(
        [at["reliability_lower"], at["reliability_upper"]], abs=0.005
    )


def figures(rows, heading):
    return [float(row[heading].text.replace(",", "")) for row in rows]


def test_the_page_has_the_plotting_positions_the_index_of_fit_and_each_critical_value(run_files, pages_of):
    project = 'inputs = [{ path = "Seal.csv" }]\ncomponents.Seal.ttf.distribution = "weibull"'
    results = run_files({"ramflow.toml": project, "Seal.csv": "\n".join(map(str, ["time", *LIVES]))})
    page = pages_of(results)["component", "Seal"]
    ranks = (np.arange(1, 7) - 0.3) / 6.4
    positions = page.rows("Share failed")
    assert figures(positions, "Age, hours") == LIVES
    assert figures(positions, "Share failed") == pytest.approx(ranks, abs=1e-5)

    index = f"{np.corrcoef(np.log(LIVES), np.log(-np.log1p(-ranks)))[0, 1]:.4f}"
    assert f"The index of fit is {index}." in page.charts["Probability plot"].caption
    assert page.rows("Index of fit")[0]["Index of fit"].text == index

    critical = {row["Test"].text: row["Critical value: rejected"].text for row in page.rows("Statistic")}
    assert critical["Mann test of the Weibull time to failure"] == f"above {stats.f.ppf(0.95, 4, 6):.5g}"
    assert len(critical) == results.value("SELECT count(accepted) FROM gof_tests")


def test_a_modes_plot_has_the_very_lives_that_give_its_weibull(example, pages_of):
    results = example("pump-stations")
    lives = results.frame(
        """SELECT time, coalesce(mode = 'Seal leak' AND NOT censored, false) AS failed
        FROM lifetimes JOIN components USING (component)
        WHERE kind = 'ttf' AND life_group = 'Pumps: Screened' AND NOT age_unknown ORDER BY time"""
    )
    failed = lives["failed"].to_numpy(bool)
    shape, _, _ = stats.weibull_min.fit(stats.CensoredData.right_censored(lives["time"], ~failed), floc=0)
    page = pages_of(results)["component", "Greenhill P1"]
    assert f"shape {shape:.3g}," in page.charts["Probability plot: Seal leak"].marks[0].legend
    ages = figures(page.rows("Share failed")[: failed.sum()], "Age, hours")
    assert ages == pytest.approx(lives["time"][failed].tolist(), rel=1e-4)


def exported(cli, results, format, *names):
    done = cli("export", "--format", format, "--out", results.folder, *names)
    assert done.returncode == 0, done.stderr
    return [Path(line) for line in done.stdout.splitlines()]


def test_every_figure_of_the_report_is_an_svg_that_stands_alone(awkward, names, cli):
    paths = exported(cli, awkward, "svg")
    assert len(set(paths)) == (awkward.folder / "report.html").read_text("utf-8").count("<figure")
    assert all(path.resolve().is_relative_to(awkward.folder / "export" / "figures") for path in paths)
    headings = []
    for path in paths:
        root = ElementTree.parse(path).getroot()
        assert {each.tag.rpartition("}")[2] for each in root.iter()} <= {
            "svg",
            "title",
            "style",
            "rect",
            "g",
            "text",
            "path",
        }
        text = " ".join(each.text or "" for each in root.findall(".//{*}text"))
        assert "Source: Works &amp; {{ yard }}, as of 2024-12-31 23:59." in text
        assert not re.search(r"href|url\(|var\(|\bnan\b", path.read_text("utf-8"))
        headings.append(root.find("{*}title").text)
    assert {f"{name}: Probability plot" for name in names} | {"<i>Line</i>: Block diagram"} <= set(headings)


def test_a_png_shows_its_marks_and_its_text(example, cli, browser):
    results = example("water-pipes")
    paths = exported(cli, results, "png", results.value("SELECT component FROM components"))
    (plot,) = (path for path in paths if path.name == "probability-plot.png")
    width, height = struct.unpack(">II", plot.read_bytes()[16:24])
    assert width == 1820
    page = browser.new_page()
    inked = page.evaluate(
        """async ([bytes, bands]) => {
            const image = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
            const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
            canvas.drawImage(image, 0, 0);
            const isInk = value => value < 128;
            return bands.map(top => canvas.getImageData(0, top, image.width, 100).data.filter(isInk).length);
        }""",
        [list(plot.read_bytes()), [40, 600, height - 160]],
    )
    page.close()
    assert min(inked) > 1000  # the heading, the plot and the caption


def test_a_name_is_for_figures_alone_and_must_be_known(awkward, cli):
    tables = cli("export", "--format", "csv", "Valve", "--out", awkward.folder)
    assert (tables.returncode, "takes no NAME" in tables.stderr) == (2, True)
    unknown = cli("export", "--format", "svg", "Valv", "--out", awkward.folder)
    assert (unknown.returncode, 'Did you mean "Valve"?' in unknown.stderr) == (2, True)
