"""The stage that adds up the log: failures, downtime, cost, MTBF, MTTR and availability."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ramflow.history.internal import LogTotals
from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.performance import PERFORMANCE_CAVEATS
from schemas.project import Project
from schemas.tables.history import Mcf, Performance
from tasks.analysis.notes import Notes
from tasks.analysis.performance.mcf import FLEET, mcf_rows
from tasks.model import Histories
from tasks.stage import Output, Tables, stage

_TELLING_SHARE = 0.1  # of all failures


@stage("Performance", needed=lambda _, history: np.isfinite(history.state.operating_time).any())
def measure_performance(project: Project, history: Histories) -> Output[str]:
    """Gives the verdict on the trend of the fleet's failure rate, which everything else quotes."""
    tables: Tables = [(Mcf, mcf_rows(project, history))]
    if not len((past := history.with_minor).log.start):
        return Output("too_few_failures", tables)
    totals = LogTotals(past, project.analysis.alpha)
    parent, parents = pd.factorize(past.assets.parent, True)
    levels = [_rows(totals, "fleet", totals.fleet, [FLEET])]
    if len(parents):
        levels.append(_rows(totals, "parent", totals.parents(parent), parents))
    if past.modes:
        levels.append(_rows(totals, "mode", totals.modes(), past.modes))
    for level, labels, names in (
        ("part", past.log.part, past.parts),
        ("problem", past.log.problem, past.problems),
    ):
        if names:
            levels.append(_rows(totals, level, totals.described(labels), names))
    if history.groups:
        members = [each.rows for each in history.groups.values()]
        levels.append(_rows(totals, "group", totals.groups(members), list(history.groups)))
    trend = totals.fleet["trend"][0]
    notes = Notes(PERFORMANCE_CAVEATS, [_doubts_on(trend, totals)])
    levels.append(_rows(totals, "component", totals.components(), past.names))
    return Output(trend, [*tables, *((Performance, each) for each in levels), notes.rows([FLEET])])


def _rows(
    totals: LogTotals, level: str, columns: dict[str, Array], names: Sequence[str] | Array
) -> pd.DataFrame:
    """With its text categorical, since a large fleet has millions of rows."""
    starts = np.append(totals.month_starts.view("datetime64[us]"), np.datetime64("NaT"))
    rows = pd.DataFrame(columns, copy=False).assign(
        level=pd.Categorical.from_codes(np.zeros(len(columns["name"]), np.int8), [level]),
        name=pd.Categorical.from_codes(columns["name"], pd.Index(names, dtype="str")),
        period_start=starts[columns["month"]],
    )
    nameless = (columns["name"] < 0).sum()  # these come first, and belong last
    rows = pd.concat([rows.iloc[nameless:], rows.iloc[:nameless]]) if nameless else rows
    return rows.drop(columns="month")


def _doubts_on(trend: str, totals: LogTotals) -> list[Caveat]:
    """A fleet that grows or shrinks unseen has a trend that none of its components has."""
    if trend not in ("worsening", "improving"):
        return []
    count, share = totals.absent_for_long(at_first=trend == "worsening")
    code = "fleet_may_have_grown" if trend == "worsening" else "fleet_may_have_shrunk"
    return [Caveat(code, components=count, share=share)] if share >= _TELLING_SHARE else []
