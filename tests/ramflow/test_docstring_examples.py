"""The examples in the docstrings of `life` and `systems` run, and print what they show."""

import doctest
from importlib import import_module

import pytest


@pytest.mark.parametrize("module", ["life._fit", "life._virtual_age_fit", "systems._system"])
def test_examples_print_what_they_show(module):
    results = doctest.testmod(import_module(f"ramflow.{module}"), verbose=False)
    assert results.attempted > 0
    assert results.failed == 0
