"""Counting each occurrence once, however many files and versions list it.

Where two sheets list one occurrence, the later export is used: a current file before a stored version,
and among current files the one whose dates reach furthest.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ramflow.internal.arrays import Ints, Mask
from ramflow.internal.units import NO_TIME
from tasks.intake.cells.grid import matching
from tasks.intake.kind import Identity, InputBatch
from tasks.intake.sheets.account import REPEATED
from tasks.intake.sheets.sheet import Sheet, distinct


def _group_numbers(rows: pd.DataFrame, columns: Sequence[str]) -> Ints:
    return rows.groupby(list(columns), dropna=False, sort=False).ngroup().to_numpy()


def _ranks(sheets: Sequence[Sheet], rows: pd.DataFrame, times: Sequence[str]) -> Ints:
    reach = rows.groupby("sheet")[list(times)].max().max(axis=1).to_dict() if times else {}

    def lateness(number: int) -> tuple[bool, int, int]:
        version = sheets[number].origin.version
        return version.current, reach.get(number, 0) if version.current else version.version_id, number

    return np.argsort(sorted(range(len(sheets)), key=lateness))[rows["sheet"].to_numpy()]


def _outranked(group: Ints, rank: Ints) -> Mask:
    best = np.zeros(len(group), np.int64)
    np.maximum.at(best, group, rank)
    return rank < best[group]


def drop_repeats(batch: InputBatch, rows: pd.DataFrame, identity: Identity) -> pd.DataFrame:
    """The rows that no other repeats or replaces. Ties repeat only each other's earlier versions."""
    content = [name for name in rows.columns if name not in ("sheet", "row")]
    key = list(identity.columns or content)
    named = rows[key].notna().all(axis=1).to_numpy() & bool(identity.columns)
    sheets, number = batch.sheets, rows["sheet"].to_numpy()
    dropped = np.zeros(len(rows), bool)
    if len(rows) > 0 and number.min() < number.max():
        origins, rank = [each.origin for each in sheets], _ranks(sheets, rows, identity.times)
        place = pd.factorize(pd.Index([f"{each.version.input} {each.place}" for each in origins]))[0][number]
        same = _group_numbers(rows, content)
        tie = pd.Series(same).groupby([same, number]).cumcount().to_numpy()
        ties = pd.Series(same).groupby([same, tie, place]).ngroup().to_numpy()
        occurrence = pd.factorize(np.where(named, _group_numbers(rows, key), ties + len(rows)))[0]
        dropped = _outranked(occurrence, rank)
        ranked = rows.reset_index(drop=True).assign(occurrence=occurrence, place=place, rank=rank)
        ranked = _with_orders(sheets, ranked)
        dropped[_replaced_orders(ranked)] = True
        current = np.array([each.version.current for each in origins])[number]
        if identity.times and not current.all():
            dropped[_corrected(ranked.assign(name=ranked[key[0]], time=ranked[identity.times[0]]))] = True
        changed = dropped & ~np.isin(same, same[~dropped])
        message = "A later export tells of the same occurrence with other values, and is believed."
        batch.flag(rows[changed & current], "replaced", message, REPEATED)
        batch.set_outcome(rows[dropped], REPEATED)

    doubtful = np.flatnonzero(named & ~dropped & rows.duplicated(key, keep=False).to_numpy())
    alike = rows.iloc[doubtful]
    copy = alike.duplicated(content).to_numpy()
    exact = alike.assign(unread=_unread_cells(sheets, alike)).duplicated([*content, "unread"]).to_numpy()
    batch.flag(alike[exact], "repeated", "The same as an earlier row; counted once.", REPEATED)
    # In a log of dates, two jobs of one day may well take equally long.
    jobs = batch.of_rows(alike, lambda sheet: sheet.reading.states_hours and "id" not in sheet.columns)
    message = "Differs from an earlier row only in columns that are not read; counted once."
    batch.flag(alike[copy & ~exact & ~jobs], "nearly_repeated", message, REPEATED)
    dropped[doubtful[exact | (copy & ~jobs)]] = True
    return rows[~dropped] if dropped.any() else rows


def _unread_cells(sheets: Sequence[Sheet], rows: pd.DataFrame) -> Ints:
    """A number for the cells of each row that no field reads, apart from those that number the rows."""
    numbers = np.zeros(len(rows), np.int64)
    for number, among in rows.groupby("sheet").indices.items():
        sheet = sheets[int(number)]
        free = {at: sheet.contents[at] for at in sheet.free_columns()}
        if unread := [at for at, each in free.items() if not (each.is_unique and each.is_numeric)]:
            grid = sheet.grid.take(rows["row"].to_numpy()[among])
            numbers[among], _ = distinct(pc.binary_join_element_wise(*map(grid.column, unread), "\n"))
    return numbers


