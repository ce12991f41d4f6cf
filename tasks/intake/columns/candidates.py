"""The columns that may hold each field: those whose header has its words, and whose cells fit it."""

from collections.abc import Iterable, Mapping, Sequence

from schemas.settings.inputs import DATE_FIELDS, FIELDS
from tasks.intake.languages import plain
from tasks.intake.questions import Option
from tasks.intake.sheets.reading import Candidates, Columns
from tasks.intake.sheets.sheet import Sheet, listed
from tasks.intake.values.numbers import UNITS, parse_numbers
from tasks.intake.words.meanings import header_words, mentions
from tasks.intake.words.patterns import LOOSE, NOUNS, WEAK, is_headed, rank
from tasks.intake.words.systems import system_of
from tasks.intake.words.vocabulary import bracketed

_LENGTHS = ("time", "duration", "repair_time", "age")
# Alone, "Y" and "Min" are likelier a coordinate and a minimum than lifetimes in years and minutes.
_TOO_SHORT = {word for word in UNITS if len(word) <= 3} - {"hrs", "jam", "day"}
_MOST_OPTIONS = 6
_SYSTEM_TIERS = 4  # between the first and the second of the headers that a known system has for a field
_CERTAIN_NOUNS = 2  # up to this rank a header is believed, whatever its cells look like


def find_candidates(sheet: Sheet, kind: str, given: Columns) -> Candidates:
    settings = sheet.settings
    taken = {at for positions in given.values() for at in positions}
    settled = {
        "type": settings.type,
        "product": settings.product,
        "component": settings.component or settings.applies_to,
    }
    found = {name: dict.fromkeys(positions, 0) for name, positions in given.items() if positions}
    system = system_of(sheet.headers) if kind == "events" else None
    for name in [name for name in FIELDS[kind] if name not in given and not settled.get(name)]:
        if system and (known := system.columns.get(name)) is not None:
            filled = [at for at, column in enumerate(sheet.contents) if column.filled and at not in taken]
            if own := [at for header in known for at in filled if plain(sheet.headers[at]) == header]:
                found[name] = {at: _SYSTEM_TIERS * place for place, at in enumerate(own)}
            if own or not known:
                continue
        for at, header in enumerate(sheet.headers):
            each = None if at in taken else rank(header, kind, name)
            if each is not None and _fits(sheet, kind, name, at, each):
                found.setdefault(name, {})[at] = each
    for name in set(DATE_FIELDS) & set(found) - set(given) - {"end", "work_start", "installed", "retired"}:
        if all(sheet.contents[at].look == "time" for at in found[name]):
            del found[name]
    return found


def _fits(sheet: Sheet, kind: str, name: str, at: int, rank: int) -> bool:
    column, header = sheet.contents[at], sheet.headers[at]
    if name == "component":
        if column.words and column.words <= UNITS.keys() and mentions(header, "unit"):  # a unit of measure
            return False
        if rank >= WEAK:  # "Pump pressure" and "Pump condition" name no pump
            nouns = sum(bool(word & set(NOUNS.split())) for word in header_words(header)[0])  # Machine/Unit
            named = rank < LOOSE or nouns > 1 or mentions(header, "number name description failure plate")
            told_apart = kind == "assets" or rank < LOOSE or column.repeats
            return column.may_be_names and column.filled >= 0.5 and (named or column.are_tags) and told_apart
        return rank <= _CERTAIN_NOUNS or not mentions(header, "other_machine") or column.may_be_names
    if kind == "assets":
        dated = column.look in ("date", "serial", "blank") or (column.is_numeric and not column.is_flag)
        return name == "parent" or dated or (rank == 0 and not column.is_flag)
    if name in DATE_FIELDS:
        return _fits_dates(sheet, name, at, rank)
    if name == "time" and plain(header) in _TOO_SHORT:
        return False
    if name in _LENGTHS:
        if rank >= WEAK or not mentions(header, "time duration downtime life age repair_time time_unit"):
            return column.is_numeric or (rank < WEAK and column.look == "blank")
        return column.look != "date"
    if name == "type":
        if mentions(header, "type category order_type event activity"):
            return column.look != "date" and (rank < WEAK or column.filled >= 0.5)
        return column.is_flag and (rank < WEAK or len(set(column.cells)) > 1)
    if name == "meter":
        return column.is_numeric or (rank < WEAK and column.look == "blank")
    if name == "cost" and rank >= WEAK:  # an amount may be of oil
        priced = any(mentions(each, "total currency") for each in (header, *bracketed(header)))
        return priced or bool(parse_numbers(column.text, "money").labels)
    if name == "mode" and not mentions(header, "mode cause"):
        return column.repeats and column.may_be_names
    return rank < WEAK or (column.look != "date" and any(map(str.isdigit, "".join(column.cells[:50]))))


