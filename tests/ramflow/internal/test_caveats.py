"""A caveat is worded only when it arises, so a rare one with a wrong value would fail a run."""

import ast
import inspect
import pkgutil
from importlib import import_module
from pathlib import Path
from string import Formatter

from ramflow.internal import caveats
from ramflow.internal.caveats.catalogue import CaveatSection

ROOT = Path(__file__).parents[3]


def sentences():
    for module in pkgutil.iter_modules(caveats.__path__, f"{caveats.__name__}."):
        for section in vars(import_module(module.name)).values():
            if isinstance(section, CaveatSection):
                for by_code in (section.remarks, *section.statuses.values()):
                    yield from by_code.items()


def raised():
    """The place, code and names of values of each `Caveat` that the source writes out in full."""
    for path in (*ROOT.glob("tasks/**/*.py"), *ROOT.glob("ramflow/**/*.py")):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Caveat":
                names = {each.arg for each in call.keywords}
                if isinstance(call.args[0], ast.Constant) and None not in names:
                    yield f"{path.name}:{call.lineno}", call.args[0].value, names


def takes(sentence, names):
    if isinstance(sentence, str):
        return {field for _, field, _, _ in Formatter().parse(sentence) if field} <= names
    try:
        return bool(inspect.signature(sentence).bind(**dict.fromkeys(names)))
    except TypeError:
        return False


def test_every_caveat_has_a_sentence_that_takes_its_values():
    known, found = list(sentences()), list(raised())
    assert len(found) > 100
    unworded = [
        (place, code)
        for place, code, names in found
        if not any(code == each and takes(sentence, names) for each, sentence in known)
    ]
    assert unworded == []
