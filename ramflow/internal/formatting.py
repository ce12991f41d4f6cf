"""Numbers, dates and lists as people read them. Every screen and every note takes them from here."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from datetime import datetime

NO_FIGURE = "-"

_MOST_QUOTED, _MOST_JOINED = 5, 3
_LARGE = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def figure(value: float | None) -> str:
    """An estimate or a count: three significant digits, but every digit before the decimal point."""
    if value is None:
        return NO_FIGURE
    if not value:
        return "0"
    if not 1e-4 <= abs(value) < 1e13:
        return f"{value:.2e}"
    text = f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def exact(value: float) -> str:
    """A number that the user chose, or the label of an axis: no digit is added or taken away."""
    return f"{value:,.13g}"


def amount(value: float | None) -> str:
    """Money or any other large total, to three significant digits: "305,000" or "7.91 million"."""
    if value is None or not 1000 <= abs(value) < 1e15:
        return figure(value)
    value = float(f"{value:.3g}")
    size, word = next((each for each in _LARGE if abs(value) >= each[0]), (1, ""))
    return f"{figure(value / size)} {word}".strip()


def money(value: float | None, currency: str | None) -> str:
    """An amount with its currency, if there is one. A sign such as $ stands in front, and a word behind."""
    if not currency or value is None:
        return amount(value)
    if unicodedata.category(currency[-1]) != "Sc":
        return f"{amount(value)} {currency}"
    size = abs(value)
    return "-" * (value < 0) + currency + (f"{size:.2f}" if 0.1 <= size < 100 else amount(size))


def duration(value: float | None, unit: str) -> str:
    """A time or a distance with its unit, which is given in the plural: "1 day", "39.2 days"."""
    if value is None:
        return NO_FIGURE
    text = figure(value) if abs(value) < 1e6 else amount(value)
    return f"{text} {unit.removesuffix('s') if text == '1' else unit}"


def chance(share: float | None, certain: bool = False) -> str:
    """In whole percent where a decimal would claim too much. Only what is `certain` can be 0 or 100%."""
    if share is None:
        return NO_FIGURE
    if certain and share in (0, 1):
        return f"{share:.0%}"
    if not 0.001 <= share <= 0.999:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.0%}" if 0.095 <= share < 0.985 else f"{share:.1%}"


def small_chance(share: float) -> str:
    """A chance that is known to a few percent of itself, and so is worth stating when tiny: "1 in 8,300"."""
    if not 0 < share < 0.001:
        return chance(share)
    return "under 1 in a million" if share < 1e-6 else f"1 in {float(f'{1 / share:.2g}'):,.0f}"


def sampled_chance(share: float | None) -> str:
    """A chance from a few hundred draws, which can show neither decimals nor certainty."""
    if share is None:
        return NO_FIGURE
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"


def percent(share: float | None) -> str:
    """A share, such as an availability. It gains decimals near 0 and 100%, and is never rounded to either."""
    if share is None:
        return NO_FIGURE
    margin = min(abs(share), abs(1 - share))
    if margin == 0:
        return f"{share:.0%}"
    if margin < 1e-5:
        return "<0.001%" if share < 0.5 else ">99.999%"
    return f"{share:.{3 if margin < 0.0005 else 2 if margin < 0.01 else 1}%}"


def bounds(lower: float | None, upper: float | None, show: Callable[[float], str] = figure) -> str:
    """Two bounds as "3 to 8", or "over 3" if there is no upper one. Empty if they would say nothing."""
    if lower is None:
        return ""
    if upper is None:
        return f"over {show(lower)}"
    low, high = show(lower), show(upper)
    last_words = high.partition(" ")[2]
    return "" if low == high else f"{low.removesuffix(f' {last_words}')} to {high}"


def with_bounds(
    value: float | None, lower: float | None, upper: float | None, show: Callable[[float], str] = figure
) -> str:
    """As in "5 (3 to 8)"."""
    span = bounds(lower, upper, show)
    if value is None:
        return span or NO_FIGURE
    return f"{show(value)} ({span})" if span else show(value)


def moment(when: datetime) -> str:
    """A date, with its time unless that is midnight."""
    return when.isoformat(" ", "minutes").removesuffix(" 00:00")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """For a note: the first few names in quotes, and how many more there are."""
    shown = ", ".join(f'"{name}"' for name in names[:_MOST_QUOTED])
    return shown + (f" and {len(names) - _MOST_QUOTED:,} more" if len(names) > _MOST_QUOTED else "")


def joined(parts: Sequence[str]) -> str:
    """For a sentence: the first few parts, as in "A, B, C and 3 more"."""
    more = len(parts) - _MOST_JOINED
    *first, last = [*parts[:_MOST_JOINED], f"{more:,} more"] if more > 0 else parts
    return f"{', '.join(first)} and {last}" if first else last


def in_sentence(name: str) -> str:
    """A name, marked if it is one such as "16" that would read as a figure."""
    return f"No. {name}" if name[:1].isdigit() and not any(map(str.isalpha, name)) else name


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
