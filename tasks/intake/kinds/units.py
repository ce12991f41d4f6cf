"""One list of all units sold, with a flag on those that claimed. Each row is a sale, and may be a claim."""

from datetime import date

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ramflow.history.internal import DAY, NO_TIME, SECOND, Ints, Mask
from schemas.settings.inputs import FIELDS
from tasks.intake.cells.grid import mask
from tasks.intake.columns.matching import position, sample
from tasks.intake.columns.patterns import sure_rank
from tasks.intake.columns.vocabulary import FAILED, YES_NO, plain, split_header
from tasks.intake.kind import Batch, Kind, Parsed
from tasks.intake.kinds.claims import CLAIMS
from tasks.intake.rows.names import read_names, tidy
from tasks.intake.sheet import ACCEPTED, IGNORED, REPEATED, Sheet, distinct, listed, strings
from tasks.intake.values.fields import Moments, read_amounts, read_moments
from tasks.intake.values.numbers import Floats
from tasks.intake.values.periods import elapsed, find_unit, in_seconds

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
    rows = sample(sheet)
    for word in (*_CLAIM_FLAGS, *_OTHER_FLAGS):
        for at, header in enumerate(sheet.headers):
            if plain(header) == word:
                cells = [cell for cell in rows.column(at).to_pylist() if cell]
                if cells and np.mean([_meaning(cell) is not None for cell in cells]) >= _NEARLY_ALL:
                    return at
    return None


def _field(header: str) -> tuple[str, int] | None:
    """The field that the header names most exactly, and its rank among that field's headers."""
    for name, words in _WORDS.items():
        if set(words) & set(split_header(header)[0]):
            return name, 1
    ranks = ((name, sure_rank(header, "claims", name)) for name in FIELDS["units"])
    return next(((name, rank) for name, rank in ranks if rank is not None), None)


def _candidates(sheet: Sheet) -> dict[str, tuple[tuple[int, ...], ...]]:
    """For each field, the columns that are set, or else each of those with the best header."""
    settings = sheet.settings
    found: dict[str, tuple[tuple[int, ...], ...]] = {
        name: (tuple(position(sheet, each, f"columns.{name}") for each in headers if each),)
        for name, headers in settings.columns.items()
    }
    if "has_claim" not in found and (flag := _flag_column(sheet)) is not None:
        found["has_claim"] = ((flag,),)
    taken = {at for (positions,) in found.values() for at in positions}
    ranked: dict[str, dict[int, int]] = {}
    for at, header in enumerate(sheet.headers):
        if at not in taken and (match := _field(header)):
            ranked.setdefault(match[0], {})[at] = match[1]
    for name, ranks in ranked.items():
        if name not in found and not (name == "product" and settings.product):
            found[name] = tuple((at,) for at, rank in ranks.items() if rank == min(ranks.values()))
    return {name: each for name, each in found.items() if each[0]}


def _recognises(sheet: Sheet) -> bool:
    """Whether it has dates of sale, and rows that plainly are no claims."""
    found, rows = _candidates(sheet), sample(sheet)
    if "sold" not in found or not found.keys() & {"claimed", "age"}:
        return False

    def filled(name: str) -> Mask:
        return (
            mask(pc.not_equal(rows.column(found[name][0][0]), ""))
            if name in found
            else np.zeros(len(rows), bool)
        )

    if "has_claim" not in found:
        bare = ~(filled("claimed") | filled("age") | filled("usage") | filled("cost"))
        return "unit" in found and bool(filled("claimed").any() and bare.mean() > 0.5)
    ((at,), *_) = found["has_claim"]
    unclaimed = np.array([_meaning(each) is False for each in rows.column(at).to_pylist()])
    if "claimed" not in found:
        return bool(unclaimed.any()) and plain(sheet.headers[at]) in _CLAIM_FLAGS
    return bool(unclaimed.any() and (~filled("claimed"))[unclaimed].mean() >= _NEARLY_ALL)


def _locate(sheet: Sheet) -> dict[str, tuple[int, ...]]:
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


