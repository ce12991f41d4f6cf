"""What the project file says of changes, and the search for them in a history at any cut-off."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from ramflow.history import History
from ramflow.history.internal import Changes, Subject, find_changes
from ramflow.internal import Array
from ramflow.internal.formatting import moment
from schemas.errors import InputError, suggest
from schemas.names import Names, name_key
from schemas.project import Project
from tasks.intake.records import Records
from tasks.model.groups import Group
from tasks.model.names import matching


@dataclass(frozen=True, eq=False)
class _Declared:
    name: str
    date: int
    members: list[str]
    mode: str | None


@dataclass(frozen=True, eq=False)
class ChangeWatch:
    """Members go by name, since a history at an earlier cut-off may lack some."""

    declared: list[_Declared]
    groups: dict[str, Array]
    confidence: float
    follow: bool

    @staticmethod
    def of(project: Project, records: Records, history: History, groups: dict[str, Group]) -> "ChangeWatch":
        """Raise InputError for a declared change that fits nothing in the log."""
        return ChangeWatch(
            [_declared(project, name, records, history) for name in project.changes],
            {name: history.names[group.rows] for name, group in groups.items()},
            project.analysis.confidence,
            project.analysis.follow_changes,
        )

    def find(self, history: History) -> Changes:
        names = pd.Index(history.names, dtype=object)

        def rows(members: Array | list[str]) -> Array:
            found = names.get_indexer(pd.Index(members, dtype=object))
            return np.sort(found[found >= 0])

        declared = [
            (Subject("components", each.name, rows(each.members), each.mode), each.date)
            for each in self.declared
        ]
        groups = [Subject("group", name, rows(members)) for name, members in self.groups.items()]
        return find_changes(history, declared, groups, self.confidence, self.follow)

    def reviewed(self, past: History) -> History:
        """An earlier history, following the changes that held at its time."""
        return self.find(past).history if self.follow else past


def _declared(project: Project, name: str, records: Records, history: History) -> _Declared:
    settings, events = project.changes[name], records.events
    place = f'{project.source.name}: changes."{name}"'
    if records.as_of is None or events.empty:
        raise InputError(f"{place}: a change can only be judged from a log with dates, and there is none.")
    # The mode may lie in the rows that an earlier `as_of` leaves out.
    cut_short = (records.findings["rule"] == "after_as_of").any()

    known, members = Names([*history.names.tolist(), *records.logged]), set[str]()
    for pattern in settings.components:
        members.update(matching(project, pattern, known, f"{place}.components"))

    mode = settings.mode
    if mode is not None:
        own = (events["type"] == "failure") & events["component"].isin(members)
        spelt = {name_key(each): each for each in events.loc[own, "mode"].dropna().unique()}
        if name_key(mode) not in spelt and not cut_short:
            hint = suggest(mode, spelt.values()) if spelt else " The log names no modes for them."
            raise InputError(f'{place}.mode: no failure of these components has the mode "{mode}".{hint}')
        mode = spelt.get(name_key(mode), mode)

    date = records.clock.moment(settings.date, whole_days=bool(events["whole_days"].all()))
    start, end = history.observed
    first = start[end > start].min(initial=history.now)
    if date <= first:
        begins = moment(np.datetime64(int(first), "us").astype(datetime))
        raise InputError(
            f"{place}.date: the log begins on {begins}, so it has nothing from before {settings.date}."
        )
    return _Declared(name, date, sorted(members), mode)
