"""Numbers are rounded honestly, and users' text stays text."""

import html

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from ramflow.internal.formatting import (
    amount,
    bounds,
    chance,
    duration,
    figure,
    in_sentence,
    joined,
    money,
    percent,
    sampled_chance,
)
from tasks.presentation.console import markdown, printable


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "-"),
        (0.0, "0"),
        (64.018, "64"),
        (0.012345, "0.0123"),
        (1234567.8, "1,234,568"),
        (3e-7, "3.00e-07"),
    ],
)
def test_a_figure_has_three_digits_or_all_its_whole_ones(value, text):
    assert figure(value) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(7_913_000.0, "7.91 million"), (999_600.0, "1 million"), (305_432.0, "305,000"), (12.345, "12.3")],
)
def test_money_has_three_digits(value, text):
    assert amount(value) == text


def test_bounds_say_a_shared_word_once():
    assert bounds(9e8, 2e9, amount) == "900 million to 2 billion"
    assert bounds(1e6, 2e6, amount) == "1 to 2 million"
    assert (bounds(3, None), bounds(None, 3), bounds(3.001, 3.002)) == ("over 3", "", "")


def test_units_and_lists_read_as_english():
    assert (duration(1.001, "days"), duration(39.24, "days")) == ("1 day", "39.2 days")
    assert [joined("ABCDE"[:size]) for size in (1, 2, 5)] == ["A", "A and B", "A, B, C and 2 more"]


@pytest.mark.parametrize("show", [percent, chance, sampled_chance])
@given(st.floats(0, 1, exclude_min=True, exclude_max=True))
def test_a_share_never_claims_certainty(show, share):
    assert float(show(share)[:-1].lstrip("<>")) not in (0, 100)


@given(st.text("ab1 \n\x1b|*_`<>[]()!#&\\\"'=:/.-~", min_size=1))
def test_markdown_shows_a_cell_as_it_is(text):
    page = MarkdownIt().enable(["table", "strikethrough"]).render(f"|x|\n|-|\n|{markdown(text)}|")
    cell = page.partition("<td>")[2].partition("</td>")[0]
    assert "<" not in cell
    assert html.unescape(cell) == printable(text).strip()


@pytest.mark.parametrize(
    ("value", "currency", "text"),
    [(3190, "$", "$3,190"), (-3190, "$", "-$3,190"), (2.5, "R$", "R$2.50"), (3190, "EUR", "3,190 EUR")],
)
def test_money_has_its_sign_in_front_and_its_code_behind(value, currency, text):
    assert money(value, currency) == text


def test_only_a_name_that_would_read_as_a_figure_is_marked():
    assert list(map(in_sentence, ["16", "4-2", "24V supply", "3rd fan"])) == [
        "No. 16",
        "No. 4-2",
        "24V supply",
        "3rd fan",
    ]
