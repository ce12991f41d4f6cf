"""One list of all units sold, with a flag on those that claimed. Each row is a sale, and may be a claim."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Ints, Mask
from ramflow.internal.units import DAY, NO_TIME, SECOND, micros
from schemas.settings.inputs import FIELDS
from tasks.intake.cells.grid import is_blank
from tasks.intake.columns.matching import given_columns
from tasks.intake.fields.amounts import read_amounts
from tasks.intake.fields.periods import find_unit, in_seconds
from tasks.intake.fields.times import Timestamps, read_times
from tasks.intake.kind import InputBatch, Kind, Parsed
from tasks.intake.kinds.claims import CLAIMS
from tasks.intake.languages import plain
from tasks.intake.rows.names import read_names, tidy
from tasks.intake.sheets.account import ACCEPTED, IGNORED, REPEATED
from tasks.intake.sheets.reading import Columns
from tasks.intake.sheets.sheet import Sheet, distinct, listed, strings
from tasks.intake.values.dates import elapsed
from tasks.intake.values.numbers import Floats
from tasks.intake.words.patterns import sure_rank
from tasks.intake.words.vocabulary import FAILED, YES_NO, plain_forms

_FEWEST_DELAYS = 10
_NEARLY_ALL = 0.9
_CLAIM_FLAGS = ("hasclaim", "claimed", "claim", "claimflag", "returned", "failed")
# These may as well say that a claim was approved, so they count only where the dates agree with them.
_OTHER_FLAGS = ("status", "event", "failure")
# Headers besides those of a list of claims.
_WORDS = {
    "sold": ("registration", "registrationdate", "registered", "dateofregistration"),
    "produced": ("produced", "productiondate", "dateofproduction", "built", "builddate", "manufactured"),
    "claimed": ("returndate", "datereturned"),
    "age": ("dis", "daysinservice", "monthsinservice"),
}


def _meaning(word: str) -> bool | None:
    """A blank is no claim, since many lists mark only the units that had one."""
    own = {"": False, "claimed": True, "claim": True, "returned": True, "noclaim": False}
    return (YES_NO | FAILED | own).get(plain(word))


def _flag_column(sheet: Sheet) -> int | None:
    for word in (*_CLAIM_FLAGS, *_OTHER_FLAGS):
        for at, header in enumerate(sheet.headers):
            cells = list(sheet.contents[at].counts.elements()) if plain(header) == word else []
            if cells and np.mean([_meaning(cell) is not None for cell in cells]) >= _NEARLY_ALL:
                return at
    return None


def _field(header: str) -> tuple[str, int] | None:
    """The field that the header names most exactly, and its rank among that field's headers."""
    for name, words in _WORDS.items():
        if set(words) & set(plain_forms(header)):
            return name, 1
    ranks = ((name, sure_rank(header, "claims", name)) for name in FIELDS["units"])
    return next(((name, rank) for name, rank in ranks if rank is not None), None)


def _candidates(sheet: Sheet) -> dict[str, tuple[tuple[int, ...], ...]]:
    """For each field, the columns that are set, or else each of those with the best header."""
    found: dict[str, tuple[tuple[int, ...], ...]] = {name: (at,) for name, at in given_columns(sheet).items()}
    if "has_claim" not in found and (flag := _flag_column(sheet)) is not None:
        found["has_claim"] = ((flag,),)
    taken = {at for (positions,) in found.values() for at in positions}
    ranked: dict[str, dict[int, int]] = {}
    for at, header in enumerate(sheet.headers):
        if at not in taken and (match := _field(header)):
            ranked.setdefault(match[0], {})[at] = match[1]
    for name, ranks in ranked.items():
        if name not in found and not (name == "product" and sheet.settings.product):
            found[name] = tuple((at,) for at, rank in ranks.items() if rank == min(ranks.values()))
    return {name: each for name, each in found.items() if each[0]}


