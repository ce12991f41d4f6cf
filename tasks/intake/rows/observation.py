"""The moment from which the logs are taken to be complete."""

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE, NO_TIME, Ints
from tasks.intake.kind import Batch
from tasks.intake.sheet import Sheet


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
    stated: Ints = np.array([stated_begin(batch, each) for each in batch.sheets])[number[rows]]
    begin = int(np.where(stated == NO_TIME, events["start"].to_numpy()[rows], stated).min())
    if (stated == NO_TIME).all():
        return begin, {}
    by_component = pd.Series(stated).groupby(events["component"].array[rows]).min()
    return begin, {str(name): int(each) for name, each in by_component[by_component != NO_TIME].items()}
