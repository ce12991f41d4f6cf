"""What a header, or the column beside it, says about the unit of a column of numbers."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from tasks.intake.languages import any_of, plain, plain_values
from tasks.intake.questions import Option
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.values.numbers import MULTIPLES, UNIT_SECONDS, UNITS
from tasks.intake.words.meanings import mentions
from tasks.intake.words.systems import system_of
from tasks.intake.words.vocabulary import LIFE_UNITS, PLURAL, bracketed, header_unit, split_words

_DURATIONS = ("duration", "repair_time", "time", "time_end", "entry", "age")
_UNIT_HEADER = re.compile(r"(.*({0})|({0}).*)?\d?".format(any_of(list(plain_values("unit_column")))))
_KILOMETRES = {"km": 1.0, "miles": 1.609344, "kilomiles": 1609.344}
_SIZES = (_KILOMETRES, {"cycles": 1.0, "kilocycles": 1000.0}, UNIT_SECONDS)
_FIRST_CELLS = 100
_ROUND_NUMBERS = {1_000_000: r"x? ?1[,. ]?000[,. ]?000", 1_000: r"x? ?1[,. ]?000|'000s?"}
_THOUSANDS_OF_MONEY = re.compile(r"(?i)(?<![^\W_])(k ?[€$£]|[€$£] ?k|k ?(eur|usd|gbp)|t€|teur)(?![^\W_])")


def _time_unit_in(header: str) -> str | None:
    return header_unit(header) or ("hours" if mentions(header, "hour_meter") else None)


def stated_unit(sheet: Sheet, name: str) -> str | None:
    """The unit of a column of durations. The setting is for those whose header has none, else for all."""
    if name not in sheet.columns:
        return None
    columns = {each: sheet.columns[each][0] for each in _DURATIONS if each in sheet.columns}
    headed = {each: _time_unit_in(sheet.headers[at]) for each, at in columns.items()}
    system = system_of(sheet.headers)
    given = sheet.settings.duration_unit or (system.duration_unit if system else None)
    unit = (given or headed[name]) if all(headed.values()) else (headed[name] or given)
    # Events can settle it by their starts and ends.
    if unit is None and sheet.kind != "events" and PLURAL.search(sheet.header(name)):
        text = f"The (s) of {sheet.header(name)} may mean seconds or a plural. What is its unit?"
        return ask_for_unit(sheet, text)
    return unit


def ask_for_unit(sheet: Sheet, text: str) -> str:
    """Gives the unit that stands in until the user has answered."""
    options = [Option({"duration_unit": unit}) for unit in ("hours", "minutes", "days", "seconds")]
    sheet.account.ask("duration_unit", text, options)
    return "hours"


def stated_multiple(sheet: Sheet, name: str) -> int:
    """1,000 for `Life (1000 h)`, `Thousands of miles`, `kilohours` and `Cost (k€)`."""
    header = sheet.header(name)
    if name == "cost" and _THOUSANDS_OF_MONEY.search(header):
        return 1_000
    noted = " ".join(bracketed(header)).casefold()
    for size, digits in _ROUND_NUMBERS.items():
        words = any_of([word for word, each in MULTIPLES.items() if each == size])
        in_brackets = re.search(rf"(?<!\S)({digits}|{words})(?![\w,.])", noted)
        if in_brackets or re.search(rf"\b({words})\b", " ".join(split_words(header))):
            return size
    return 1


def duration_text(sheet: Sheet, name: str) -> pa.Array:
    """The cells, with the units written into them that `mm:ss` above or a column of units beside gives."""
    text, (at,) = sheet.text(name), sheet.columns[name]
    header = sheet.headers[at].casefold()
    if re.search(r"(?<![\w:])m+:s+\b", header):
        return pc.replace_substring_regex(text, r"^(\d+):([\d.]+)$", r"\1 min \2 s")
    if re.search(r"\bd+:h+:m+\b", header):
        spelled = pc.replace_substring_regex(text, r"^(\d+):(\d+:\d+(:\d+)?)$", r"\1 d \2")
        if sheet.grid.name is not None and not spelled.equals(text):
            raise sheet.error(
                f"a workbook does not tell days:hours:minutes under {sheet.header(name)} from "
                "hours:minutes:seconds. Save the sheet as CSV."
            )
        return spelled
    if at + 1 < len(sheet.headers) and _UNIT_HEADER.fullmatch(plain(sheet.headers[at + 1])):
        units = sheet.grid.column(at + 1)
        words = {each.casefold() for each in units.filter(sheet.live).unique().to_pylist()} - {""}
        if words and words <= UNITS.keys() and words != {"s"}:  # a lone S is likelier to mean suspended
            sheet.account.note(f"the unit of {sheet.header(name)} is in the next column")
            bare = pc.and_(pc.match_substring_regex(text, r"^[\d., ]*\d$"), pc.not_equal(units, ""))
            return pc.if_else(bare, pc.binary_join_element_wise(text, units, " "), text)
    return text


def life_unit_name(word: str) -> str:
    """The usual name of a unit that lives are counted in; one that is not known stays as it is."""
    return LIFE_UNITS.get(plain(word)) or UNITS.get(plain(word)) or word.strip()


def stated_life_unit(sheet: Sheet, name: str) -> str | None:
    """The unit other than time that a column's header, or else its first cells, are in."""
    first = sheet.grid.take(slice(0, _FIRST_CELLS))
    cells = " ".join(cell for at in sheet.columns.get(name, ()) for cell in first.column(at).to_pylist())
    return _life_unit_in(f"{sheet.header(name)} {cells}")


def meter_unit_in(header: str) -> str | None:
    return _life_unit_in(header) or _time_unit_in(header)


def _life_unit_in(text: str) -> str | None:
    """Also in a compound, such as Kilometerstand."""
    words = [
        re.sub(r"^(kmstand|kilomet|quilomet).*", "km", each) if each not in LIFE_UNITS else each
        for each in split_words(text)
    ]
    return next((LIFE_UNITS[word] for word in words if word in LIFE_UNITS), None)


def are_convertible(unit: str | None, other: str | None) -> bool:
    return unit is not None and (unit == other or any(unit in each and other in each for each in _SIZES))


def life_factor(sheet: Sheet, name: str, unit: str | None, life_unit: str | None) -> float:
    """What converts a column in `unit` to `life_unit`."""
    if unit is None or life_unit is None or unit == life_unit:
        return 1.0
    for sizes in _SIZES:
        if unit in sizes and life_unit in sizes:
            return sizes[unit] / sizes[life_unit]
    raise sheet.error(
        f"{sheet.header(name)} is in {unit}, which cannot be converted to the `life_unit`, {life_unit}. "
        "Analyse what ages in another unit in a project of its own."
    )
