"""A project with every awkward case at once, and ways to read a report."""

import csv
import io
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from urllib.parse import quote

import numpy as np
import pytest

from tasks.presentation.report.blocks import Cell, Listing
from tasks.presentation.report.figures.chart import Chart
from tasks.presentation.report.page import Page
from tasks.presentation.report.rendering import draw
from tasks.presentation.results import Results
from tasks.store.reading import open_results

NAMES = ("=1+1", "<script>alert(1)</script>", 'O\'Brien "A"|x')

PROJECT = """
name = "Works &amp; {{ yard }}"
time_unit = "days"
as_of = 2024-12-31
inputs = [{ path = "log.csv" }, { path = "lives.csv" }, { path = "claims.csv" }]

[analysis]
backtest = true
backtest_cutoffs = 4
evaluate_at = [0, 50]

[components]
"=1+1" = { preventive_cost = 100, failure_cost = 900, preventive_time = 0.25, current_interval = 70 }
"<script>alert(1)</script>" = { preventive_time = 0.25, ttf.estimator = "bayes" }
Once = { preventive_cost = 1, failure_cost = 5 }
Twin = { like = "=1+1" }
Valve = { ttf = { distribution = "loglogistic", shape = 0.8, scale = 100 }, min_reliability = 0.9 }
Seal = { ttf = { distribution = "normal", mu = 300, sigma = 40 }, age = 2000 }

[groups]
fans = { members = ["=1+1", "Rare"], pooling = "shared_shape" }

[systems."<i>Line</i>"]
series = [
    { standby = ["=1+1", "Twin"], switch = 0.95 },
    { k_of_n = ["<script>alert(1)</script>", "O'Brien \\"A\\"|x", "Worsening"], k = 2 },
]
production = { capacity = 10, scheduled_time = 350, unit = "<u>t</u>" }

[systems.Unknown]
parallel = ["Once", "Seal"]

[warranty."<em>Bike</em>"]
age_limits = [365, 730]
usage_limits = [5000, 20000]
claim_cost = 900
services = 2
service_cost = 20
service_effect = 0.6
"""


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def awkward_files():
    random = np.random.default_rng(5)
    gaps = {name: 60 * random.weibull(3, 24) for name in NAMES}
    gaps |= {"Worsening": np.diff(1500 * (np.arange(41) / 40) ** 0.3), "Once": [700], "Rare": [300, 500]}
    gaps["Stuck"] = 100 * random.weibull(1, 6)
    log = [("component", "start", "end", "description")]
    for name, lives in gaps.items():
        starts = np.cumsum(np.add(lives, 1.0))
        for start in starts - starts[-1] - 30:
            moment = datetime(2024, 12, 31) + timedelta(start)
            log.append(
                (name, *(f"{moment + timedelta(d):%Y-%m-%d %H:%M}" for d in (0, random.uniform(0.5, 1))), "")
            )
    log += [("Stuck", "2024-12-29 08:00", "", ""), (NAMES[1], "never", "", "<img src=x>" + "long " * 5000)]

    lives = [("component", "time", "event", "count", "time_end", "entry")]
    lives += [("Inspected", 10 * n, 1, 1 + n % 3, 10 * n + 10, "") for n in range(8)]
    lives += [("Late", round(50 + 40 * each, 1), 1, 1, "", 30) for each in random.weibull(2, 15)]
    lives += [("Cage", 200 * n, 1, 1, "", "") for n in range(1, 6)] + [("Cage", 1100, 0, 1700, "", "")]
    lives += [("Unfailed", 500, 0, 12, "", ""), ("Equal", 40, 1, 6, "", "")]

    ages = np.ceil(400 * random.weibull(2.5, 60))
    claims = [("product", "age", "usage")]
    claims += [("<em>Bike</em>", age, round(age * random.lognormal(3, 0.3))) for age in ages]
    files = {"log.csv": log, "lives.csv": lives, "claims.csv": claims}
    return {"ramflow.toml": PROJECT} | {name: as_csv(rows) for name, rows in files.items()}


@pytest.fixture(scope="session")
def awkward_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    for name, text in awkward_files().items():
        (folder / name).write_text(text, "utf-8")
    return folder


@pytest.fixture(scope="session")
def awkward(run_project, awkward_folder):
    return run_project(awkward_folder, report=True)


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture
def opened(browser):
    """opened(path, size, at): a file from disk, which may make no request and break no rule of its policy.

    `at` is the level and name of a page.
    """
    pages, noise = [], []

    def open_page(path, size=None, at=None, **options):
        pages.append(page := browser.new_page(viewport=size or {"width": 1280, "height": 720}, **options))
        page.on("request", lambda request: request.url.startswith(path.as_uri()) or noise.append(request.url))
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", lambda error: noise.append(error))
        page.goto(path.as_uri() + (f"#{at[0]}/" + quote(at[1], safe="!'()*") if at else ""))
        if options.get("java_script_enabled", True):
            page.wait_for_selector("article.open")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not noise


class Read:
    """What a page says, from its blocks and without a browser."""

    def __init__(self, drawn):
        self.sections = {each.title: each.blocks for each in drawn.sections}
        self.blocks = [block for each in drawn.sections for block in each.blocks]
        self.charts = {each.title: each for each in self.blocks if isinstance(each, Chart)}
        self.listings = [each for each in self.blocks if isinstance(each, Listing)]
        self.facts = {
            title: cells[0]
            for each in self.listings
            if each.layout == "facts"
            for title, cells in each.columns.items()
        }

    def rows(self, *headings):
        """The rows of every table that has these columns, each as its cells by heading."""
        tables = [each.columns for each in self.listings if set(headings) <= set(each.columns)]
        return [
            dict(zip(each, row, strict=True)) for each in tables for row in zip(*each.values(), strict=True)
        ]

    def text(self, *sections):
        blocks = (
            [block for title in sections for block in self.sections.get(title, [])]
            if sections
            else self.blocks
        )
        cells = [each for each in blocks if isinstance(each, Cell)]
        cells += [
            cell
            for each in blocks
            if isinstance(each, Listing)
            for column in each.columns.values()
            for cell in column
        ]
        return "\n".join(f"{cell.text} {cell.flag} {cell.under}" for cell in cells)


@pytest.fixture(scope="session")
def pages_of():
    """pages_of(results): every page in full, by level and name. The front page is ("fleet", None)."""

    @cache
    def read(results):
        with open_results(results.path) as connection:
            front = replace(Page.front(Results(connection)), most_rows=2_000)
            pages = [
                front,
                *(page for level, names in front.subjects.items() for page in front.each(level, names)),
            ]
            found = {(page.level, page.name): Read(draw(page)) for page in pages}
        assert [each.text() for each in found.values() if "could not be made" in each.text()] == []
        return found

    return read
