"""The stage that adds up the log: failures, downtime, cost, MTBF, MTTR and availability, by SQL."""

from collections.abc import Iterator, Sequence
from importlib.resources import files
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
from pandera.typing import DataFrame

from ramflow.history import History
from ramflow.history.internal import FAILURE, rate_trends
from ramflow.internal import Array
from schemas.project import Project
from schemas.tables.history import Mcf, Performance
from tasks.analysis.performance.mcf import FLEET, mcf_rows
from tasks.model.histories import Histories
from tasks.stage import Output, stage
from tasks.store.reading import connect

_EVENTS_AT_ONCE = 100_000


@stage(
    "Performance", needed=lambda _, history: np.isfinite(history.state.operating_time).any(), background=True
)
def measure_performance(project: Project, history: Histories) -> Output[None]:
    dated = len(history.history.log.start) > 0
    mcf = mcf_rows(project, history)  # first, while its memory need not come on top of the large table's
    parts = _performance(history.history, project.analysis.alpha) if dated else []
    return Output(None, [(Mcf, mcf), *((Performance, each) for each in parts)])


def _performance(history: History, alpha: float) -> list[DataFrame[Performance]]:
    parent, parents = pd.factorize(history.assets.parent, sort=True)
    start, finish = history.observed
    periods = {"component": np.arange(len(parent)), "parent": parent, "start": start, "finish": finish}
    seen = (finish > start) | (np.bincount(history.log.component, minlength=len(parent)) > 0)
    outages = history.outages
    timed_log = bool((outages.closed | outages.open).any() or not len(outages.start))
    names: dict[str, Sequence[str] | Array] = {
        "fleet": [FLEET],
        "parent": parents,
        "mode": history.modes,
    }
    work, components = _work(history), []
    owner = work["component"].to_numpy()

    with connect() as connection:

        def published(level: str) -> pd.DataFrame:
            query = f"SELECT * EXCLUDE (told) FROM published({level}_level, ?, ?)"
            return connection.execute(query, [history.unit, timed_log]).df()

        # With one thread, sums of costs are added in one order, and so come out the same each time.
        connection.execute("SET threads = 1; SET temp_directory = ''")
        connection.register("observed", pa.table(periods).filter(seen))
        connection.register("work", work.slice(0, 0))
        connection.register("part", pa.table({"component": owner[:0]}))
        connection.execute((files(__package__) / "performance.sql").read_text("utf-8"))
        for part, rows in _parts(owner, len(parent)):
            connection.register("work", work.take(rows))
            connection.register("part", pa.table({"component": part}))
            connection.execute("CREATE OR REPLACE TABLE component_facts AS FROM facts(component_work)")
            connection.execute("INSERT INTO mode_months FROM monthly(of_modes)")
            if len(parents):
                connection.execute("INSERT INTO parent_months FROM monthly(of_no_parent)")
            components.append(_named(published("component"), "component", history.names))
        for _, rows in _parts(parent[owner], len(parents)):
            connection.register("work", work.take(rows))
            connection.execute("INSERT INTO parent_months FROM monthly(of_parents)")
        levels = {level: published(level) for level in names if len(names[level])}

    for level, table in levels.items():
        table["trend"] = _trends(table, levels["fleet"] if level == "mode" else None, alpha)
    if "mode" in levels:
        levels["mode"]["availability"] = np.nan
    tables = [_named(table, level, names[level]) for level, table in levels.items()]
    return [*tables, *components]


def _parts(owner: Array, owners: int) -> Iterator[tuple[Array, Array]]:
    """Some owners at a time, with the positions of their events, so that the query's memory is bounded."""
    if not owners:
        return
    order = np.argsort(owner, kind="stable")
    starts = np.searchsorted(owner[order], np.arange(owners + 1))
    firsts = np.flatnonzero(np.diff(starts[:-1] // _EVENTS_AT_ONCE, prepend=-1))
    for first, last in pairwise([*firsts, owners]):
        yield np.arange(first, last), order[starts[first] : starts[last]]


def _work(history: History) -> pa.Table:
    """Outages and planned events. Neither lasts beyond its component's observation period."""
    outages, timeline, log = history.outages, history.timeline, history.log
    planned = np.flatnonzero((timeline.kind != FAILURE) & (timeline.row >= 0))
    component = np.r_[outages.component, timeline.component[planned]]
    start = np.r_[outages.start, timeline.start[planned]]
    finish = np.minimum(np.r_[outages.end, timeline.end[planned]], history.observed[1][component])
    timed = np.r_[outages.closed | outages.open, np.zeros(len(planned), dtype=bool)]
    return pa.table(
        {
            "component": component,
            "mode": np.r_[log.mode[outages.event], np.full(len(planned), -1)],
            "failed": np.arange(len(start)) < len(outages.start),
            "start": start,
            "finish": finish,
            "length": pa.array((finish - start).clip(0).astype(float), mask=~timed),
            "cost": pa.array(np.r_[outages.cost, log.cost[timeline.row[planned]]], from_pandas=True),
        }
    )


def _trends(rows: pd.DataFrame, fleet: pd.DataFrame | None, alpha: float) -> pd.Series:
    """For the rows of the whole log. Each mode is at risk for all the operating time of the `fleet`."""
    monthly = rows[rows["month"] >= 0]
    if monthly.empty:
        return pd.Series("too_few_failures", rows.index)
    calendar = monthly if fleet is None else fleet[fleet["month"] >= 0]
    first, (row, names) = calendar["month"].min(), pd.factorize(monthly["name"])
    failures, exposure = np.zeros((2, len(names), calendar["month"].max() - first + 1))
    failures[row, monthly["month"] - first] = monthly["failures"]
    exposure[row if fleet is None else slice(None), calendar["month"] - first] = calendar["operating_time"]
    verdicts = pd.Series(rate_trends(failures, exposure, alpha), names)
    return rows["name"].map(verdicts).where(rows["month"] < 0)


def _named(rows: pd.DataFrame, level: str, names: Sequence[str] | Array) -> DataFrame[Performance]:
    name = pd.array(names, "str").take(rows["name"].to_numpy(), allow_fill=True)
    return Performance.conform(rows.drop(columns="month").assign(level=level, name=name))
