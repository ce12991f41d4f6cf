"""Counting each occurrence once, however many files and versions tell of it.

Where two sheets tell of one occurrence, the later export is believed: a current file before a stored
version, and among current files the one whose rows reach furthest.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ramflow.history.internal import Ints, Mask
from tasks.intake.columns.candidates import free_columns
from tasks.intake.sheet import REPEATED, Sheet, flag_all, set_outcome


def group_numbers(rows: pd.DataFrame, columns: Sequence[str]) -> Ints:
    return rows.groupby(list(columns), dropna=False, sort=False).ngroup().to_numpy()


def _ranks(sheets: Sequence[Sheet], rows: pd.DataFrame, times: Sequence[str]) -> Ints:
    reach = rows.groupby("sheet")[list(times)].max().max(axis=1).to_dict() if times else {}

    def lateness(number: int) -> tuple[bool, int, int]:
        version = sheets[number].version
        return version.current, reach.get(number, 0) if version.current else version.version_id, number

    return np.argsort(sorted(range(len(sheets)), key=lateness))[rows["sheet"].to_numpy()]


def _outranked(group: Ints, rank: Ints) -> Mask:
    best = np.zeros(len(group), np.int64)
    np.maximum.at(best, group, rank)
    return rank < best[group]


def drop_repeats(
    sheets: Sequence[Sheet],
    rows: pd.DataFrame,
    *,
    identity: Sequence[str],
    times: Sequence[str],
    named: Mask | None = None,
) -> pd.DataFrame:
    """`identity` is the columns that name an occurrence, the component or product first.

    Rows that are not `named` are ties, and repeat only each other's earlier versions. `times` are the
    columns of dates, the one that orders the rows first.
    """
    content = [name for name in rows.columns if name not in ("sheet", "row")]
    named = np.ones(len(rows), bool) if named is None else named
    number = rows["sheet"].to_numpy()
    several = len(rows) > 0 and number.min() < number.max()
    dropped = np.zeros(len(rows), bool)
    if several:
        rank = _ranks(sheets, rows, times)
        place = pd.factorize(pd.Index([f"{each.version.input} {each.place}" for each in sheets]))[0][number]
        same = group_numbers(rows, content)
        tie = pd.Series(same).groupby([same, number]).cumcount().to_numpy()
        ties = group_numbers(
            pd.DataFrame({"same": same, "tie": tie, "place": place}), ["same", "tie", "place"]
        )
        occurrence = np.where(named, group_numbers(rows, identity), ties + len(rows))
        occurrence = pd.factorize(occurrence)[0]
        dropped = _outranked(occurrence, rank)
        if "id" in rows:
            dropped |= _same_order(sheets, rows, rank, place)
        if times and not all(each.version.current for each in sheets):
            dropped |= _corrected(
                rows.assign(occurrence=occurrence, place=place, rank=rank), identity[0], times[0]
            )
        changed = dropped & ~np.isin(same, same[~dropped])
        current = np.array([each.version.current for each in sheets])[number]
        message = "A later export tells of the same occurrence with other values, and is believed."
        flag_all(sheets, rows[changed & current], "warning", "replaced", message, REPEATED)
        set_outcome(sheets, rows[dropped], REPEATED)

    doubtful = np.flatnonzero(named & ~dropped & rows.duplicated(list(identity), keep=False).to_numpy())
    alike = rows.iloc[doubtful]
    copy = alike.duplicated(content).to_numpy()
    if copy.any():
        exact = alike.assign(unread=_unread_cells(sheets, alike)).duplicated([*content, "unread"]).to_numpy()
        flag_all(
            sheets, alike[exact], "warning", "repeated", "The same as an earlier row; counted once.", REPEATED
        )
        # In a log of dates, two jobs of one day may well take equally long.
        jobs = np.array([each.states_hours and "id" not in each.columns for each in sheets])[number[doubtful]]
        message = "Differs from an earlier row only in columns that are not read; counted once."
        flag_all(sheets, alike[copy & ~exact & ~jobs], "warning", "nearly_repeated", message, REPEATED)
        dropped[doubtful[exact | (copy & ~jobs)]] = True
    return rows[~dropped] if dropped.any() else rows


def _unread_cells(sheets: Sequence[Sheet], rows: pd.DataFrame) -> Ints:
    """A number for the cells of each row that no field reads, apart from those that number the rows."""
    numbers = np.zeros(len(rows), np.int64)
    for number, among in rows.groupby("sheet").indices.items():
        sheet = sheets[int(number)]
        free = [
            at
            for at in free_columns(sheet)
            if not (sheet.contents[at].is_unique and sheet.contents[at].is_numeric)
        ]
        if free:
            grid = sheet.grid.take(rows["row"].to_numpy()[among])
            numbers[among] = (
                pc.binary_join_element_wise(*map(grid.column, free), "\n").dictionary_encode().indices
            )
    return numbers


def warn_of_copies(sheets: Sequence[Sheet]) -> None:
    """Ties are never dropped, so a file of them that is there twice would count twice."""
    seen: dict[tuple[object, ...], Sheet] = {}
    for sheet in sheets:
        if sheet.kind != "events" and "unit" not in sheet.columns and sheet.version.current:
            key = (sheet.version.reading_id, sheet.grid.name, sheet.outcome.tobytes(), *sheet.columns.items())
            if (first := seen.setdefault(key, sheet)) is not sheet:
                sheet.warnings.append(("copy", f"The same as {first.file}; the rows of both are counted."))


def _same_order(sheets: Sequence[Sheet], rows: pd.DataFrame, rank: Ints, place: Ints) -> Mask:
    """Rows whose work order a later export also has, unless the ids merely number each file's rows."""
    dropped = np.zeros(len(rows), bool)
    # The likes of "-", "TBD" and "0" name no order.
    has_id = rows["id"].str.contains("[1-9]", na=False).to_numpy()
    orders, rank = rows[has_id].assign(place=place[has_id]), rank[has_id]
    from_one = np.array(
        [pc.match_substring_regex(each.text("id"), "^0*1$").true_count > 0 for each in sheets]
    )
    for scope in ("component", "place"):
        group = group_numbers(orders, ["id", scope])
        older = _outranked(group, rank)
        if not older.any():
            continue
        # Corrections are few, while row numbers begin at 1 and clash throughout.
        key = group_numbers(orders, ["id", scope, "start"])
        clashing = np.unique(orders["sheet"][np.isin(group, group[older])])
        few = older.sum() < 3 and not from_one[clashing].all()
        if few or np.isin(key[older], key[~older]).mean() >= 0.5:
            dropped[np.flatnonzero(has_id)[older]] = True
    return dropped


def _corrected(rows: pd.DataFrame, name: str, time: str) -> Mask:
    """Rows that left the middle of a file while a new row of their component came in: a corrected date."""
    rows = rows.reset_index(drop=True)
    rows["step"] = rows.groupby("place")["rank"].rank(method="dense").astype(int)
    seen = rows.groupby(["place", "occurrence"])["step"]
    fresh, last = rows[seen.transform("min") == rows["step"]], rows[seen.transform("max") == rows["step"]]
    begins = rows.groupby(["place", "step"])[time].min().rename("begins").reset_index()
    left = last.assign(step=last["step"] + 1).reset_index().merge(begins, on=["place", "step"])
    left = left[left[time] > left["begins"]].merge(fresh[["place", "step", name]].drop_duplicates())
    return np.isin(np.arange(len(rows)), left["index"])
