"""Putting pages together from their sections, with users' text escaped."""

import gc
import re
from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from slugify import slugify

from ramflow.internal import formatting
from tasks.presentation.console import printable
from tasks.presentation.report import packing
from tasks.presentation.report.blocks import Listing, Section, say
from tasks.presentation.report.figures import chart
from tasks.presentation.report.page import Page
from tasks.presentation.report.sections import SECTIONS
from tasks.presentation.results import Results
from tasks.stage import stage, warn
from tasks.store.reading import open_results

# Of each level, so many pages are drawn in full. Later ones are packed, and have no figures.
MOST_DRAWN = {"component": 50, "parent": 20, "system": 20, "product": 20}
_MOST_PLAIN_ROWS = 200  # of a listing; later rows are packed
_MOST_PACKED_BYTES = 4_500_000
_LETTERS_AN_EVENT = 40  # of description, which pack into as many bytes as all the rest of an event
_LONGEST_TEXT = 1500


@dataclass(frozen=True)
class Drawn:
    """A page with its sections, those that have nothing to show left out."""

    page: Page
    sections: Sequence[Section]


@np.errstate(all="ignore")  # the ends of a curve are often infinite, and are clipped
def draw(page: Page) -> Drawn:
    sections = (_section(read, page) for read in SECTIONS[page.level])
    return Drawn(page, [each for each in sections if each and each.blocks])


def _section(read: Callable[[Page], Section | None], page: Page) -> Section | None:
    """A fault on the page of one name must not cost everyone the report."""
    try:
        return read(page)
    except Exception as error:
        if page.name is None:
            raise
        fault = f'A part of the page of "{page.name}" could not be made: {type(error).__name__}: {error}'
        warn(fault)
        return Section("", say(fault, "caveat"))


def drawn_pages(front: Page) -> list[Drawn]:
    """The front page, and the pages that the report draws in full."""
    names = front.subjects
    own = (page for level, most in MOST_DRAWN.items() for page in front.each(level, names[level][:most]))
    return [draw(page) for page in (front, *own)]


@stage("Report")
def write_report(results: Path, path: Path) -> None:
    """Equal tables give equal bytes: the page holds neither the time nor the number of the run."""
    with (
        _collector_paused(),
        open_results(results, frugal=True) as connection,
        ThreadPoolExecutor(1) as thread,
    ):
        front = Page.front(Results(connection))
        levels = [level for level, most in MOST_DRAWN.items() if len(front.subjects[level]) > most]
        # Much of packing is querying and compressing, which can go on while the other pages are drawn.
        packed = thread.submit(_pack_from, results, front, levels) if levels else None
        path.write_bytes(render(drawn_pages(front), packed.result() if packed else {}))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large report is a million small objects, among which Python would search in vain for cycles."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _pack_from(results: Path, front: Page, levels: Sequence[str]) -> dict[str, str]:
    """Through a connection of its own, and with as many events as are likely to fit."""
    with open_results(results, frugal=True) as connection:
        own = Results(connection)
        letters = own.value("SELECT avg(coalesce(length(description), 0)) FROM events") or 0
        events = int(front.most_events / (1 + letters / _LETTERS_AN_EVENT))
        return _packed_pages(replace(front, results=own, most_events=events), levels)


def _packed_pages(front: Page, levels: Sequence[str]) -> dict[str, str]:
    """The pages of each level. Their logs are halved until they fit."""

    def data(level: str) -> dict[str, Any]:
        sections = [
            {"title": each.title, "listings": [packing.as_data(block) for block in listings]}
            for each in draw(front.in_bulk(level)).sections
            if (listings := [block for block in each.blocks if isinstance(block, Listing)])
        ]
        return {"names": front.subjects[level], "sections": sections}

    packed = {level: packing.pack(data(level)) for level in levels}
    if sum(map(len, packed.values())) > _MOST_PACKED_BYTES and front.most_events > len(front.fleet):
        return _packed_pages(replace(front, most_events=front.most_events // 2), levels)
    return packed


def render(pages: Sequence[Drawn], packed: dict[str, str]) -> bytes:
    """One file that opens at the first of the pages. Only the report has pages for names to link to."""
    first = pages[0].page
    html = template("page.html").render(
        pages=pages, packed=packed, run=first.results.run, is_report=first.level == "fleet"
    )
    return html.encode("utf-8", "replace")


def template(name: str) -> Any:
    return _environment().get_template(name)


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
    folder = files(__package__) / "templates"
    parts = ((folder / name).read_text("utf-8") for name in ("packed.js", "listings.js", "pages.js"))
    script = '"use strict";\n' + "\n".join(parts)
    environment.filters |= {"prose": _prose, "slug": slugify, "moment": formatting.moment}
    environment.filters |= {"figure": formatting.figure, "kind": lambda block: type(block).__name__}
    environment.globals |= {
        "script": Markup(script),
        "script_hash": b64encode(sha256(script.encode()).digest()).decode(),
        "address": _address,
        "packing": packing,
        "most_plain_rows": _MOST_PLAIN_ROWS,
        "frame": chart,
    }
    return environment


def _address(level: str, name: str) -> Markup:
    """The id of a page. It is the same in every run, and the script makes it with `encodeURIComponent`."""
    return escape(f"{level}/" + quote(name, safe="!'()*"))


def _fit_to_show(value: object) -> object:
    """Cut a text short and drop its control characters, as a cell of a log can hold anything."""
    if not isinstance(value, str) or isinstance(value, Markup):
        return value
    return printable(
        value if len(value) <= _LONGEST_TEXT else f"{value[:_LONGEST_TEXT]}\N{HORIZONTAL ELLIPSIS}"
    )


def _prose(text: str) -> Markup:
    """Sentences as HTML, with the settings that they name in backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(_fit_to_show(text)))))
