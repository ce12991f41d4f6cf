"""The count of what became of every row, and the refusal to go on with too few."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from schemas.errors import InputError
from schemas.tables.intake import Inputs
from tasks.intake.sheet import IGNORED, MERGED, OUTCOMES, REJECTED, Sheet
from tasks.stage import progress

_MOST_TOLD = 12
_WANTED = [each for each in range(len(OUTCOMES)) if each != IGNORED]


def count_rows(sheets: Sequence[Sheet]) -> pd.DataFrame:
    rows = []
    for sheet in sheets:
        if not sheet.version.current:  # what was wrong with an earlier version can no longer be put right
            sheet.outcome[sheet.outcome == REJECTED] = IGNORED
        columns = [
            f"{name} = {sheet.header(name)}" for name in sheet.columns if name not in sheet.settings.columns
        ]
        inferred = "; ".join(filter(None, [", ".join(columns), *sheet.notes]))
        counts = dict(zip(OUTCOMES, np.bincount(sheet.outcome, minlength=len(OUTCOMES)), strict=True))
        rows.append(
            {
                "file": sheet.file,
                "kind": sheet.kind,
                "rows_read": len(sheet.outcome),
                **counts,
                "inferred": inferred,
            }
        )
    told = [row for row, sheet in zip(rows, sheets, strict=True) if sheet.version.current]
    for row in told[:_MOST_TOLD]:
        progress(f"{row['file']}: {row['kind']}; {row['inferred']}".removesuffix("; "))
    if len(told) > _MOST_TOLD:
        progress(f"... and {len(told) - _MOST_TOLD:,} more; the table `inputs` has them all")
    return Inputs.conform(rows)


def _units(sheet: Sheet, outcomes: Sequence[int]) -> int:
    rows = np.isin(np.arange(len(OUTCOMES)), outcomes)[sheet.outcome]
    return int(rows.sum() if sheet.units is None else sheet.units[rows].sum())


def refuse_if_mostly_rejected(sheets: Sequence[Sheet], findings: pd.DataFrame, most: float) -> None:
    """The share is of the rows that were wanted, or of the units on them, so that a filter cannot hide it."""
    current = [each for each in sheets if each.version.current]
    for group in [current, *([each] for each in current if not (each.outcome < IGNORED).any())]:
        rejected = sum(int((each.outcome == REJECTED).sum()) for each in group)
        wanted = sum(int((each.outcome != IGNORED).sum()) for each in group)
        lost, units = (sum(_units(each, own) for each in group) for own in ((REJECTED,), _WANTED))
        if rejected > most * wanted or lost > most * units:
            share = (
                f"{rejected:,} of {wanted:,} rows ({rejected / wanted:.0%})"
                if rejected > most * wanted
                else f"Rows with {lost:,} of {units:,} units ({lost / units:.0%})"
            )
            own = findings[
                (findings["severity"] == "rejected") & findings["file"].isin([each.file for each in group])
            ]
            counts = own["rule"].value_counts()
            examples = own.drop_duplicates("rule").set_index("rule").loc[counts.index[:3]]
            causes = "".join(
                f"\n  {each.file}, line {each.line}: {each.message} ({count:,} such)"
                for each, count in zip(examples.itertuples(), counts, strict=False)
            )
            raise InputError(
                f"{share} are rejected, and `max_rejected` under [analysis] allows {most:.0%}.{causes}"
            )
    if sheets and not any((each.outcome <= MERGED).any() for each in sheets):
        first = sheets[-1]
        why = [
            *first.left_out,
            *(message for _, message in first.warnings),
        ]
        why += findings.loc[findings["line"].notna(), "message"].tolist()[:1]
        raise InputError(f"{first.file}: no row is left to analyse. {'; '.join(why)}".strip())