def _fits_dates(sheet: Sheet, name: str, at: int, rank: int) -> bool:
    look, header = sheet.contents[at].look, sheet.headers[at]
    if mentions(header, "stated_unit"):  # `Time (h)` is a length, however much 2.30 looks like a time of day
        return False
    if look == "time":
        is_other = is_headed(header, "events", "duration") or is_headed(header, "events", "id")
        return mentions(header, "time") or not is_other
    if look == "serial":  # or else the number of a notification or an order
        return mentions(header, "date time") or (rank < WEAK and not mentions(header, "notification report"))
    if look == "text":  # ends such as "open" and "pending"
        dated = mentions(header, "date time end") or any(map(str.isdigit, sheet.contents[at].shown))
        return name == "end" and rank < 2 and dated and not sheet.contents[at].is_flag
    return look == "date" or (look == "blank" and name != "start" and rank < WEAK)


def sure_candidates(candidates: Candidates) -> Candidates:
    """Those that their header alone settles."""
    kept = {name: ranked_below(ranks, WEAK) for name, ranks in candidates.items()}
    return {name: ranks for name, ranks in kept.items() if ranks}


def ranked_below(ranks: Mapping[int, int], limit: int) -> dict[int, int]:
    return {at: each for at, each in ranks.items() if each < limit}


def free_candidates(sheet: Sheet, name: str) -> dict[int, int]:
    """The rank of each candidate for a field that no other field uses."""
    free = sheet.free_columns(name)
    return {at: each for at, each in sheet.reading.candidates.get(name, {}).items() if at in free}


def leaders(sheet: Sheet, ranks: Mapping[int, int]) -> list[int]:
    """The columns of the best rank. Empty ones come last, and of those with equal cells only one counts."""
    filled = {at: each for at, each in ranks.items() if len(ranks) == 1 or sheet.contents[at].look != "blank"}
    ranks = filled or ranks
    best = [at for at, each in ranks.items() if each == min(ranks.values())]
    return best[:1] + [at for at in best[1:] if sheet.contents[at].cells != sheet.contents[best[0]].cells]


def column_options(sheet: Sheet, name: str, positions: Iterable[int]) -> list[Option]:
    options = [Option({"columns": {name: sheet.headers[at]}}, sheet.contents[at].shown) for at in positions]
    return options[:_MOST_OPTIONS]


def best_of(sheet: Sheet, name: str, ranks: Mapping[int, int], *, ask: bool = True) -> tuple[int, ...]:
    """The best column. Where several are as good, the first stands in until the user has chosen."""
    best = leaders(sheet, ranks)
    if len(best) > 1 and ask:
        ask_which(sheet, name, best)
    return tuple(best[:1])


def ask_which(sheet: Sheet, name: str, positions: Sequence[int], *more: Option) -> None:
    text = f"Each of {listed([sheet.headers[at] for at in positions])} could be `{name}`. Which is it?"
    sheet.account.ask(name, text, [*column_options(sheet, name, positions), *more])


def warn_of_guess(sheet: Sheet, name: str, why: str) -> None:
    message = f"{sheet.header(name)} is taken as the {name}, as {why}. If it is not, set `columns.{name}`."
    sheet.account.warn("inferred_column", message)


def is_foreign(sheet: Sheet) -> bool:
    """Where not even the dates have a known header, no word of the file is likely to be understood."""
    return sheet.reading.guessed and not any(header_words(sheet.header("start"))[0])
