"""The `lifetimes` of a log in a third of the table's memory, since a run holds them to its end."""

from typing import Any

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.history import History
from ramflow.internal import Array
from ramflow.internal.arrays import thinned
from schemas.tables.intake import Events, Lifetimes


def packed_lifetimes(history: History, events: DataFrame[Events]) -> DataFrame[Lifetimes]:
    """Sorted by component and kind. Text is categorical, and a column of one value takes no memory."""
    ttf, ttr = vars(history.times_to_failure), vars(history.times_to_repair)
    order = np.argsort(np.concatenate([ttf["component"], ttr["component"]]), kind="stable").astype(np.uint32)

    def both(name: str) -> Array:
        values = thinned(np.concatenate([ttf[name], ttr[name]]))
        return values[order] if values.flags.writeable else values  # one value needs no sorting

    def same(value: Any) -> Array:
        return np.broadcast_to(value, len(order))

    event, censored = both("event"), both("censored")
    file = pd.Categorical(events["file"]).take(event, allow_fill=True)
    line = events["line"].astype("UInt32").array.take(event, allow_fill=True)
    mode = pd.Categorical(events["mode"]).take(np.where(censored, -1, event), allow_fill=True)
    del event
    columns = {
        "component": pd.Categorical.from_codes(both("component"), pd.Index(history.names, dtype="str")),
        "kind": pd.Categorical.from_codes((order >= len(ttf["time"])).astype(np.int8), ["ttf", "ttr"]),
        "time": both("time"),
        "censored": pd.arrays.BooleanArray(censored, same(False)),
        "count": pd.arrays.IntegerArray(same(1), same(False)),
        "time_end": both("time_end"),
        "entry": same(np.nan),
        "operating_time": both("operating_time"),
        "file": file,
        "line": line,
        "mode": mode,
        "in_service": pd.arrays.BooleanArray(same(False), same(True)),
        "age_unknown": pd.arrays.BooleanArray(both("age_unknown"), same(False)),
        "tied_failures": pd.arrays.IntegerArray(same(0), same(True)),
    }
    return pd.DataFrame(columns, copy=False)