def warn_of_copies(sheets: Sequence[Sheet]) -> None:
    """Ties are never dropped, so a file of them that is there twice would count twice."""
    seen: dict[tuple[object, ...], Sheet] = {}
    for sheet in sheets:
        if sheet.kind != "events" and "unit" not in sheet.columns and sheet.origin.version.current:
            content = (sheet.origin.version.reading_id, sheet.grid.name)
            key = (*content, sheet.account.outcome.tobytes(), *sheet.columns.items())
            if (first := seen.setdefault(key, sheet)) is not sheet:
                sheet.account.warn("copy", f"The same as {first.file}; the rows of both are counted.")


def _with_orders(sheets: Sequence[Sheet], rows: pd.DataFrame) -> pd.DataFrame:
    """Add whether each row `has_id`, and whether its sheet's ids run `from_one`, as row numbers do."""
    if "id" not in rows:
        return rows.assign(has_id=False, from_one=False)
    from_one = np.array([matching(each.text("id"), "^0*1$").any() for each in sheets])
    # The likes of "-", "TBD" and "0" name no order.
    return rows.assign(has_id=rows["id"].str.contains("[1-9]", na=False), from_one=from_one[rows["sheet"]])


def _replaced_orders(rows: pd.DataFrame) -> list[int]:
    """The rows whose work order a later export also has, unless the ids merely number each file's rows."""
    orders, replaced = rows[rows["has_id"]], []
    for scope in ("component", "place") if len(orders) else ():
        group = _group_numbers(orders, ["id", scope])
        older = _outranked(group, orders["rank"].to_numpy())
        if not older.any():
            continue
        # Corrections are few, while row numbers begin at 1 and clash throughout.
        key = _group_numbers(orders, ["id", scope, "start"])
        moved = older & ~np.isin(key, key[~older])
        few = older.sum() < 3 and not orders["from_one"][np.isin(group, group[older])].all()
        if few or moved.sum() <= older.sum() / 2:
            # Two exports of a growing log agree on their row numbers, which says nothing about a third.
            latest = orders["sheet"][~older].groupby(group[~older]).first().to_numpy()[group]
            for pair in set(zip(orders["sheet"][moved], latest[moved], strict=True)):
                if _are_row_numbers(*(orders[orders["sheet"] == each] for each in pair)):
                    older &= ~(moved & (orders["sheet"].to_numpy() == pair[0]) & (latest == pair[1]))
            replaced += orders.index[older].tolist()
    return replaced


def _are_row_numbers(old: pd.DataFrame, new: pd.DataFrame) -> bool:
    """Whether the ids of two sheets run from 1, and most of those in both are on other dates."""
    old, new = old[old["from_one"]], new[new["from_one"]]
    shared = old["id"].isin(new["id"]).sum()
    return 2 * len(old.merge(new[["id", "start"]].drop_duplicates())) < shared


def _corrected(rows: pd.DataFrame) -> list[int]:
    """The rows that left a file while a new row of their component came in, as when a date is corrected.

    A row is judged by the first later version of its file that covers its date. Outside its period a
    version says nothing, since it may have rolled on, or be an export of an earlier time.
    """
    needed = ["name", "time", "occurrence", "place", "rank", "has_id", "from_one"]
    rows = rows.loc[rows["time"] != NO_TIME, needed]
    rows["is_last"] = rows.groupby(["place", "occurrence"])["rank"].transform("max") == rows["rank"]
    corrected = []
    for _, of_file in rows.groupby("place"):
        versions = [each for _, each in of_file.groupby("rank")]
        begins, ends = np.array([(each["time"].min(), each["time"].max()) for each in versions]).T
        for at, old in enumerate(versions[:-1]):
            left = old[old["is_last"]]
            overlapping = np.flatnonzero((begins < left["time"].max()) & (ends > begins[at]))
            for later in overlapping[overlapping > at]:
                came = versions[later][~versions[later]["occurrence"].isin(old["occurrence"])]
                missing = left[left["time"] > begins[later]]
                covered = missing["time"] < ends[later]
                wrong = covered & missing["name"].isin(came["name"])
                wrong |= ~covered & _may_have_moved_back(missing, came[came["time"] > begins[at]])
                corrected += missing.index[wrong].tolist()
                left = left.drop(missing.index[covered | wrong])
    return corrected


def _may_have_moved_back(missing: pd.DataFrame, came: pd.DataFrame) -> pd.Series:
    """Correcting a log's last date shortens its period. Then a row comes in for each that is missing.

    A row with an order number is not guessed at: if it had moved, its number would show that.
    """
    shortfall = missing["name"].value_counts().sub(came["name"].value_counts(), fill_value=0)
    return missing["name"].isin(shortfall.index[shortfall <= 0]) & (missing["from_one"] | ~missing["has_id"])
