"""What is known of the lives of parts: their laws, what the fleet teaches of wear, and their records."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ramflow.internal import Array
from ramflow.life import Law
from ramflow.maintenance.internal import ShapeEvidence, ShapePrior, SurvivalCurves
from tasks.analysis.fits.results import Estimates, FittedLaw
from tasks.analysis.modes import WearingModes
from tasks.model import Chosen
from tasks.model.histories import Histories

_BATCH = 2000
_DRAWS_AT_ONCE = 2**18
_MOST_PRIOR_PARTS, _PRIOR_DRAWS = 1500, 128
# A member of a group with this many failures is also held to its own record.
_OWN_RECORD = 10


@dataclass(frozen=True, eq=False)
class LifeBatch:
    """The parts at `rows`: their best-fit `laws`, and draws of the `causes` that compete to end a life."""

    rows: Array
    laws: Law
    causes: list[Law]


def by_family(laws: Sequence[FittedLaw | None]) -> Iterator[tuple[Array, Law]]:
    """Batches of one family: their positions, and their laws as one."""
    families = defaultdict(list)
    for row, fitted in enumerate(laws):
        if fitted is not None:
            families[fitted.law.distribution].append((row, fitted.law))
    for members in families.values():
        rows, batch = zip(*members, strict=True)
        yield np.array(rows), Law.stack(batch)


def life_batches(
    rows: Array, laws: Sequence[FittedLaw | None], wear: Mapping[int, WearingModes], draws: int
) -> Iterator[LifeBatch]:
    """Those of `rows` that have a law, with so many `draws` of each. Wear comes first among the causes."""
    families, same = defaultdict(list), np.zeros(draws, dtype=np.int64)
    for row in rows.tolist():
        if (fitted := laws[row]) is not None:
            modes = wear.get(row)
            causes = [modes.law.draws[:draws], modes.other[None][same]] if modes else [fitted.draws[:draws]]
            key = (fitted.law.distribution, *(each.distribution for each in causes))
            families[key].append((row, fitted.law, causes))
    step = min(_BATCH, _DRAWS_AT_ONCE // draws)
    for members in families.values():
        for start in range(0, len(members), step):
            at, best, drawn = zip(*members[start : start + step], strict=True)
            yield LifeBatch(np.array(at), Law.stack(best), list(map(Law.stack, zip(*drawn, strict=True))))


@dataclass(frozen=True, eq=False)
class Lives:
    """Arrays and `laws` follow `names`, and `wear` is by position.

    `averaged` marks those whose advice is averaged over their draws, and `rejected` those whose law a test
    rejects. `sample` numbers the record behind each law, which a group shares; it is -1 for a given law.
    `contributes` is False where a part's own `times` are no part of that record.
    """

    names: Array
    laws: Sequence[FittedLaw | None]
    wear: Mapping[int, WearingModes]
    averaged: Array
    rejected: Array
    sample: Array
    contributes: Array
    times: pd.DataFrame
    kind: str = "ttf"

    @staticmethod
    def of(history: Histories, fits: Estimates, wear: Mapping[str, WearingModes]) -> "Lives":
        state = history.state
        plans = history.plans["ttf"]
        numbers: dict[str, int] = {}
        sample = []
        for name, plan in plans.items():
            source = plans[plan.like or name]
            shared = source.group if source.pooling != "shared_shape" else None
            number = numbers.setdefault(shared or plan.like or name, len(numbers))
            sample.append(-1 if source.settings.given else number)
        return Lives(
            state.names,
            [fits.laws.get(name) for name in plans],
            dict(zip(state.rows(wear).tolist(), wear.values(), strict=True)),
            history.chosen_by_user < Chosen.ESTIMATOR,
            fits.metrics.law_status == "poor_fit",
            np.array(sample, dtype=np.int64),
            np.array([plan.like is None for plan in plans.values()], dtype=bool),
            history.lifetimes,
        )

    @cached_property
    def has_wearing_modes(self) -> Array:
        return np.isin(np.arange(len(self.names)), list(self.wear))

    @cached_property
    def prior(self) -> ShapePrior:
        """Learnt from one part for each independent fit of a shape."""
        fitted = ((row, self.laws[row]) for row in np.flatnonzero(self.averaged).tolist())
        by_shape = {
            each.shape_name: row for row, each in fitted if each and each.draws.distribution != "exponential"
        }
        rows = np.array(list(by_shape.values()), dtype=np.int64)
        rows = rows[:: 1 + len(rows) // _MOST_PRIOR_PARTS]
        batches = life_batches(rows, self.laws, {}, _PRIOR_DRAWS)
        return ShapePrior.learn(ShapeEvidence.of(batch.causes[0]) for batch in batches)

    @cached_property
    def _times(self) -> tuple[Array, Array, Array, Array, Array, Array]:
        """The part, time, failure, count and entry of each whole life; then the parts with inexact times."""
        whole = ~self.times["age_unknown"].to_numpy(bool, na_value=False)
        kept = whole & (self.times["kind"] == self.kind).to_numpy(bool)
        code, names = pd.factorize(self.times["component"])
        part = pd.Index(self.names).get_indexer(names)[code[kept]]
        time, censored, count, entry, end = (
            self.times[column].to_numpy(float, na_value=0.0)[kept]
            for column in ("time", "censored", "count", "entry", "time_end")
        )
        return part, time, censored == 0, count, entry, np.unique(part[end > 0])

    @cached_property
    def records(self) -> list[Array]:
        """Numberings of the records to check advice against: that of each law, then each member's own.

        -1 is none. Failures known only to an interval give no Kaplan-Meier curve.
        """
        part, _, failed, count, _, inexact = self._times
        spoilt = self.sample[inexact[self.contributes[inexact]]]
        shared = np.where(np.isin(self.sample, spoilt), -1, self.sample)
        members = np.bincount(shared[self.contributes] + 1, minlength=len(shared) + 1)[shared + 1]
        ample = np.bincount(part, count * failed, len(shared)) >= _OWN_RECORD
        has_own = self.contributes & (shared >= 0) & (members > 1) & ample
        return [shared, np.where(has_own, np.arange(len(shared)), -1)]

    def curves(self, numbering: Array, rows: Array) -> tuple[SurvivalCurves, Array]:
        """The curves of the records of `rows` by one of the `records`, and which is that of each row."""
        wanted, record = np.unique(numbering[rows], return_inverse=True)
        feeds = np.where(
            self.contributes & np.isin(numbering, wanted), np.searchsorted(wanted, numbering), -1
        )
        part, *columns, _ = self._times
        kept = np.flatnonzero((feeds >= 0)[part])
        return SurvivalCurves.of(feeds[part[kept]], len(wanted), *(each[kept] for each in columns)), record
