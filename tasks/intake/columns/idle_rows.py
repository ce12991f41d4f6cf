"""A sheet that has a row for every day, with or without a breakdown, is not a list of failures."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.history.internal import DAY, NO_TIME
from tasks.intake.cells.grid import mask
from tasks.intake.columns.contents import Column
from tasks.intake.columns.type_doubts import ALL_FAILURES
from tasks.intake.columns.vocabulary import split_header
from tasks.intake.questions import Choice, Question
from tasks.intake.sheet import Sheet

_ZERO = r"^0[0:.,]*\s*\pL*$"
_FEWEST_ROWS, _MANY = 3, 0.3
_JUDGED_ROWS, _FEWEST_STEPS = 5_000, 5
_REGULAR_SHARE, _STEP_TOLERANCE = 0.7, 0.12  # weekends are skipped, and months differ in length


def doubt_rows_without_downtime(sheet: Sheet) -> None:
    """For a log with no type column. The run stops if the rows also keep to a calendar."""
    if "duration" not in sheet.columns:
        return
    header, text, live = sheet.headers[sheet.columns["duration"][0]], sheet.text("duration"), sheet.live
    zero = mask(pc.match_substring_regex(text, _ZERO)) & live
    idle = zero | (mask(pc.is_in(text, pa.array(["", "-"]))) & live)
    many = max(_FEWEST_ROWS, _MANY * live.sum())
    if not many <= idle.sum() < live.sum():
        return
    regular = _keeps_to_a_calendar(sheet)
    # Elsewhere a blank is only unknown, and 0 days is a repair on the same day.
    if not regular and (zero.sum() < many or split_header(header)[1] == "days"):
        return
    rows = idle if regular else zero
    values = [*sheet.settings.exclude.get(header, ()), *text.filter(rows).unique().to_pylist()]
    leave_out = Choice({"exclude": {header: values}}, "no; leave them out, and set `as_of` to the last date")
    question = (
        f"No column gives the type of work, but {rows.sum():,} of {live.sum():,} rows have no downtime under "
        f'"{header}". Are those rows failures?'
    )
    # A "?" in `exclude` would pass for a value, so that choice is first only where it can be filled in.
    choices = [leave_out, ALL_FAILURES] if regular else [ALL_FAILURES, leave_out]
    sheet.ask(Question("no_downtime", question, choices, suggested=regular, doubt=not regular))


def _keeps_to_a_calendar(sheet: Sheet) -> bool:
    """Whether each component has a row every day, week or month."""
    if "start" not in sheet.columns or "end" in sheet.columns or sheet.names is None:
        return False
    rows = np.flatnonzero(sheet.live)[:_JUDGED_ROWS]
    times = Column(sheet.grid.take(rows).column(sheet.columns["start"][0])).times
    days = pd.DataFrame({"name": sheet.names.take(rows).to_pandas(), "day": times // DAY})[times != NO_TIME]
    steps = days.drop_duplicates().sort_values("day").groupby("name")["day"].diff().dropna()
    usual = (steps - steps.median()).abs() <= _STEP_TOLERANCE * steps.median()
    return len(steps) >= _FEWEST_STEPS and bool(usual.mean() >= _REGULAR_SHARE)