def _recognises(sheet: Sheet) -> bool:
    """Whether it has dates of sale, and rows that plainly are no claims."""
    found = {name: options[0][0] for name, options in _candidates(sheet).items()}
    if "sold" not in found or not found.keys() & {"claimed", "age"}:
        return False

    def filled(name: str) -> Mask:
        return ~is_blank(sheet.contents[found[name]].text) if name in found else np.zeros(1, bool)

    if "has_claim" not in found:
        bare = ~(filled("claimed") | filled("age") | filled("usage") | filled("cost"))
        return "unit" in found and bool(filled("claimed").any() and bare.mean() > 0.5)
    at = found["has_claim"]
    unclaimed = np.array([_meaning(each) is False for each in sheet.contents[at].cells])
    if "claimed" not in found:
        return bool(unclaimed.any()) and plain(sheet.headers[at]) in _CLAIM_FLAGS
    return bool(unclaimed.any() and (~filled("claimed"))[unclaimed].mean() >= _NEARLY_ALL)


def _locate(sheet: Sheet) -> Columns:
    found = _candidates(sheet)
    for name, options in found.items():
        if len(options) > 1:
            headers = [sheet.headers[at] for (at,) in options]
            raise sheet.error(
                f"each of {listed(headers)} could be `{name}`. "
                f'Choose, as in columns = {{ {name} = "{headers[0]}" }}.'
            )
    for names in (("sold",), ("claimed", "age"), ("has_claim", "claimed")):
        if not found.keys() & names:
            raise sheet.error(
                f"a list of units needs a column for `{names[0]}`, and none of {listed(sheet.headers)} is "
                f'known as one. Set columns = {{ {names[0]} = "..." }}.'
            )
    return {name: found[name][0] for name in FIELDS["units"] if name in found}


def _read(sheet: Sheet, batch: InputBatch) -> tuple[Sheet, Parsed]:
    sheet = read_names(sheet, "product")
    sheet, times = read_times(sheet, batch.clock, "sold", "claimed", "reported", "produced")
    sold, claimed, *_ = times
    has_claim = _has_claim(sheet, claimed)
    age = _ages(sheet, batch, sold, claimed)
    last = _last_moment(sheet, age, ~has_claim, *times)
    sale = _sale_dates(sheet, has_claim, age, last, times)
    claims = _claims(sheet, batch, has_claim)
    sheet.account.extend_to(last)
    sheet.account.notes[:] = dict.fromkeys(sheet.account.notes)

    undated = claims["age"].isna().to_numpy()
    claims["age"] = np.where(undated, elapsed(sale, claims["claimed"].to_numpy()), claims["age"])
    claims["sold"] = np.where(undated, sale, claims["sold"])
    units = strings(tidy(sheet.text("unit")))
    sales = pd.DataFrame({"product": strings(sheet.names), "unit": units, "sold": sale, "count": 1.0})
    # A unit has a row for each of its claims, and is sold once.
    named = np.flatnonzero(sheet.live & units.notna())
    in_order = sales.iloc[named[np.argsort(~has_claim[named], kind="stable")]]
    again = np.isin(sales.index, in_order.index[in_order.duplicated(["product", "unit"])])
    message = "The unit has another row, and is counted once."
    sheet.flag(again & ~has_claim, "warning", "repeated", message, outcome=REPEATED)
    return sheet, {"sales": sales[~again], "claims": claims[has_claim]}


def _has_claim(sheet: Sheet, claimed: Timestamps) -> Mask:
    if "has_claim" not in sheet.columns:
        sheet.account.note(f"a unit with nothing under {sheet.header('claimed')} has made no claim")
        return ~claimed.blank
    code, words = distinct(sheet.text("has_claim"))
    meanings = np.array([_meaning(each) for each in words], dtype=float)[code]
    sheet.flag_cells(np.isnan(meanings), "rejected", "has_claim", "is none of 1/0, yes/no and F/S.")
    message = f"{sheet.header('has_claim')} says that there is no claim, so the date of one is not used."
    sheet.flag((meanings == 0) & claimed.known, "warning", "unflagged_claim", message)
    return meanings == 1


