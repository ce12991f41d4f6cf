"""The moment from which the logs are taken to be complete."""

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE, NEVER, NO_TIME, Ints
from tasks.intake.kind import Batch
from tasks.intake.rows.as_of import shown
from tasks.intake.sheet import Sheet

# The first rows are strays if they take ten times their share of the log's span.
_FEWEST_FOR_PACE, _STRAY_SHARE, _THIN = 100, 0.02, 10


def stated_begin(batch: Batch, sheet: Sheet) -> int:
    given = sheet.settings.observed_from
    return NO_TIME if given is None else batch.clock.moment(given, whole_days=sheet.whole_days)


def observed_from(batch: Batch) -> tuple[int | None, dict[str, int]]:
    """When the earliest log of failures begins, and the setting of each component whose logs all have one.

    A list of overhauls that reaches further back says nothing about the failures of those years.
    """
    events = batch.parsed.get("events")
    if events is None or events.empty:
        return None, {}
    number = events["sheet"].to_numpy()
    inputs = np.array([each.version.input for each in batch.sheets])
    of_failures = np.isin(inputs, inputs[np.unique(number[events["kind"] == FAILURE])])
    rows = of_failures[number] if of_failures.any() else np.ones(len(events), bool)
    if not any(each.settings.observed_from for each in batch.sheets):
        return int(events["start"].to_numpy().min(where=rows, initial=NEVER)), {}
    stated: Ints = np.array([stated_begin(batch, each) for each in batch.sheets])[number[rows]]
    begin = int(np.where(stated == NO_TIME, events["start"].to_numpy()[rows], stated).min())
    if (stated == NO_TIME).all():
        return begin, {}
    by_component = pd.Series(stated).groupby(events["component"].array[rows]).min()
    return begin, {str(name): int(each) for name, each in by_component[by_component != NO_TIME].items()}


def warn_of_thin_beginning(batch: Batch, events: pd.DataFrame) -> None:
    """A register's assets count as observed from the log's first row, which may be a stray old one."""
    start = events["start"].to_numpy()[events["kind"] == FAILURE]
    stated = any(each.settings.observed_from for each in batch.sheets)
    if "assets" not in batch.parsed or stated or len(start) < _FEWEST_FOR_PACE:
        return
    first, early, last = np.quantile(start, [0, _STRAY_SHARE, 1], method="nearest")
    if early - first > _THIN * _STRAY_SHARE * (last - first):
        message = (
            f"The log begins on {shown(first)[:10]}, but has few rows before {shown(early)[:10]}. The "
            "register's "
            "assets count as free of failures in that time. Set `observed_from` to when it was first kept in "
            "full."
        )
        batch.sheets[events["sheet"].iloc[0]].warnings.append(("thin_beginning", message))
