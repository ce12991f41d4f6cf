"""The page as a whole: what it shows of a large fleet, and how text gets into it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace as Row
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from schemas.project import Project
from tasks.presentation.console import printable
from tasks.presentation.formatting import counted, sampled_chance
from tasks.presentation.report import chart, replacement, warranty, words
from tasks.presentation.report.answers import answers
from tasks.presentation.report.backtest import calibration_chart
from tasks.presentation.report.components import component_section
from tasks.presentation.report.quality import data_quality
from tasks.presentation.report.results import Results, rows
from tasks.presentation.report.systems import output_unit, system_section
from tasks.stage import stage

MOST_ROWS = 50
MOST_SECTIONS = 20
_LONGEST_TEXT = 1500


@dataclass(frozen=True)
class Top:
    """The first rows of a table, and how many it has."""

    rows: list[Row]
    total: int

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Top":
        return cls(rows(frame.head(MOST_ROWS)), len(frame))


@stage("Report")
def write_report(project: Project, tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Equal tables give equal bytes: the page holds neither the time nor the number of the run."""
    with np.errstate(all="ignore"):  # the ends of a curve are often infinite, and are clipped
        page = _environment().get_template("report.html").render(_context(Results(project, tables)))
    path.write_bytes(page.encode("utf-8", "replace"))


def _context(results: Results) -> dict[str, Any]:
    work, systems, products = map(Top.of, (results.ranked, results.systems, results.products))
    anchors = {
        getattr(row, key): f"{key}-{number}"
        for key, top in (("product", products), ("system", systems), ("component", work))
        for number, row in enumerate(top.rows[:MOST_SECTIONS], 1)
    }
    spares = results["spares"].sort_values(
        ["kind", "expected_failures", "name"], ascending=[False, False, True]
    )
    return {
        "results": results,
        "anchors": anchors,
        "answers": answers(results),
        "work": work,
        "intervals": Top.of(results.intervals),
        "production": Top.of(results["production"]),
        "spares": Top.of(spares),
        "systems": systems,
        "products": products,
        "backtest": results.row("backtest"),
        "calibration": calibration_chart(results),
        "quality": data_quality(results),
        "component_sections": [component_section(results, row) for row in work.rows[:MOST_SECTIONS]],
        "system_sections": [system_section(results, row) for row in systems.rows[:MOST_SECTIONS]],
        "product_sections": [warranty.product_section(results, row) for row in products.rows[:MOST_SECTIONS]],
        "advice": partial(replacement.advice, results),
        "rate": partial(replacement.rate, results),
        "cover": partial(warranty.cover, results),
        "output_unit": partial(output_unit, results),
    }


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("tasks.presentation.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_fit_to_show,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = (
        words.number,
        words.setting,
        words.amount,
        words.chance,
        words.portion,
        words.uptime,
        words.plain,
        words.sentence_case,
        counted,
        sampled_chance,
    )
    environment.filters |= {each.__name__: each for each in filters}
    environment.filters["prose"] = _prose
    environment.tests["caveat"] = words.is_caveat
    environment.globals |= {
        "words": words,
        "frame": chart,
        "usage": warranty.usage,
    }
    return environment


def _fit_to_show(value: object) -> object:
    """A cell of a log can be of any length, and hold control characters."""
    if not isinstance(value, str) or isinstance(value, Markup):
        return value
    return printable(
        value if len(value) <= _LONGEST_TEXT else f"{value[:_LONGEST_TEXT]}\N{HORIZONTAL ELLIPSIS}"
    )


def _prose(text: str | None) -> Markup:
    """A note, with the settings that it names in backticks set as code."""
    return Markup(re.sub(r"`([\w.\[\] =]+)`", r"<code>\1</code>", str(escape(_fit_to_show(text or "")))))
