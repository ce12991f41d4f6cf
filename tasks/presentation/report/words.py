"""Figures and the tables' codes, in plain words."""

import re
from collections.abc import Callable, Sequence
from types import SimpleNamespace as Row

from tasks.presentation.formatting import chance as known_chance
from tasks.presentation.formatting import percent, rounded

NO_FIGURE = "\N{EN DASH}"
_NAMED = 3
_LARGE = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_NO_CAVEAT = ("ok", "given", "like", "pooled")
_CODES = {
    "weibull": "Weibull",
    "gumbel": "Gumbel",
    "mle": "maximum likelihood",
    "approximate_mle": "approximate maximum likelihood",
    "bayes": "Bayesian estimation",
    "mean_parameters": "averaging over its group",
    "mann": "Mann",
    "bartlett": "Bartlett",
    "ks": "Kolmogorov-Smirnov",
    "anderson_darling": "Anderson-Darling",
    "investigate_trend": "investigate the trend",
    "collect_data": "collect more data",
    "no_failures": "no completed life",
    "no_maximum": "no fit found",
    "heavy_censoring": "most have not failed",
    "heavy_ties": "many equal times",
    "approximate": "approximate bounds",
    "claimants_only": "overstated: no sales data",
    "beyond_data": "beyond the data",
    "dependent": "age and usage are dependent",
    "caveats": "see note",
    "advised": "least downtime",
    "full_mean_at_mttf": "full-mean model, at the mean life",
    "full_mean_claimed": "full-mean model, as it claims",
    "full_mean_actual": "full-mean model, as it would turn out",
}


def plain(code: str | None) -> str:
    return NO_FIGURE if code is None else _CODES.get(code, code.replace("_", " "))


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentences(note: str | None) -> list[str]:
    return [each for each in re.split(r"(?<=\.) (?=[A-Z`])", note or "") if each]


def is_caveat(status: str) -> bool:
    return status not in _NO_CAVEAT


def number(value: object) -> str:
    """An estimate, to three significant digits or the nearest whole number."""
    if value is None:
        return NO_FIGURE
    return rounded(int(value) if isinstance(value, float) and value.is_integer() and value < 1e6 else value)


def setting(value: float) -> str:
    """A number that the user chose, with no digits added."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e13 else f"{value:,.5g}"


def duration(value: float, unit: str) -> str:
    return f"1 {unit.removesuffix('s')}" if value == 1 else f"{setting(float(f'{value:.4g}'))} {unit}"


def amount(value: float | None) -> str:
    """Money, to three significant digits once it is in the thousands."""
    if value is None or not 1000 <= abs(value) < 1e15:
        return number(value)
    value = float(f"{value:.3g}")
    size, word = next((each for each in _LARGE if abs(value) >= each[0]), (1, ""))
    return f"{rounded(value / size)} {word}".strip()


def life(value: float) -> str:
    return number(value) if value < 1e6 else amount(value)


def chance(share: float | None) -> str:
    return NO_FIGURE if share is None else known_chance(share)


def portion(share: float | None) -> str:
    """A share of something, which can be all of it or none."""
    return f"{share:.0%}" if share is not None and round(share, 9) in (0, 1) else chance(share)


def risk(row: Row) -> str:
    """Of a component or a system."""
    return "down" if getattr(row, "down", False) or row.status == "down" else chance(row.failure_probability)


def uptime(share: float | None) -> str:
    """An availability, whose nines matter."""
    if share is None:
        return NO_FIGURE
    return f"{share:.2%}" if 0.99 <= share < 0.9995 else percent(share)


def downtime(share: float | None) -> str:
    return NO_FIGURE if share is None else f"{number(100 * share)}%"


def span(row: Row, column: str, show: Callable[[float], str] = number) -> str:
    """The bounds on a column, or nothing if it has none."""
    lower, upper = getattr(row, f"{column}_lower"), getattr(row, f"{column}_upper")
    if lower is None:
        return ""
    if upper is None:
        return f"over {show(lower)}"
    low, high = show(lower), show(upper)
    word = high.partition(" ")[2]
    return "" if low == high else f"{low.removesuffix(f' {word}')} to {high}"


def listed(names: Sequence[str], total: int | None = None) -> str:
    """The first few, as in "A, B and 3 more"."""
    more = (len(names) if total is None else total) - _NAMED
    parts = [*names[:_NAMED], f"{more:,} more"] if more > 0 else list(names)
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"
