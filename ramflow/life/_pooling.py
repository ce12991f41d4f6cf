"""Fitting the members of groups together, so that each borrows from the others."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ramflow.internal import Array, Caveat
from ramflow.internal.newton import pooled
from ramflow.life._analysis import Analysis, analyse
from ramflow.life._choice import ChosenLaws
from ramflow.life._flags import caveats_of, status_of
from ramflow.life._law import Law
from ramflow.life._options import Options
from ramflow.life._samples import Samples
from ramflow.life._selection import deciding_members
from ramflow.life._unlike import expected_failures, unlike_members

POOLINGS = ("records", "shared_shape", "mean_parameters")


@dataclass(frozen=True, eq=False)
class LawBatch:
    """The laws at `rows`, all of one family and estimator.

    Rows with equal `names` share a fit, and those with equal `spread_names` a shape. They get the same
    random numbers for it, so that their errors are correlated.
    """

    rows: Array
    choice: ChosenLaws
    spread_names: Array
    names: Array

    @cached_property
    def draws(self) -> Law:
        return self.choice.draws(list(self.spread_names), list(self.names))

    @cached_property
    def distinct(self) -> tuple[ChosenLaws, Array]:
        """Each fit once, and its place for every row. A pool of thousands then needs its bounds only once."""
        if len(set(self.names.tolist())) == len(self.rows):
            return self.choice, np.arange(len(self.rows))
        _, first, place = np.unique(self.names, return_index=True, return_inverse=True)
        return self.choice.take(first), place

    def part(self, at: Array) -> "LawBatch":
        """The laws at these places, with their draws."""
        part = LawBatch(self.rows[at], self.choice.take(at), self.spread_names[at], self.names[at])
        vars(part)["draws"] = self.draws[at]
        return part


@dataclass(frozen=True, eq=False)
class MemberFits:
    """A row per member; `sample` says which sample of the `analysis` it takes its fit from.

    `lower_bound_laws` serve the rows that have no failure, and so no law. `flags` has a mask for each
    caveat code. For a member that is unlike its group, `against_group` has its own failures, and those that
    the rest would have had in its place.
    """

    analysis: Analysis
    sample: Array
    batches: list[LawBatch]
    lower_bound_laws: list[tuple[Array, Law]]
    flags: dict[str, Array]
    mean_parameters: bool = False
    against_group: Array | None = None

    @property
    def status(self) -> Array:
        return status_of(self.flags)

    @property
    def caveats(self) -> list[tuple[Caveat, ...]]:
        return caveats_of(self.flags)

    @property
    def failures(self) -> Array:
        """Those behind each law, the whole group's included."""
        return pooled(self.analysis.samples.failures, self.analysis.pool)[self.sample]

    @property
    def pattern(self) -> Array:
        return self.analysis.pattern[self.sample]

    def take(self, rows: Array) -> "MemberFits":
        """The fits of these rows, which may repeat."""
        if np.array_equal(rows, np.arange(len(self.sample))):
            return self
        batches, lower_bound_laws = [], []
        for batch in self.batches:
            served, at = _served(batch.rows, rows)
            if len(served):
                batches.append(
                    LawBatch(served, batch.choice.take(at), batch.spread_names[at], batch.names[at])
                )
        for chosen, laws in self.lower_bound_laws:
            served, at = _served(chosen, rows)
            lower_bound_laws.append((served, laws[at]))
        flags = {code: each[rows] for code, each in self.flags.items()}
        return replace(
            self,
            sample=self.sample[rows],
            batches=batches,
            lower_bound_laws=lower_bound_laws,
            flags=flags,
            against_group=None if self.against_group is None else self.against_group[rows],
        )


def _served(chosen: Array, rows: Array) -> tuple[Array, Array]:
    """Which of `rows` are among the sorted `chosen`, and the place of each in `chosen`."""
    served = np.flatnonzero(np.isin(rows, chosen))
    return served, np.searchsorted(chosen, rows[served])


def fit_members(
    samples: Samples, names: Array, options: Options, groups: Array | None = None, pooling: str | None = None
) -> MemberFits:
    """Fit a sample for each member: alone, or with its group in one of the ways of `POOLINGS`.

    `names` and `groups` are text, for each member. They seed its draws.
    """
    group_names, group = names, np.arange(len(names))
    if groups is not None and pooling:
        group_names, group = np.unique(groups, return_inverse=True)
    if pooling == "records":
        merged = fit_members(samples.merged(group), group_names, options).take(group)
        return _with_unlike_flagged(merged, samples, group)
    analysis = analyse(samples, options, group, pooling == "shared_shape")
    batches = [
        LawBatch(rows, choice, group_names[group[rows]], names[rows]) for rows, choice in analysis.choices()
    ]
    lower_bound_laws = analysis.lower_bound_laws(options.confidence)
    found = MemberFits(analysis, np.arange(len(names)), batches, lower_bound_laws, analysis.flags)
    if pooling == "mean_parameters":
        return _with_unlike_flagged(_with_mean_laws(found, names, group_names), samples, group)
    return found


def _with_unlike_flagged(found: MemberFits, samples: Samples, group: Array) -> MemberFits:
    """For members that were given one law, with the `samples` that are their own."""
    expected = np.full(len(samples), np.nan)
    for batch in found.batches:
        expected[batch.rows] = expected_failures(samples.take(batch.rows), batch.choice.law)
    expected = unlike_members(samples.failures, expected, group, found.analysis.options.alpha)
    flags = found.flags | {"unlike_group": ~np.isnan(expected)}
    return replace(found, flags=flags, against_group=np.stack([samples.failures, expected], axis=1))


def _with_mean_laws(found: MemberFits, names: Array, group_names: Array) -> MemberFits:
    """Every member takes its group's mean law, if any member gives one."""
    batches, has_law = [], np.zeros(len(names), dtype=bool)
    for number, mean in _mean_laws(found.analysis, names):
        rows = np.flatnonzero(found.analysis.pool == number)
        label = np.full(len(rows), group_names[number], dtype=object)
        batches.append(LawBatch(rows, mean.take(np.zeros_like(rows)), label, label))
        has_law[rows] = True
    borrows = has_law & np.isin(found.status, ["no_failures", "no_maximum"])
    return replace(
        found,
        mean_parameters=True,
        batches=batches,
        lower_bound_laws=[
            (rows[~has_law[rows]], laws[~has_law[rows]]) for rows, laws in found.lower_bound_laws
        ],
        flags={code: each & ~borrows for code, each in found.flags.items()},
    )


def _mean_laws(analysis: Analysis, names: Array) -> Iterator[tuple[int, ChosenLaws]]:
    """For each group, the mean law of the members that chose its family."""
    deciding = deciding_members(analysis.samples, analysis.pool, False) & (analysis.estimator != "")
    for number in np.unique(analysis.pool[deciding]):
        members = np.flatnonzero(deciding & (analysis.pool == number))
        fit, estimators = analysis.fits[analysis.distribution[members[0]]], set(analysis.estimator[members])
        estimator = estimators.pop() if len(estimators) == 1 else "mle"
        choice = ChosenLaws(fit.estimators[estimator].law, estimator, fit.posterior, fit.posterior)
        mean = choice.take(members).mean_of_parameters(list(names[members]))
        yield number, replace(mean, ceiling=analysis.ceiling[members[:1]])
