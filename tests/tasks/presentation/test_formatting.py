"""Numbers are rounded honestly, and users' text stays text."""

import html

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from tasks.presentation.console import printable
from tasks.presentation.formatting import chance, markdown, percent, rounded, sampled_chance


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "-"),
        (0.0, "0"),
        (64.018, "64.0"),
        (0.012345, "0.0123"),
        (1234567.8, "1,234,568"),
        (3e-7, "3.00e-07"),
    ],
)
def test_rounded(value, text):
    assert rounded(value) == text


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