def _ages(sheet: Sheet, batch: InputBatch, sold: Timestamps, claimed: Timestamps) -> Floats:
    """In seconds: the age at the claim, or of a unit with none when the list was made."""
    (stated,) = read_amounts(sheet, age="duration")
    if "age" not in sheet.columns:
        return stated.value
    unit = find_unit(sheet, "age", stated, elapsed(sold.time, claimed.time)) or batch.time_unit
    return in_seconds(sheet, "age", stated, unit)


def _shifted(times: Ints, seconds: Floats) -> Ints:
    known = (times != NO_TIME) & ~np.isnan(seconds)
    return np.where(known, times + np.rint(np.where(known, seconds, 0)).astype(np.int64) * SECOND, NO_TIME)


def _last_moment(sheet: Sheet, age: Floats, unclaimed: Mask, sold: Timestamps, *others: Timestamps) -> int:
    """When the list was made: its latest date, or the day that the ages of most unclaimed units point to."""
    tomorrow = int(micros(date.today())) + DAY
    times = np.concatenate([each.time[sheet.live] for each in (sold, *others)])
    ends = np.sort(_shifted(sold.time, age)[sheet.live & unclaimed & sold.known & ~np.isnan(age)])
    times = np.append(times, ends[ends.size // 2 :][:1] // DAY * DAY)
    return int(times[times <= tomorrow].max(initial=NO_TIME))


def _sale_dates(sheet: Sheet, has_claim: Mask, age: Floats, last: int, times: Sequence[Timestamps]) -> Ints:
    """As stated. A blank is worked out from the unit's age, or else from its date of production."""
    sold, claimed, _, produced = times
    sheet.flag_cells(~sold.blank & ~sold.known, "rejected", "sold", "is not a date.")
    by_age = _shifted(np.where(has_claim, claimed.time, last), -age)
    # Makers that lack the date of sale count a unit's age from its production, which is too long.
    from_production = ~has_claim & produced.known & (np.abs(elapsed(produced.time, by_age)) <= DAY / SECOND)
    by_age = np.where(from_production, NO_TIME, by_age)
    missing = sheet.live & sold.blank
    message = f"No date of sale; worked out from {sheet.header('age')}."
    sheet.flag(missing & ~has_claim & (by_age != NO_TIME), "repaired", "sold_from_age", message)
    sale = np.where(missing, by_age, sold.time)

    delays = (sale - produced.time)[sheet.live & produced.known & (sale >= produced.time)]
    rows = np.flatnonzero(missing & (sale == NO_TIME) & produced.known)
    if rows.size and delays.size >= _FEWEST_DELAYS:
        shares = np.random.default_rng(0).permutation((np.arange(rows.size) + 0.5) / rows.size)
        sale[rows] = produced.time[rows] + np.sort(delays)[(shares * delays.size).astype(int)]
        sale[rows] = np.where(claimed.known, np.minimum(sale, claimed.time), sale)[rows]
        sheet.account.ignore(missing & (sale > last), "produced too lately to have been sold")
        message = (
            f"No date of sale; taken to be {sheet.header('produced')} plus a delay like those of the "
            f"{delays.size:,} units that have both. If the unit is unsold, remove its row."
        )
        sheet.flag(rows, "repaired", "sold_from_production", message)
    sheet.flag(sale == NO_TIME, "rejected", "bad_sold", "No date of sale, and nothing to work one out from.")
    return sale


def _claims(sheet: Sheet, batch: InputBatch, has_claim: Mask) -> pd.DataFrame:
    """The flagged rows, read and checked as any list of claims is."""
    others = sheet.live & ~has_claim
    sheet.account.outcome[others] = IGNORED
    try:
        return CLAIMS.read(sheet, batch)[1]["claims"]
    finally:
        sheet.account.outcome[others] = ACCEPTED


UNITS = Kind("units", _read, recognises=_recognises, locate=_locate)