def _read(sheet: Sheet, batch: Batch) -> Parsed:
    read_names(sheet, "product")
    sold, claimed, reported, produced = read_moments(
        sheet, batch.clock, "sold", "claimed", "reported", "produced"
    )
    whole_days = sheet.whole_days
    has_claim = _has_claim(sheet, claimed)
    age = _ages(sheet, batch, sold, claimed)
    last = _last_moment(sheet, age, ~has_claim, sold, claimed, reported, produced)
    sale = _sale_dates(sheet, has_claim, age, last, sold, claimed, produced)
    claims = _claims(sheet, batch, has_claim)
    sheet.whole_days, sheet.kept_until = whole_days, last
    sheet.notes[:] = dict.fromkeys(sheet.notes)

    undated = claims["age"].isna().to_numpy()
    claims["age"] = np.where(undated, elapsed(sale, claims["claimed"].to_numpy()), claims["age"])
    claims["sold"] = np.where(undated, sale, claims["sold"])
    units = strings(tidy(sheet.text("unit")))
    sales = pd.DataFrame({"product": strings(sheet.names), "unit": units, "sold": sale, "count": 1.0})
    # A unit has a row for each of its claims, and is sold once.
    in_order = sales[sheet.live & units.notna()].iloc[
        np.argsort(~has_claim[sheet.live & units.notna()], kind="stable")
    ]
    again = np.isin(sales.index, in_order.index[in_order.duplicated(["product", "unit"])])
    message = "The unit has another row, and is counted once."
    sheet.flag(again & ~has_claim, "warning", "repeated", message, outcome=REPEATED)
    return {"sales": sales[~again], "claims": claims[has_claim]}


def _has_claim(sheet: Sheet, claimed: Moments) -> Mask:
    if "has_claim" not in sheet.columns:
        sheet.notes.append(f"a unit with nothing under {sheet.header('claimed')} has made no claim")
        return ~claimed.blank
    code, words = distinct(text := sheet.text("has_claim"))
    meanings = np.array([_meaning(each) for each in words], dtype=float)[code]
    cause = f'" under {sheet.header("has_claim")} is none of 1/0, yes/no and F/S.'
    sheet.flag(np.isnan(meanings), "rejected", "bad_has_claim", '"', text, cause)
    message = f"{sheet.header('has_claim')} says that there is no claim, so the date of one is not used."
    sheet.flag((meanings == 0) & claimed.known, "warning", "unflagged_claim", message)
    return meanings == 1


def _ages(sheet: Sheet, batch: Batch, sold: Moments, claimed: Moments) -> Floats:
    """In seconds: the age at the claim, or of a unit with none when the list was made."""
    (stated,) = read_amounts(sheet, age="duration")
    if "age" not in sheet.columns:
        return stated.value
    unit = find_unit(sheet, "age", stated, elapsed(sold.time, claimed.time)) or batch.time_unit
    return in_seconds(sheet, "age", stated, unit)


def _shifted(times: Ints, seconds: Floats) -> Ints:
    known = (times != NO_TIME) & ~np.isnan(seconds)
    return np.where(known, times + np.rint(np.where(known, seconds, 0)).astype(np.int64) * SECOND, NO_TIME)


def _last_moment(sheet: Sheet, age: Floats, unclaimed: Mask, sold: Moments, *others: Moments) -> int:
    """When the list was made: its latest date, or the day that the ages of most unclaimed units point to."""
    tomorrow = int(np.datetime64(date.today(), "us").astype(np.int64)) + DAY
    times = np.concatenate([each.time[sheet.live] for each in (sold, *others)])
    ends = np.sort(_shifted(sold.time, age)[sheet.live & unclaimed & sold.known & ~np.isnan(age)])
    times = np.append(times, ends[ends.size // 2 :][:1] // DAY * DAY)
    return int(times[times <= tomorrow].max(initial=NO_TIME))


def _sale_dates(
    sheet: Sheet, has_claim: Mask, age: Floats, last: int, sold: Moments, claimed: Moments, produced: Moments
) -> Ints:
    """As stated. A blank is worked out from the unit's age, or else from its date of production."""
    cause = f'" under {sheet.header("sold")} is not a date.'
    sheet.flag(~sold.blank & ~sold.known, "rejected", "bad_sold", '"', sheet.text("sold"), cause)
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
        sheet.ignore(missing & (sale > last), "produced too lately to have been sold")
        message = (
            f"No date of sale; taken to be {sheet.header('produced')} plus a delay like those of the "
            f"{delays.size:,} units that have both. If the unit is unsold, remove its row."
        )
        sheet.flag(rows, "repaired", "sold_from_production", message)
    sheet.flag(sale == NO_TIME, "rejected", "bad_sold", "No date of sale, and nothing to work one out from.")
    return sale


def _claims(sheet: Sheet, batch: Batch, has_claim: Mask) -> pd.DataFrame:
    """The flagged rows, read and checked as any list of claims is."""
    if sheet.day_first is not None:  # the whole file has settled what these rows alone may not
        sheet.settings = sheet.settings.model_copy(update={"day_first": sheet.day_first})
    others = sheet.live & ~has_claim
    sheet.outcome[others] = IGNORED
    try:
        return CLAIMS.read(sheet, batch)["claims"]
    finally:
        sheet.outcome[others] = ACCEPTED


UNITS = Kind("units", _read, recognises=_recognises, locate=_locate)
