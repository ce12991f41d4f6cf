"""The stage that publishes the changes that the model found, with what they saved or cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ramflow.history.internal import Change, Cut
from ramflow.internal import Caveat
from ramflow.internal.caveats.changes import CHANGE_CAVEATS
from schemas.project import Project
from schemas.tables.changes import Changes
from tasks.analysis.advice import Maintenance
from tasks.analysis.notes import Notes
from tasks.model import Histories
from tasks.model.following import name_of
from tasks.stage import Output, stage


@stage("Changes", needed=lambda project, history, *_: history.changes.found)
def report_changes(project: Project, history: Histories, advice: Maintenance) -> Output[None]:
    if not (found := history.changes.found):
        return Output(None)
    cuts = {each.change: each for each in history.changes.cuts}
    costs = [_cost_of_a_failure(history, advice, each) for each in found]
    notes = Notes(
        CHANGE_CAVEATS,
        (_caveats(history, each, cuts.get(each), cost) for each, cost in zip(found, costs, strict=True)),
    )
    rows = [
        _subject(project, history, each) | _figures(each, cost) | {"followed": each in cuts, "note": note}
        for each, cost, note in zip(found, costs, notes.note, strict=True)
    ]
    return Output(None, [(Changes, Changes.conform(rows)), notes.rows(list(map(name_of, found)))])


def _subject(project: Project, history: Histories, change: Change) -> dict[str, Any]:
    subject = change.subject
    level, name = subject.level, subject.name
    row: dict[str, Any] = {"name": name_of(change), "mode": subject.mode, "components": len(subject.rows)}
    row["changed_at"] = np.datetime64(change.date, "us")
    if change.name is None:
        row["changed_at_lower"], row["changed_at_upper"] = np.array(change.unsettled, "datetime64[us]")
    elif len(subject.rows) < len(history.state):
        name = ", ".join(project.changes[change.name].components)
    else:
        level, name = ("fleet", "fleet") if subject.mode is None else ("mode", subject.mode)
    return row | {
        "level": level,
        "subject": name,
        "source": "detected" if change.name is None else "declared",
    }


def _figures(change: Change, cost: float) -> dict[str, Any]:
    avoided = change.expected - change.failures[1]
    return {
        "failures_before": change.failures[0],
        "failures_after": change.failures[1],
        "rate_before": change.rates[0],
        "rate_after": change.rates[1],
        "rate_ratio": change.ratio,
        "rate_ratio_lower": change.bounds[0],
        "rate_ratio_upper": change.bounds[1],
        "verdict": change.verdict,
        "wait": change.wait,
        "expected_failures": change.expected,
        "failures_avoided": avoided,
        "cost_avoided": avoided * cost,
    }


def _cost_of_a_failure(history: Histories, advice: Maintenance, change: Change) -> float:
    """The mean over the subject's failures. A cost in the project file comes before that in the log."""
    past, terms, subject = history.history, advice.terms, change.subject
    owner = past.outages.component
    own = np.isin(owner, subject.rows)
    if subject.mode is not None:
        own &= np.array([each == subject.mode for each in (*past.modes, None)])[
            past.log.mode[past.outages.event]
        ]
    costs = np.where(terms.sets_failure_cost[owner] > 0, terms.failure_cost[owner], past.outages.cost)[own]
    return np.nan if np.isnan(costs).all() else float(np.nanmean(costs))


def _caveats(history: Histories, change: Change, cut: Cut | None, cost: float) -> Iterator[Caveat]:
    yield from change.caveats
    if change.wait > 0:
        yield Caveat("wait", wait=change.wait, unit=history.time_unit)
    if cut:
        yield Caveat("followed" if cut.all_failures else "followed_for_mode")
    elif change.moved:
        yield Caveat("not_followed" if change.holds else "not_sure_enough")
    if change.at_renewal:
        yield Caveat("at_renewal")
    if np.isnan(cost) and not np.isnan(change.expected):
        yield Caveat("no_cost")
