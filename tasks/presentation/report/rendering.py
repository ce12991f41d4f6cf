"""How figures and users' text get into a page."""

import re
from base64 import b64encode
from collections.abc import Callable, Mapping
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from ramflow.internal import formatting
from tasks.presentation import phrases
from tasks.presentation.console import printable
from tasks.presentation.modes import PATTERNS
from tasks.presentation.notes import Notes, sentences
from tasks.presentation.report import chart, warranty
from tasks.presentation.terms import is_caveat, plain

_LONGEST_TEXT = 1500
_FORMATS = (
    *("figure", "exact", "amount", "chance", "sampled_chance", "percent"),
    *("moment", "counted", "joined", "sentence_case"),
)


def write_page(template: str, context: Mapping[str, Any], path: Path) -> None:
    """Rendered twice: the first time finds the sentences that repeat."""
    page, draft = _environment().get_template(template), Notes()
    page.render(context, notes=draft)
    path.write_bytes(page.render(context, notes=Notes(draft.said)).encode("utf-8", "replace"))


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
    environment.filters |= filters | {"plain": plain, "prose": _prose, "note": _note}
    environment.tests["caveat"] = is_caveat
    environment.globals |= filters | {
        "script": Markup(script),
        "script_hash": b64encode(sha256(script.encode()).digest()).decode(),
        "span": _span,
        "pattern_words": PATTERNS,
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
    """Text with the settings that it names in backticks set as code."""
    return Markup(re.sub(r"`([\w.\[\] =]+)`", r"<code>\1</code>", str(escape(_fit_to_show(text or "")))))


@pass_context
def _note(context: Context, text: str | None, beside: str | None = None) -> Markup:
    """A row's sentences, with links to notes in place of those that the page has said already.

    Those that stand in the text `beside` it need no link.
    """
    if isinstance(text, Markup):  # from a filter block, which has escaped it already
        text = text.unescape()
    if beside and text:
        text = " ".join(each for each in sentences(text) if each not in beside)
    own, notes = context["notes"].say(_fit_to_show(text or ""))
    if not notes:
        return _prose(own)
    link = Markup('<a href="#note-{0}" title="{1}">{0}</a>')
    links = Markup(", ").join(link.format(number, each.replace("`", "")) for number, each in notes.items())
    reference = Markup('<span class="see">See note{} {}.</span>').format("s" * (len(notes) > 1), links)
    return _prose(own) + " " + reference if own else reference
