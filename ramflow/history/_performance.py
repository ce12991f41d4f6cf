"""Failures, time down and cost by month and in all. Each level is another grouping of the same events."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.history._history import History
from ramflow.history._lifetimes import mean_outage
from ramflow.history._rate_trend import rate_trends
from ramflow.history._timeline import FAILURE, Timeline
from ramflow.internal import Array, Ragged, quiet, take_rows
from ramflow.internal.arrays import Ints, thinned
from ramflow.internal.units import NO_TIME

_WHOLE_LOG = -1  # in place of a month
_UNLIKELY = 0.01

# Things to add up: the cell of each in a grid of names by months, and its amounts by what they are.
_Amounts = tuple[Array, dict[str, Array]]


def _month(time: Ints) -> Ints:
    return time.astype("datetime64[us]").astype("datetime64[M]").view(np.int64)


@dataclass(frozen=True, eq=False)
class LogTotals:
    """The levels of `performance`, each as a dict of columns.

    A row has a `name`, which is a position among that level's names or -1 for none, and a `month`, which
    counts from the first of the log or is -1 for the whole log. Times are in the history's unit.
    """

    history: History
    alpha: float

    @cached_property
    def month_starts(self) -> Ints:
        """Those of every month of the log, and of the month after it."""
        (start, end), events = self.history.observed, self.history.log.start
        months = _month(np.concatenate([start[end > start], end[end > start], [events.min(), events.max()]]))
        months = np.arange(months.min(), months.max() + 2)
        return months.astype("datetime64[M]").astype("datetime64[us]").view(np.int64)

    @cached_property
    def _seen(self) -> Ints:
        """The components that were observed for some time, or have an event."""
        start, end = self.history.observed
        logged = np.bincount(self.history.log.component, minlength=len(start)) > 0
        return np.flatnonzero((end > start) | logged)

    @cached_property
    def _component_sums(self) -> dict[str, Array]:
        blocks = []
        for each in self.history.timeline.blocks():
            seen = self._seen[(self._seen >= each.component[0]) & (self._seen <= each.component[-1])]
            blocks.append(
                self._sums([*self._amounts(each, each.component), (self._cell(seen, _WHOLE_LOG), {})])
            )
        return {
            what: thinned(np.concatenate([each.pop(what) for each in blocks])) for what in list(blocks[0])
        }

    def components(self) -> dict[str, Array]:
        """Months in which nothing happened to a component are left out."""
        sums, (start, end) = self._component_sums, self.history.observed
        start, end, month = start[sums["name"]], end[sums["name"]], sums["month"]
        within = np.minimum(end, self.month_starts[month + 1]) - np.maximum(start, self.month_starts[month])
        whole = month == _WHOLE_LOG
        return self._figures(sums | {"observed": np.where(whole, end - start, within.clip(0))}) | {
            "observed_from": np.where(whole, start, NO_TIME).view("datetime64[us]"),
            "observed_until": np.where(whole, end, NO_TIME).view("datetime64[us]"),
        }

    @cached_property
    def _fleet_sums(self) -> dict[str, Array]:
        return self._sums_over([np.arange(len(self.history.names))])

    def _sums_over(self, members: Sequence[Array]) -> dict[str, Array]:
        sums, component = dict(self._component_sums), np.concatenate(members)
        group, name = np.repeat(np.arange(len(members)), [len(each) for each in members]), sums.pop("name")
        first, last = (np.searchsorted(name, component, side) for side in ("left", "right"))
        layout = Ragged(last - first)
        # A large log needs the memory, so the whole fleet's rows are not copied.
        rows = (
            slice(None)
            if len(members) == 1 and layout.sizes.sum() == len(name)
            else layout.spread(first) + layout.position
        )
        cell = self._cell(layout.spread(group), sums.pop("month")[rows])
        observed = self._observed(group, *(each[component] for each in self.history.observed))
        return self._sums([observed, (cell, {what: each[rows] for what, each in sums.items()})])

    @cached_property
    def fleet(self) -> dict[str, Array]:
        return self._with_trend(self._figures(self._fleet_sums))

    def modes(self) -> dict[str, Array]:
        """An outage has the mode of its first failure. Planned work has none."""
        history, timeline = self.history, self.history.timeline
        mode, failed = np.full(len(timeline.kind), -1), np.flatnonzero(timeline.kind == FAILURE)
        outage = np.cumsum(~timeline.merged()[failed]) - 1
        mode[failed] = history.log.mode[history.outages.event[outage]]
        return self._across_the_fleet(self._amounts(timeline, mode))

    def described(self, labels: Array) -> dict[str, Array]:
        """By a label on each event, such as its part. An outage counts once for each of its labels."""
        history, timeline = self.history, self.history.timeline
        label = np.where(timeline.row >= 0, labels[timeline.row], -1)
        failed = np.flatnonzero(timeline.kind == FAILURE)
        (cell, of_outages), *others = self._amounts(timeline, label)
        outage, cost = np.cumsum(~timeline.merged()[failed]) - 1, history.log.cost[timeline.row[failed]]
        counted = np.zeros(len(failed))
        counted[np.unique(outage * (labels.max() + 2) + label[failed], return_index=True)[1]] = 1
        of_events = {"failures": counted, "failure_cost": cost, "failure_costs": ~np.isnan(cost)}
        cells = self._cell(label[failed], self._month_of(history.outages.start[outage]))
        lengths = {what: each for what, each in of_outages.items() if what not in of_events}
        return self._across_the_fleet([(cells, of_events), (cell, lengths), *others])

    def _across_the_fleet(self, amounts: list[_Amounts]) -> dict[str, Array]:
        """For names that are at risk for all the operating time of the fleet."""
        sums, fleet = self._sums(amounts), self._fleet_sums
        at = np.searchsorted(fleet["month"], sums["month"])
        planned = np.where(sums["name"] < 0, (fleet["stopped"] - fleet["downtime"])[at], 0.0)
        columns = self._figures(sums | {name: fleet[name][at] for name in ("observed", "stopped")})
        columns |= {"planned_downtime": planned / self.history.unit, "availability": np.full(len(at), np.nan)}
        return self._with_trend(columns, exposure_of=self.fleet)

    def groups(self, members: Sequence[Array]) -> dict[str, Array]:
        """The sums over the components at each of these sets of rows."""
        return self._with_trend(self._figures(self._sums_over(members)))

    def parents(self, parent: Array) -> dict[str, Array]:
        """A parent is one machine, down while any of its components is. A component of none stands alone."""
        start, end = self.history.observed
        machine = np.where(parent < 0, parent.max() + 1 + np.arange(len(parent)), parent)
        seen = self._seen[np.argsort(machine[self._seen], kind="stable")]
        heads = np.flatnonzero(np.diff(machine[seen], prepend=-1))
        periods = np.minimum.reduceat(start[seen], heads), np.maximum.reduceat(end[seen], heads)
        observed = self._observed(parent[seen[heads]], *periods)
        timeline = self.history.timeline
        sums = self._sums([*self._amounts(timeline, parent[timeline.component], machine), observed])
        return self._with_trend(self._figures(sums))

    def absent_for_long(self, at_first: bool) -> tuple[int, float]:
        """How many components seem to have joined late, or else left early, and their share of the failures.

        If a component follows the fleet's trend, and a share s of the fleet's failures fell in some period,
        all its n failures miss that period with chance (1 - s)^n. Those with stated dates are not suspected.
        """
        outages, (start, end) = self.history.outages, self.history.observed
        layout, month = Ragged.of(outages.component, len(start)), self._month_of(outages.start)
        rows = np.flatnonzero((layout.sizes > 0) & (end - start == (end - start).max()))
        failures, earlier = layout.sizes[rows], np.r_[0, np.bincount(month).cumsum()] / len(month)
        first, last = month[layout.starts[rows]], month[layout.starts[rows] + failures - 1]
        suspect = (1 - earlier[first] if at_first else earlier[last + 1]) ** failures < _UNLIKELY
        return int(suspect.sum()), float(failures[suspect].sum() / len(month))

    def _month_of(self, time: Ints) -> Ints:
        return np.searchsorted(self.month_starts, time, "right") - 1

    def _cell(self, name: Array, month: Ints | int) -> Ints:
        return (name.astype(np.int64) + 1) * len(self.month_starts) + month + 1

    def _by_month(self, what: str, name: Array, start: Ints, end: Ints) -> _Amounts:
        """Spans of time, cut where months end."""
        first = self._month_of(start)
        pieces = Ragged(np.where(end > start, self._month_of(end - 1) - first + 1, 0))
        month, start, end = pieces.spread(first) + pieces.position, pieces.spread(start), pieces.spread(end)
        length = np.minimum(end, self.month_starts[month + 1]) - np.maximum(start, self.month_starts[month])
        return self._cell(pieces.spread(name), month), {what: length}

    def _observed(self, name: Array, start: Ints, end: Ints) -> _Amounts:
        """`_by_month` for spans of years. Their whole months are counted, and then the odd ends taken off."""
        name, start, end = (each[end > start] for each in (name, start, end))
        first, last = self._cell(name, self._month_of(start)), self._cell(name, self._month_of(end - 1))
        size, width = last.max(initial=0) + 2, len(self.month_starts)
        spans = np.cumsum(np.bincount(first, minlength=size) - np.bincount(last + 1, minlength=size))
        cell = np.flatnonzero(spans)
        time = np.zeros(size)
        time[cell] = spans[cell] * np.diff(self.month_starts).astype(float)[cell % width - 1]
        np.subtract.at(time, first, start - self.month_starts[first % width - 1])
        np.subtract.at(time, last, self.month_starts[last % width] - end)
        return cell, {"observed": time[cell]}

    def _amounts(self, timeline: Timeline, name: Array, machine: Array | None = None) -> list[_Amounts]:
        """Of the history's `timeline`, or of a block of it, with a `name` for each entry."""
        history, until = self.history, self.history.observed[1]
        own = np.searchsorted(
            history.outages.component, timeline.component[[0, -1]] + np.array([0, 1], np.int32)
        )
        outages = take_rows(history.outages, slice(*own))
        failed = timeline.kind == FAILURE
        planned = np.flatnonzero(~failed & (timeline.row >= 0))
        planned_cost = history.log.cost[timeline.row[planned]]
        of_planned = {"planned_cost": planned_cost, "planned_costs": ~np.isnan(planned_cost)}
        of_outages = {
            "failures": np.broadcast_to(1.0, len(outages.start)),
            "timed": outages.closed | outages.open,
            "closed": outages.closed,
            "length": outages.length,
            "failure_cost": outages.cost,
            "failure_costs": ~np.isnan(outages.cost),
        }
        amounts = [
            (self._cell(name[failed & ~timeline.merged()], self._month_of(outages.start)), of_outages),
            (self._cell(name[planned], self._month_of(timeline.start[planned])), of_planned),
        ]
        for what, entries in (("downtime", failed), ("stopped", None)):
            spans = timeline.time_down(until, entries, machine)
            amounts.append(self._by_month(what, name[spans.entry], spans.start, spans.end))
        return amounts

    def _sums(self, amounts: list[_Amounts]) -> dict[str, Array]:
        """For each cell that has something in it, by name and month. Each name's total comes first."""
        width = len(self.month_starts)
        every = [cell for cell, _ in amounts if len(cell)] or [np.zeros(1, np.int64)]
        first, last = min(map(np.min, every)) // width, max(map(np.max, every)) // width
        filled = np.zeros((last - first + 1, width), bool)
        for cell, _ in amounts:
            filled.ravel()[cell - first * width] = True
        filled[:, 0] = filled.any(axis=1)
        rows, place = np.flatnonzero(filled), np.cumsum(filled) - 1
        totals = np.flatnonzero(rows % width == 0)
        sums = {"name": first + rows // width - 1, "month": rows % width - 1}
        for cell, sizes in amounts:
            row = place[cell - first * width]
            for what, size in sizes.items():
                sums[what] = np.bincount(row, np.nan_to_num(size), len(rows))
                sums[what][totals] = 0  # amounts that are sums themselves bring their totals along
                sums[what][totals] = np.add.reduceat(sums[what], totals)
        return sums

    @quiet
    def _figures(self, sums: dict[str, Array]) -> dict[str, Array]:
        outages, unit, failures = self.history.outages, self.history.unit, sums["failures"]
        # Where no outage has an end, the log cannot say how long anything was down.
        timed_log = (outages.closed | outages.open).any() or not len(outages.start)
        told = timed_log & ((failures == 0) | (sums["timed"] > 0) | (sums["downtime"] > 0))
        operating = np.maximum(sums["observed"] - sums["stopped"], 0) / unit
        priced = sums["failure_costs"] + sums["planned_costs"] > 0
        return {
            "name": sums["name"],
            "month": sums["month"],
            "failures": failures,
            "timed_failures": sums["timed"],
            "cost": thinned(np.where(priced, sums["failure_cost"] + sums["planned_cost"], np.nan)),
            "planned_cost": thinned(np.where(sums["planned_costs"] > 0, sums["planned_cost"], np.nan)),
            "downtime": np.where(told, sums["downtime"] / unit, np.nan),
            "planned_downtime": (sums["stopped"] - sums["downtime"]) / unit,
            "observed_time": sums["observed"] / unit,
            "operating_time": operating,
            "mtbf": np.where(failures > 0, operating / failures, np.nan),
            "mttr": mean_outage(sums["length"], sums["closed"]),
            "availability": np.where(told, operating / (sums["observed"] / unit), np.nan),
        }

    def _with_trend(
        self, columns: dict[str, Array], exposure_of: dict[str, Array] | None = None
    ) -> dict[str, Array]:
        """Each name's verdict stands in its row for the whole log."""
        names, row = np.unique(columns["name"], return_inverse=True)
        calendar = exposure_of or columns
        # The totals land in the last column, which no month has.
        failures, exposure = np.zeros((2, len(names), len(self.month_starts)))
        failures[row, columns["month"]] = columns["failures"]
        exposure[slice(None) if exposure_of else row, calendar["month"]] = calendar["operating_time"]
        months = slice(calendar["month"].max(initial=0) + 1)
        verdict = rate_trends(failures[:, months], exposure[:, months], self.alpha).astype(object)
        return columns | {"trend": np.where(columns["month"] == _WHOLE_LOG, verdict[row], np.array(None))}
