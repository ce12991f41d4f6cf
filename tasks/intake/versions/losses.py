"""What an export has lost since its previous version, and whether that looks like damage."""

from dataclasses import dataclass

import pandas as pd

from ramflow.internal.formatting import counted, listed
from tasks.intake.records import Records

_FEWEST_ROWS = 3  # fewer are everyday corrections
_NOTABLE_SHARE, _GRAVE_SHARE = 0.02, 0.2
_GRAVE_SETBACK = pd.Timedelta(days=31)
_NAME_COLUMNS = ("component", "product")
_DATE_COLUMNS = ("started_at", "claimed", "sold", "read_at")
_NO_ROWS = pd.DataFrame({"name": pd.Series(dtype="str"), "date": pd.Series(dtype="datetime64[us]")})


@dataclass(frozen=True)
class Loss:
    """`rule` and `message` are those of its finding."""

    rule: str
    message: str
    is_grave: bool = False


def find_loss(before: Records, after: Records | None, accumulate: bool) -> Loss | None:
    """`after` is None if nothing in the new version can be used."""
    old = _names_and_dates(before)
    if after is None:
        # An export of this month's failures is empty until the first, and `accumulate` has the rest.
        message = f"No row can be used, where the previous version had {len(old):,}."
        return Loss("input_shrank", message, is_grave=not accumulate and len(old) >= _FEWEST_ROWS)
    if kinds := set(before.inputs["kind"]) - set(after.inputs["kind"]):
        was, now = (" and ".join(sorted(each)) for each in (kinds, set(after.inputs["kind"])))
        return Loss("kind_changed", f"It is read as {now}, where the previous version held {was}.", True)
    new = _names_and_dates(after)
    if accumulate and old["date"].isna().all():
        return None  # without dates there is no telling what rolled off, and nothing is lost

    # An export rolls over if it begins afresh, gains about as many new rows as it loses old ones,
    # or moves on and still covers about as long a time.
    is_later, is_earlier = new["date"] > old["date"].max(), old["date"] < new["date"].min()
    rolls = accumulate or is_earlier.all() or is_earlier.sum() <= 2 * is_later.sum()
    rolls |= is_later.any() and _span(new) >= (1 - _GRAVE_SHARE) * _span(old)
    rolled_off = is_earlier & rolls
    if damage := _damage(old[~rolled_off], new, int(is_later.sum())):
        return damage
    if not accumulate and _exceeds(rolled_off.sum(), _NOTABLE_SHARE, len(old)):
        return Loss(
            "rolled_over",
            f"{counted(rolled_off.sum(), 'row')} from before {new['date'].min():%Y-%m-%d} have left the "
            "export, and the results. To keep such rows, set `accumulate = true` for this input.",
        )
    return None


def _damage(expected: pd.DataFrame, new: pd.DataFrame, later_rows: int) -> Loss | None:
    """`expected` are the old rows that should still be there. `later_rows` of `new` come after them all."""
    found = len(new) - later_rows
    missing = len(expected) - found
    facts, is_grave = [], False
    if _exceeds(missing, _NOTABLE_SHARE, len(expected)):
        facts.append(f"{missing:,} of {len(expected):,} rows are missing")
        is_grave = _exceeds(missing, _GRAVE_SHARE, len(expected))

    names, names_now = set(expected["name"].unique()), set(new["name"].unique())
    if gone := sorted(names - names_now):
        facts.append(f"there is no row of {listed(gone)}")
        # A name that was only respelt takes no rows with it.
        is_grave |= missing >= _FEWEST_ROWS and len(names_now) < (1 - _GRAVE_SHARE) * len(names)

    last, last_now = expected["date"].max(), new["date"].max()
    if (expected["date"] > last_now).sum() >= _FEWEST_ROWS:
        facts.append(f"the latest date falls from {last:%Y-%m-%d} to {last_now:%Y-%m-%d}")
        is_grave |= last - last_now > max(_GRAVE_SETBACK, _GRAVE_SHARE * _span(expected))
    if not facts:
        return None
    return Loss("input_shrank", f"Compared with the previous version, {'; '.join(facts)}.", bool(is_grave))


def _span(rows: pd.DataFrame) -> pd.Timedelta:
    return rows["date"].max() - rows["date"].min()


def _exceeds(rows: int, share: float, total: int) -> bool:
    return bool(rows >= _FEWEST_ROWS and rows > share * total)


def _names_and_dates(records: Records) -> pd.DataFrame:
    """A row for each row in use, of whatever kind. The date is NaT in a kind that has none."""
    # An event with a meter reading fills two tables, but is one row.
    readings = records.readings[~records.readings["file"].isin(records.events["file"].unique())]
    parts = [_NO_ROWS]
    for key, table in (vars(records) | {"readings": readings}).items():
        if isinstance(table, pd.DataFrame) and len(table) and "file" in table and key != "findings":
            name = next((column for column in _NAME_COLUMNS if column in table), None)
            date = next((column for column in _DATE_COLUMNS if column in table), None)
            if name:
                parts.append(pd.DataFrame({"name": table[name]} | ({"date": table[date]} if date else {})))
    return pd.concat(parts, ignore_index=True)
