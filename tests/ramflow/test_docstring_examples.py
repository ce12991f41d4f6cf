"""The examples in the library's docstrings run, and print what they show."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
WITH_EXAMPLES = [path for path in sorted(ROOT.glob("ramflow/**/*.py")) if ">>> " in path.read_text("utf-8")]


@pytest.mark.parametrize(
    "module", [".".join(each.relative_to(ROOT).with_suffix("").parts) for each in WITH_EXAMPLES]
)
def test_examples_print_what_they_show(module):
    results = doctest.testmod(import_module(module), verbose=False)
    assert results.attempted > 0
    assert results.failed == 0
