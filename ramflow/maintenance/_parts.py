"""What is known of the lives of parts: their laws, what the fleet teaches of wear, and their records."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ramflow.internal import Array
from ramflow.life import Law
from ramflow.life.internal import FittedLaw
from ramflow.maintenance._kaplan_meier import SurvivalCurves
from ramflow.maintenance._prior import ShapeEvidence, ShapePrior
from ramflow.maintenance._repair_effects import RepairEffects
from ramflow.maintenance._wear import WearingModes

_BATCH = 2000
_DRAWS_AT_ONCE = 2**18
_MOST_PRIOR_PARTS, _PRIOR_DRAWS = 1500, 128
# A member of a group with this many failures is also held to its own record.
_OWN_RECORD = 10


@dataclass(frozen=True, eq=False)
class PartBatch:
    """The parts at `rows`: their best-fit `laws`, and draws of the `causes` that compete to end a life."""

    rows: Array
    laws: Law
    causes: list[Law]


@dataclass(frozen=True, eq=False)
class Parts:
    """Arrays and `laws` have an entry for each part.

    Attributes:
        laws: Each one's law, or None.
        wearing_modes: By position, for those that fail both by wear and in other ways.
        as_fitted: Whether its best fit is to be taken as true.
        rejected: Whether a test rejects its law.
        sample: The number of the record behind its law, which a group shares; -1 for a given law.
        contributes: Whether its own lives are part of that record.
        read_lives: Gives, for each whole life on record, its part, its length, whether it ended in a
            failure, its count, its age at entry, and whether it is known only to an interval.
        repairs: By position, what repairs and overhauls restore, where the record shows it.
    """

    laws: Sequence[FittedLaw | None]
    wearing_modes: Mapping[int, WearingModes]
    as_fitted: Array
    rejected: Array
    sample: Array
    contributes: Array
    read_lives: Callable[[], Sequence[Array]]
    repairs: Mapping[int, RepairEffects] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.laws)

    @property
    def given(self) -> Array:
        return self.sample < 0

    @cached_property
    def has_wearing_modes(self) -> Array:
        return np.isin(np.arange(len(self)), list(self.wearing_modes))

    def evidence(self, method: Array) -> Array:
        """What figures that were found by this `method` rest on, as in `intervals.evidence`."""
        by_modes = self.has_wearing_modes & (method == "posterior_average")
        return np.select(
            [by_modes, method == "kaplan_meier", method == "virtual_age"],
            ["modes", "record", "repairs"],
            "distribution",
        )

    @cached_property
    def wear(self) -> Array:
        """The verdict on each part's wear: that of its law, or "wear_out" if that of one of its modes is."""
        own = [each.pattern if each else "not_known" for each in self.laws]
        return np.where(self.has_wearing_modes, "wear_out", np.array(own, dtype=object))

    @cached_property
    def has_shape(self) -> Array:
        """False without a law, and for a constant rate that was set or assumed."""
        return np.array(
            [each is not None and each.draws.distribution != "exponential" for each in self.laws], bool
        )

    @property
    def averaged(self) -> Array:
        """Whose figures are averaged over all the laws that the record allows."""
        return ~self.as_fitted & (self.has_shape | self.has_wearing_modes)

    def batches(self, rows: Array, draws: int, by_mode: bool = True) -> Iterator[PartBatch]:
        """Those of `rows` that have a law, with so many `draws` of each. Wear is the first cause."""
        families, same = defaultdict(list), np.zeros(draws, dtype=np.int64)
        for row in rows.tolist():
            if (fitted := self.laws[row]) is not None:
                modes = self.wearing_modes.get(row) if by_mode else None
                causes = (
                    [modes.law.draws[:draws], modes.other[None][same]] if modes else [fitted.draws[:draws]]
                )
                key = (fitted.law.distribution, *(each.distribution for each in causes))
                families[key].append((row, fitted.law, causes))
        step = min(_BATCH, _DRAWS_AT_ONCE // draws)
        for members in families.values():
            for start in range(0, len(members), step):
                at, best, drawn = zip(*members[start : start + step], strict=True)
                yield PartBatch(np.array(at), Law.stack(best), list(map(Law.stack, zip(*drawn, strict=True))))

    def under_prior(self, causes: Sequence[Law], size: int) -> list[Law]:
        """So many draws, weighed by how the fleet's whole parts age, which tells nothing of one mode."""
        first, *others = causes
        prior = ShapePrior.learn([]) if others else self._prior
        return [prior.resample(ShapeEvidence.of(first), size), *(each[:, :size] for each in others)]

    @cached_property
    def _prior(self) -> ShapePrior:
        """Learnt from one part for each independent fit of a shape."""
        fitted = ((row, self.laws[row]) for row in np.flatnonzero(~self.as_fitted & self.has_shape).tolist())
        rows = np.array(list({each.shape_name: row for row, each in fitted if each}.values()), dtype=np.int64)
        batches = self.batches(rows[:: 1 + len(rows) // _MOST_PRIOR_PARTS], _PRIOR_DRAWS, by_mode=False)
        return ShapePrior.learn(ShapeEvidence.of(batch.causes[0]) for batch in batches)

    @cached_property
    def _lives(self) -> Sequence[Array]:
        return self.read_lives()

    @cached_property
    def records(self) -> list[Array]:
        """Numberings of the records to check advice against: that of each law, then each member's own.

        -1 is none. Failures known only to an interval give no Kaplan-Meier curve.
        """
        part, _, failed, count, _, inexact = self._lives
        spoilt = self.sample[part[inexact & self.contributes[part]]]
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
        part, *columns, _ = self._lives
        kept = np.flatnonzero((feeds >= 0)[part])
        return SurvivalCurves.of(feeds[part[kept]], len(wanted), *(each[kept] for each in columns)), record
