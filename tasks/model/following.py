"""The lives that still hold after a change. The fits and the report's plots both go through this."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.history import ComponentState
from ramflow.history.internal import Change, Changes
from ramflow.internal import Array, Caveat
from ramflow.internal.units import NO_TIME
from schemas.tables.changes import FollowedChanges

_ROUNDING = 1e-9


def name_of(change: Change) -> str:
    return change.name or f"{change.subject.name}, {np.datetime64(change.date, 'us').astype('datetime64[D]')}"


def followed_rows(changes: Changes) -> DataFrame[FollowedChanges]:
    tables = []
    for cut in changes.cuts:
        rows = np.flatnonzero(cut.since != NO_TIME)
        columns = {
            "name": name_of(cut.change),
            "component": changes.whole.names[rows],
            "changed_at": np.datetime64(cut.change.date, "us"),
            "mode": cut.change.subject.mode,
            "all_failures": cut.all_failures,
            "operating_time": changes.whole.operating_time_at(cut.since)[rows],
        }
        tables.append(FollowedChanges.conform(columns))
    return FollowedChanges.concat(tables)


def of_all_failures(followed: pd.DataFrame) -> pd.DataFrame:
    """The rows of `followed_changes` that bear on the fit of all failures together."""
    return followed[followed["all_failures"].to_numpy(bool)]


def of_mode(followed: pd.DataFrame, mode: object) -> pd.DataFrame:
    """The rows of `followed_changes` that bear on the fit of one mode."""
    return followed[followed["mode"].isna() | followed["mode"].isin([mode])]


def lives_since(lives: pd.DataFrame, followed: pd.DataFrame) -> pd.DataFrame:
    """The lives after the latest of each component's `followed` changes."""
    return _lives_after(lives, followed.groupby("component")["operating_time"].max())


def _lives_after(lives: pd.DataFrame, starts: pd.Series) -> pd.DataFrame:
    """`starts` has an operating time by component, from which its clock then counts.

    A life that was under way enters at the age that it had reached. One without an operating time stays.
    """
    if starts.empty:
        return lives
    codes, names = pd.factorize(lives["component"])
    start = starts.reindex(names.astype("str")).fillna(0.0).to_numpy()[codes]
    time, since = lives["time"].to_numpy(float), lives["operating_time"].to_numpy(float) - start
    late = (start > 0) & (time - since > _ROUNDING * start)
    entry = np.where(late, np.fmax(time - since, lives["entry"]), lives["entry"])
    return lives.assign(entry=entry, operating_time=since)[~((start > 0) & (since <= _ROUNDING * start))]


def record_since(
    lives: pd.DataFrame, state: ComponentState, start: Array
) -> tuple[pd.DataFrame, ComponentState]:
    """The lives and the state, counted from each component's operating time `start`; NaN is its beginning."""
    lives = _lives_after(lives, pd.Series(start, pd.Index(state.names, dtype="str")).dropna())
    failed = lives.loc[(lives["kind"] == "ttf") & ~lives["censored"], "component"].value_counts()
    failures = failed.set_axis(failed.index.astype("str")).reindex(state.names, fill_value=0).to_numpy()
    return lives, replace(
        state,
        failures=np.where(np.isnan(start), state.failures, failures),
        operating_time=(state.operating_time - np.nan_to_num(start)).clip(0),
    )


def current_record(
    lives: pd.DataFrame, state: ComponentState, followed: pd.DataFrame
) -> tuple[pd.DataFrame, ComponentState]:
    starts = of_all_failures(followed).groupby("component")["operating_time"].max()
    return (
        (lives, state) if starts.empty else record_since(lives, state, starts.reindex(state.names).to_numpy())
    )


def change_caveats(state: ComponentState, followed: pd.DataFrame) -> list[tuple[Caveat, ...]]:
    """Each component's latest change in all its failures, and any later ones in a single mode."""
    found: list[tuple[Caveat, ...]] = [()] * len(state)
    for _, rows in followed.groupby(["changed_at", "name"]):
        change = rows.iloc[0]
        date = f"{change['changed_at']:%Y-%m-%d}"
        if pd.isna(change["mode"]):
            caveat = Caveat("since_change", date=date)
        elif change["all_failures"]:
            caveat = Caveat("since_change_in_mode", mode=change["mode"], date=date)
        else:
            caveat = Caveat("mode_since_change", mode=change["mode"], date=date)
        for row in state.rows(rows["component"]).tolist():
            found[row] = (caveat,) if change["all_failures"] else (*found[row], caveat)
    return found
