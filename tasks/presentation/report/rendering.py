"""Putting a page together from its sections, with users' text escaped."""

import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ramflow.internal import formatting
from schemas.tables.intake import AssetAttributes
from tasks.presentation import phrases
from tasks.presentation.console import printable
from tasks.presentation.footnotes import Footnotes
from tasks.presentation.quality import rows_read
from tasks.presentation.report import chart
from tasks.presentation.report.answers import answers
from tasks.presentation.report.page import Page
from tasks.presentation.report.sections import SECTIONS
from tasks.presentation.report.sections.trends import tiles
from tasks.presentation.results import Results
from tasks.presentation.terms import is_caveat, plain
from tasks.presentation.understood import gist
from tasks.stage import stage
from tasks.store.reading import open_results

_LONGEST_TEXT = 1500
_FORMATS = (
    *("figure", "exact", "amount", "chance", "sampled_chance", "percent"),
    *("moment", "counted", "joined", "sentence_case"),
)


@stage("Report")
def write_report(results: Path, path: Path) -> None:
    """Equal tables give equal bytes: the page holds neither the time nor the number of the run."""
    with open_results(results) as connection:
        write_page(Page(Results(connection)), path)


@np.errstate(all="ignore")  # the ends of a curve are often infinite, and are clipped
def write_page(page: Page, path: Path) -> None:
    """The page is rendered twice: the first time finds the sentences that repeat."""
    results, sections = page.results, _sections(page)
    anchors = {name: id for each in sections for name, id in each["given"].get("anchors", {}).items()}
    context = {
        "page": page,
        "results": results,
        "sections": sections,
        "anchors": anchors,
        "tiles": tiles(page),
    }
    if page.is_report:
        context |= {"answers": answers(results), "rows_read": " ".join([*gist(results), rows_read(results)])}
    elif page.level == "component":
        clause = "WHERE component = ? ORDER BY attribute"
        context["attributes"] = results.rows(AssetAttributes, clause, page.name)
    template, draft = _environment().get_template("page.html"), Footnotes()
    template.render(context, footnotes=draft)
    html = template.render(context, footnotes=Footnotes(draft.seen.elements()))
    path.write_bytes(html.encode("utf-8", "replace"))


def _sections(page: Page) -> list[dict[str, Any]]:
    """The page's sections that have something to show, each with its template and the values given to it."""
    found = []
    for name, title in SECTIONS[page.level].items():
        module = import_module(f"{__package__}.sections.{name}")
        if (given := module.read(page)) is not None:
            source = getattr(module, "TEMPLATE", f"{{% include '{name}.html' %}}")
            template = _environment().from_string(source)
            found.append({"id": name.replace("_", "-"), "title": title, "template": template, "given": given})
    return found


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
    script = (files(__package__) / "templates" / "fleet.js").read_text("utf-8")
    filters = {name: getattr(formatting, name) for name in _FORMATS}
    environment.filters |= filters | {"plain": plain, "prose": _prose}
    environment.tests["caveat"] = is_caveat
    environment.globals |= filters | {
        "script": Markup(script),
        "script_hash": b64encode(sha256(script.encode()).digest()).decode(),
        "span": phrases.span,
        "phrases": phrases,
        "frame": chart,
    }
    return environment


def _fit_to_show(value: object) -> object:
    """Cut a text short and drop its control characters, as a cell of a log can hold anything."""
    if not isinstance(value, str) or isinstance(value, Markup):
        return value
    return printable(
        value if len(value) <= _LONGEST_TEXT else f"{value[:_LONGEST_TEXT]}\N{HORIZONTAL ELLIPSIS}"
    )


def _prose(sentences: list[str]) -> Markup:
    """Sentences as HTML, with the settings that they name in backticks set as code."""
    text = " ".join(escape(_fit_to_show(each)) for each in sentences)
    return Markup(re.sub(r"`([\w.\[\] =]+)`", r"<code>\1</code>", text))
