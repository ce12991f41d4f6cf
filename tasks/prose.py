"""Figures and names, as they stand in the notes and reasons of the result tables."""

from collections.abc import Sequence

from tasks.text import rounded

_MOST_LISTED = 5


def figure(value: float) -> str:
    """As `rounded`, without zeros that end the decimals."""
    text = rounded(value)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def listed(names: Sequence[str]) -> str:
    """The first few, and how many more."""
    shown = ", ".join(f'"{name}"' for name in names[:_MOST_LISTED])
    return shown + (f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else "")
