"""The count of what became of every row, and the refusal to go on with too few."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from schemas.errors import InputError
from schemas.tables.intake import Inputs
from tasks.intake.languages import plain_values
from tasks.intake.sheets.account import IGNORED, MERGED, OUTCOMES, REJECTED
from tasks.intake.sheets.sheet import Sheet, listed
from tasks.intake.words.vocabulary import split_words
from tasks.stage import progress

_MOST_TOLD = 12


def count_rows(sheets: Sequence[Sheet]) -> pd.DataFrame:
    rows = []
    for sheet in sheets:
        outcome = sheet.account.outcome
        if not sheet.origin.version.current:  # an earlier version can no longer be put right
            outcome[outcome == REJECTED] = IGNORED
        found = [name for name in sheet.columns if name not in sheet.settings.columns]
        columns = ", ".join(f"{name} = {sheet.header(name)}" for name in found)
        row = {"file": sheet.file, "kind": sheet.kind, "rows_read": len(outcome)}
        row |= dict(zip(OUTCOMES, np.bincount(outcome, minlength=len(OUTCOMES)), strict=True))
        if attributes := [sheet.headers[at] for at in sorted(sheet.account.attributes)]:
            sheet.account.note(f"claims are compared by {listed(attributes, len(attributes))}")
        free = [at for at in sheet.free_columns() if at not in sheet.account.attributes]
        unused = [sheet.headers[at] for at in free if sheet.contents[at].filled]
        # The other columns of a register are attributes, and those of a Nevada chart are periods.
        if unused and sheet.kind not in ("assets", "nevada"):
            row["unused_columns"] = listed(unused, len(unused))
        row |= {"subject": _subject(sheet), "hours_down": sheet.account.hours_down}
        row["left_out"] = "; ".join(sheet.account.left_out) or None
        rows.append(row | {"inferred": "; ".join(filter(None, [columns, *sheet.account.notes]))})
    told = [row for row, sheet in zip(rows, sheets, strict=True) if sheet.origin.version.current]
    for row in told[:_MOST_TOLD]:
        progress(f"{row['file']}: {row['kind']}; {row['inferred']}".removesuffix("; "))
    if len(told) > _MOST_TOLD:
        progress(f"... and {len(told) - _MOST_TOLD:,} more; the table `inputs` has them all")
    return Inputs.conform(rows)


def _subject(sheet: Sheet) -> str:
    names = sheet.columns.get("component", ())
    words = split_words(sheet.headers[names[-1]] if names else sheet.origin.title if sheet.is_named else "")
    return next((each for each in reversed(words) if each in plain_values("subject")), "component")


def refuse_if_mostly_rejected(sheets: Sequence[Sheet], findings: pd.DataFrame, most: float) -> None:
    """The share is of the rows that were wanted, or of the units on them, so that a filter cannot hide it."""
    current = [each for each in sheets if each.origin.version.current]
    for group in [current, *([each] for each in current if not (each.account.outcome < IGNORED).any())]:
        rejected, wanted = _rejected_and_wanted(group, by_units=False)
        lost, units = _rejected_and_wanted(group, by_units=True)
        if rejected > most * wanted:
            share = f"{rejected:,} of {wanted:,} rows ({rejected / wanted:.0%})"
        elif lost > most * units:
            share = f"Rows with {lost:,} of {units:,} units ({lost / units:.0%})"
        else:
            continue
        files = [each.file for each in group]
        own = findings[(findings["severity"] == "rejected") & findings["file"].isin(files)]
        counts = own["rule"].value_counts()
        examples = own.drop_duplicates("rule").set_index("rule").loc[counts.index[:3]]
        causes = "".join(
            f"\n  {each.file}, line {each.line}: {each.message} ({count:,} such)"
            for each, count in zip(examples.itertuples(), counts, strict=False)
        )
        limit = f"`max_rejected` under [analysis] allows {most:.0%}"
        raise InputError(f"{share} are rejected, and {limit}.{causes}")
    if sheets and not any((each.account.outcome <= MERGED).any() for each in sheets):
        last = sheets[-1]
        why = [*last.account.left_out, *(message for _, message in last.account.warnings)]
        why += findings.loc[findings["line"].notna(), "message"].tolist()[:1]
        raise InputError(f"{last.file}: no row is left to analyse. {'; '.join(why)}".strip())


def _rejected_and_wanted(sheets: Sequence[Sheet], *, by_units: bool) -> tuple[int, int]:
    counts = np.zeros(len(OUTCOMES))
    for each in sheets:
        counts += np.bincount(each.account.outcome, each.account.units if by_units else None, len(OUTCOMES))
    return int(counts[REJECTED]), int(counts.sum() - counts[IGNORED])
