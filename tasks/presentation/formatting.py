"""Users' text and our numbers, made fit to show in a terminal or in Markdown."""

import math
import re
from collections.abc import Sequence
from datetime import datetime

from tasks.presentation.console import printable

_MOST_LISTED = 5
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")


def markdown(text: str) -> str:
    """Text that Markdown shows as it is, in a table cell too."""
    return _PUNCTUATION.sub(
        lambda mark: mark[0] if mark[0] in ",%()" else f"&#{ord(mark[0])};", printable(text)
    )


def rounded(value: object) -> str:
    """A cell of a summary: three significant digits, whole numbers in full, and a dash for NULL."""
    if value is None:
        return "-"
    if isinstance(value, datetime):
        return value.isoformat(" ", "minutes").removesuffix(" 00:00")
    if isinstance(value, float) and value and math.isfinite(value):
        if not 1e-4 <= abs(value) < 1e13:
            return f"{value:.2e}"
        return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"
    return f"{value:,.0f}" if isinstance(value, int | float) else str(value)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def chance(share: float | None) -> str:
    """A forecast: never a certainty, and in whole percent where a decimal would claim too much."""
    if share is None:
        return "-"
    if not 0.001 <= share <= 0.999:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.0%}" if 0.095 <= share < 0.985 else f"{share:.1%}"


def sampled_chance(share: float | None) -> str:
    """One from a few hundred draws, which can show neither decimals nor certainty."""
    if share is None:
        return "-"
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"


def percent(share: float | None) -> str:
    """A share, never rounded to a certainty that it is not."""
    if share is None:
        return "-"
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1:
        return f"{share:.3%}" if share < 0.999995 else ">99.999%"
    return f"{share:.1%}"


def figure(value: float) -> str:
    """As `rounded`, without zeros that end the decimals."""
    text = rounded(value)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def listed(names: Sequence[str]) -> str:
    """The first few, and how many more."""
    shown = ", ".join(f'"{name}"' for name in names[:_MOST_LISTED])
    return shown + (f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else "")
