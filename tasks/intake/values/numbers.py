"""Numbers, money and durations as people write them."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ramflow.internal.arrays import Mask
from ramflow.internal.units import SECONDS
from tasks.intake.languages import any_of, keys_by_entry, section
from tasks.intake.values.digit_patterns import NOWHERE, DigitPatterns, Span, span

Floats = NDArray[np.float64]
Mark = Literal[".", ","]
Quantity = Literal["count", "money", "usage", "duration"]

UNIT_SECONDS = {"seconds": 1.0, "minutes": 60.0, **SECONDS}
# A word such as "kilohours" is a unit in a header, whose column is then multiplied, but not in a cell.
UNITS = keys_by_entry("units")
MULTIPLES = {word: int(size) for word, size in keys_by_entry("multiples").items()}
_CELL_UNITS = {word: unit for word, unit in UNITS.items() if word not in MULTIPLES}
_LABELS = {
    "count": keys_by_entry("counts"),
    "money": keys_by_entry("currencies"),
    "usage": keys_by_entry("life_units")
    | {word: unit for word, unit in _CELL_UNITS.items() if unit == "hours"},
}
_CUSTOMARY_MARK: dict[str, Mark] = {"idr": ",", "brl": ",", "usd": ".", "gbp": "."}
_BODY = r"(?P<body>9(?:[9.,' ]*9)?|[.,]9+)(?:e(?P<down>-)?\+?(?P<power>9{1,3}))?"
_MINUS = "[-\u2212]"
_NUMBER = re.compile(
    rf"'?\+?(?P<minus>{_MINUS}|\()? *(?:(?P<before>[^-+9.,( \u2212]+)\.? *)?(?P<inner>{_MINUS})?{_BODY}"
    r"(?:[.,]-{0,2}|(?P<trailing>-))? *(?P<after>[^-9.,) ]+)?\.?\)?"
)
_TERM = re.compile(rf"{_BODY} *(?P<unit>[^\W\d_]+)\.?[, ]*(?:(?:{any_of(section('dates')['and'])}) +)?")
_CLOCK = re.compile(
    rf"(?:(?P<days>9+) (?:{any_of(section('units')['days'])}),? )?"
    r"(?P<hours>9+)(?::| ?h ?)(?P<minutes>99)(?::(?P<seconds>99(?:\.9+)?))?"
)


@dataclass(frozen=True)
class _Term:
    body: Span
    seconds: float = 1.0
    power: Span = NOWHERE
    down: bool = False


@dataclass(frozen=True)
class _Shape:
    terms: list[_Term] = field(default_factory=list)
    negative: bool = False
    label: str = ""
    timed: bool = False
    clock: bool = False


@dataclass(frozen=True)
class Numbers:
    """A parsed column: its values under either decimal mark, NaN where that mark makes no sense.

    `timed` cells state their own unit and are in seconds. `labels` are the currencies or units seen.
    """

    values: dict[Mark, Floats]
    decimals: dict[Mark, NDArray[np.int64]]
    blank: Mask
    timed: Mask
    exact: Mask
    labels: frozenset[str]

    def ambiguous(self) -> Mask:
        return np.abs(self.values["."] - self.values[","]) > 0

    def marks(self, used: Mask) -> set[Mark]:
        """The decimal marks that some cell needs, or failing that, the custom of its currency."""
        point, comma = (~np.isnan(self.values[mark]) & used & ~self.exact for mark in (".", ","))
        needed = {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}
        # $1.200 has no cents to three places: it is in pesos, or is mistyped.
        customary = {_CUSTOMARY_MARK[each] for each in self.labels if each in _CUSTOMARY_MARK}
        doubtful = self.ambiguous() & used
        return needed or {mark for mark in customary if not self.decimals[mark][doubtful].any()}  # type: ignore[return-value]


def _term(match: re.Match[str], seconds: float = 1.0) -> _Term:
    return _Term(match.span("body"), seconds, span(match, "power"), bool(match["down"]))


def _read_shape(shape: str, quantity: Quantity) -> _Shape:
    if quantity == "duration":
        if clock := _CLOCK.fullmatch(shape):
            terms = [
                _Term(clock.span(unit), UNIT_SECONDS[unit])
                for unit, text in clock.groupdict().items()
                if text
            ]
            return _Shape(terms, timed=True, clock=True)
        parts = list(_TERM.finditer(shape))
        # Alone, "m" could be months.
        units = _CELL_UNITS | {"m": "minutes"} if len(parts) > 1 else _CELL_UNITS
        if (
            parts
            and "".join(part[0] for part in parts) == shape
            and all(part["unit"] in units for part in parts)
        ):
            return _Shape([_term(part, UNIT_SECONDS[units[part["unit"]]]) for part in parts], timed=True)
    if match := _NUMBER.fullmatch(shape):
        word, labels = (match["before"] or "") + (match["after"] or ""), _LABELS.get(quantity, {})
        if (not word or word in labels) and shape.count("(") == shape.count(")"):
            negative = bool(match["minus"] or match["inner"] or match["trailing"])
            return _Shape([_term(match)], negative, labels.get(word, ""))
    return _Shape()


def _decimals(body: str, mark: Mark) -> int:
    """How many digits follow the decimal mark; -1 if the other marks do not group thousands."""
    group = "[,' ]" if mark == "." else "[.' ]"
    whole = rf"9*|9{{1,3}}(?P<group>{group})999(?:(?P=group)999)*"
    match = re.fullmatch(rf"(?:{whole}|99?(?:,99)+,999)(?:[{mark}](?P<decimals>9+))?", body)
    return len(match["decimals"] or "") if match else -1


def parse_numbers(text: pa.Array, quantity: Quantity, exact: Mask | None = None) -> Numbers:
    """`exact` marks the cells that a workbook stored as numbers, which always have a decimal point."""
    cells = DigitPatterns(text)
    shapes = [_read_shape(shape, quantity) for shape in cells.shapes]
    exact = np.zeros(len(text), bool) if exact is None else exact
    sign = cells.spread([-1 if each.negative else 1 if each.terms else np.nan for each in shapes], float)
    values: dict[Mark, Floats] = {".": sign * 0, ",": sign * 0}
    decimals: dict[Mark, NDArray[np.int64]] = {mark: np.zeros(len(text), np.int8) for mark in values}
    for number in range(max((len(each.terms) for each in shapes), default=0)):
        terms = [each.terms[number] if number < len(each.terms) else _Term(NOWHERE) for each in shapes]
        bodies = [shape[slice(*term.body)] for shape, term in zip(cells.shapes, terms, strict=True)]
        whole = cells.digits([term.body for term in terms], float)
        direction = cells.spread([1 - 2 * term.down for term in terms])
        power = cells.digits([term.power for term in terms]) * direction
        # No group of thousands follows a leading zero, or comes before an exponent.
        ungrouped = cells.digits([(term.body[0], min(term.body[0] + 1, term.body[1])) for term in terms]) == 0
        ungrouped |= cells.spread([term.power != NOWHERE for term in terms], bool)
        for mark in values:
            own: list[Mark] = ["." if each.clock else mark for each in shapes]
            places = cells.spread(list(map(_decimals, bodies, own)))
            grouped = cells.spread(
                [bool(set(body) - {"9", its}) for body, its in zip(bodies, own, strict=True)], bool
            )
            with np.errstate(over="ignore", invalid="ignore"):
                shift = (power - places).astype(float)
                value = np.where(shift < 0, whole / 10**-shift, whole * 10**shift)
                value *= sign * cells.spread([term.seconds for term in terms], float)
            values[mark] += np.where((places < 0) | (grouped & ungrouped) | np.isinf(value), np.nan, value)
            decimals[mark] = np.maximum(decimals[mark], places)
    values[","] = np.where(exact, values["."], values[","])
    decimals[","] = np.where(exact, decimals["."], decimals[","])
    timed = cells.spread([each.timed for each in shapes], bool)
    return Numbers(
        values, decimals, cells.blank(), timed, exact, frozenset(each.label for each in shapes) - {""}
    )
