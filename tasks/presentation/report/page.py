"""The page as a whole: what it shows of a large fleet, and how text gets into it."""

import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from schemas.tables.backtest import Backtest, Calibration
from schemas.tables.intake import Inputs
from schemas.tables.life import Components
from schemas.tables.maintenance import Intervals, Production, Spares, Worklist
from schemas.tables.systems import Systems
from schemas.tables.warranty import Products
from tasks.presentation import formatting, phrases, quality
from tasks.presentation.console import printable
from tasks.presentation.report import chart, warranty
from tasks.presentation.report.answers import answers
from tasks.presentation.report.backtest import calibration_chart
from tasks.presentation.report.components import component_section
from tasks.presentation.report.systems import SYSTEM_ORDER, system_section
from tasks.presentation.results import Results
from tasks.presentation.terms import is_caveat, plain
from tasks.stage import stage
from tasks.store.reading import open_results

MOST_ROWS = 50
MOST_SECTIONS = 20
_MOST_CASES = 12
_LONGEST_TEXT = 1500
_FORMATS = (
    *("figure", "exact", "amount", "chance", "sampled_chance", "percent"),
    *("moment", "counted", "joined", "sentence_case"),
)


@stage("Report")
def write_report(results: Path, path: Path) -> None:
    """Equal tables give equal bytes: the page holds neither the time nor the number of the run."""
    # The ends of a curve are often infinite, and are clipped.
    with open_results(results) as connection, np.errstate(all="ignore"):
        page = _environment().get_template("report.html").render(_context(Results(connection)))
    path.write_bytes(page.encode("utf-8", "replace"))


def _context(results: Results) -> dict[str, Any]:
    top = partial(results.top, MOST_ROWS)
    by_rank = "JOIN worklist USING (component) ORDER BY rank"
    work, components = top(Worklist, "ORDER BY rank"), top(Components, by_rank).rows
    systems, products = top(Systems, SYSTEM_ORDER), top(Products, warranty.DEAREST_FIRST)
    anchors = {
        getattr(row, key): f"{key}-{number}"
        for key, rows in (("product", products.rows), ("system", systems.rows), ("component", components))
        for number, row in enumerate(rows[:MOST_SECTIONS], 1)
    }
    bands = results.rows(Calibration, "ORDER BY probability_from")
    return {
        "results": results,
        "anchors": anchors,
        "answers": answers(results),
        "work": work,
        "components": {row.component: row for row in components},
        "intervals": top(Intervals, f"{by_rank}, objective, model DESC"),
        "production": top(Production),
        "spares": top(Spares, "ORDER BY kind DESC, expected_failures DESC, name"),
        "systems": systems,
        "products": products,
        "backtest": results.first(Backtest),
        "bands": bands,
        "calibration": calibration_chart(bands) if bands else None,
        "rows_read": quality.rows_read(results),
        "files": top(Inputs, "ORDER BY rejected DESC, file"),
        "problems": quality.problems(results, _MOST_CASES),
        "component_sections": [component_section(results, row) for row in components[:MOST_SECTIONS]],
        "system_sections": [system_section(results, row) for row in systems.rows[:MOST_SECTIONS]],
        "product_sections": [warranty.product_section(results, row) for row in products.rows[:MOST_SECTIONS]],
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
    filters = {name: getattr(formatting, name) for name in _FORMATS}
    environment.filters |= filters | {"plain": plain, "prose": _prose}
    environment.tests["caveat"] = is_caveat
    environment.globals |= filters | {
        "span": _span,
        "phrases": phrases,
        "frame": chart,
        "cover": warranty.cover,
        "usage": warranty.usage,
    }
    return environment


def _span(row: object, column: str, show: Callable[[float], str] = formatting.figure) -> str:
    return formatting.bounds(getattr(row, f"{column}_lower"), getattr(row, f"{column}_upper"), show)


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
