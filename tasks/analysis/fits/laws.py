"""The laws of one kind for a set of components, each found as its plan says."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ramflow.internal import Array, Caveat
from ramflow.life import Law, law
from ramflow.life.internal import (
    FEW_FAILURES,
    ChosenLaws,
    DoubtfulFit,
    LawBatch,
    MemberFits,
    Samples,
    fit_members,
    make_samples,
    pattern_of_law,
)
from tasks.analysis.columns import Columns, positions
from tasks.analysis.fits.fit_rows import diagnostic_rows, fit_rows, goodness_rows, law_rows
from tasks.model.plans import Plan

_MOST_PARTIAL_LIVES = 1 / 3


@dataclass(eq=False)
class Laws:
    """Arrays and lists follow `names`.

    `flags` has a mask for each thing that can limit a fit, and `status` names the gravest. `failures`
    counts those behind each law, a group's included, and is NaN for a given law. `pattern` is `wear_out`,
    `early`, `random` or `not_known`. `lower_bound_laws` serve the components that have not failed.
    `doubtful` has the samples that another family might fit far better, each with its rows.
    """

    kind: str
    names: Array
    status: Array
    caveats: list[tuple[Caveat, ...]]
    failures: Array
    pattern: Array
    flags: dict[str, Array]
    batches: list[LawBatch] = field(default_factory=list)
    lower_bound_laws: list[tuple[Array, Law]] = field(default_factory=list)
    fits: list[Columns] = field(default_factory=list)
    gof_tests: list[Columns] = field(default_factory=list)
    diagnostics: list[Columns] = field(default_factory=list)
    doubtful: list[tuple[Array, DoubtfulFit]] = field(default_factory=list)

    def divide(self, chosen: Array) -> None:
        """Split the batches, so that each holds only `chosen` components or none."""
        whole, self.batches = self.batches, []
        while whole:
            batch = whole.pop(0)
            parts = np.flatnonzero(chosen[batch.rows]), np.flatnonzero(~chosen[batch.rows])
            self.batches += [batch.part(at) for at in parts] if all(map(len, parts)) else [batch]


def find_laws(kind: str, lifetimes: pd.DataFrame, plans: Mapping[str, Plan], doubts: bool = False) -> Laws:
    """Components that are fitted alike go through the library in one call. `doubts` asks for `doubtful`."""
    names = np.array(list(plans), dtype=object)
    found = Laws(
        kind,
        names,
        status=np.full(len(names), "no_failures", dtype=object),
        caveats=[()] * len(names),
        failures=np.zeros(len(names)),
        pattern=np.full(len(names), "not_known", dtype=object),
        flags=defaultdict(lambda: np.zeros(len(names), dtype=bool)),
    )
    records = lifetimes.take(np.flatnonzero(lifetimes["kind"] == kind))
    owner = positions(names, records["component"])
    given, fitted = defaultdict(list), defaultdict(list)
    for row, (name, plan) in enumerate(plans.items()):
        source = plan.like or name
        if (model := plans.get(source)) is None:
            continue
        if model.given:
            given[model.settings.distribution].append((row, model.settings.parameters))
        else:
            fitted[model.options, model.pooling].append((row, source, model.group))

    for distribution, members in given.items():
        rows, parameters = np.array([row for row, _ in members]), [each for _, each in members]
        laws = law(str(distribution), **{key: [each[key] for each in parameters] for key in parameters[0]})
        found.batches.append(LawBatch(rows, ChosenLaws(laws, "given"), names[rows], names[rows]))
        found.fits.append(law_rows(names[rows], laws, "given", "given"))
        found.status[rows], found.failures[rows], found.pattern[rows] = "ok", np.nan, pattern_of_law(laws)

    for (options, pooling), entries in fitted.items():
        rows, sources, groups = (np.array(each, dtype=object) for each in zip(*entries, strict=True))
        rows = rows.astype(np.int64)
        # A component that is `like` another brings no times, and takes that one's fit.
        models, first, sample = np.unique(sources, return_index=True, return_inverse=True)
        sample_of = np.full(len(names) + 1, -1)
        own = names[rows] == sources
        sample_of[rows[own]] = sample[own]
        pool = pd.factorize(groups[first])[0] if pooling else np.arange(len(models))
        age_unknown = records["age_unknown"].to_numpy(bool, na_value=False)
        used = with_whole_lives(age_unknown, sample_of[owner], pool)
        samples = _samples(records, used, len(models))
        group_names = groups[first] + f"/{kind}" if pooling else None
        fits = fit_members(samples, models + f"/{kind}", options, group_names, pooling)
        fits = fits.take(sample)
        _record(found, fits, rows)
        partial = used[age_unknown & (used >= 0)]
        for row in rows[np.isin(pool[sample], pool[partial]) & (fits.failures > 0)].tolist():
            found.caveats[row] += (Caveat("lives_from_start_of_log"),)
        if doubts:
            found.doubtful += [(rows[fits.sample == at], each) for at, each in fits.analysis.doubtful.items()]

    _note_sources(found, plans, np.bincount(owner[owner >= 0], minlength=len(names)) > 0)
    for block in (*found.fits, *found.gof_tests, *found.diagnostics):
        block["kind"] = kind
    return found


def with_whole_lives(age_unknown: Array, sample: Array, pool: Array) -> Array:
    """The `sample` of each record, or -1 for a life of unknown age that its pool can do without.

    Taken for whole, such lives hide wear. But where failures are rare they are most of what is known,
    and without them only the components that have failed would count.
    """
    partial, used = age_unknown & (sample >= 0), sample >= 0
    if not partial.any():
        return sample
    lives = np.bincount(sample[used], minlength=len(pool))
    share = np.bincount(pool[sample[partial]], minlength=pool.max() + 1) / np.bincount(pool, lives).clip(1)
    spared = (share[pool] < _MOST_PARTIAL_LIVES) & (lives > 1)
    return np.where(partial & spared[sample], -1, sample)


def _samples(records: pd.DataFrame, sample: Array, size: int) -> Samples:
    used = sample >= 0
    time, censored, count, time_end, entry = (
        records[column].to_numpy(float, na_value=np.nan)[used]
        for column in ("time", "censored", "count", "time_end", "entry")
    )
    return make_samples(time, 1 - censored, count, time_end, entry, sample[used], size)


def _record(found: Laws, members: MemberFits, rows: Array) -> None:
    analysis, names, sample = members.analysis, found.names[rows], members.sample
    found.fits += fit_rows(analysis, names, sample, selected=not members.mean_parameters)
    found.gof_tests += goodness_rows(analysis, names, sample)
    found.diagnostics += diagnostic_rows(analysis, names, sample)
    found.status[rows] = members.status
    found.failures[rows] = members.failures
    found.pattern[rows] = np.where(
        (members.failures < FEW_FAILURES) | members.flags["no_maximum"], "not_known", members.pattern
    )
    for code, flags in members.flags.items():
        found.flags[code][rows] = flags
    for row, caveats in zip(rows.tolist(), members.caveats, strict=True):
        found.caveats[row] = caveats
    if members.against_group is not None:
        for at in np.flatnonzero(members.flags["unlike_group"]):
            failures, expected = members.against_group[at].tolist()
            found.caveats[rows[at]] += (Caveat("against_group", failures=int(failures), expected=expected),)
    found.lower_bound_laws += [(rows[at], laws) for at, laws in members.lower_bound_laws]
    for batch in members.batches:
        found.batches.append(replace(batch, rows=rows[batch.rows]))
        if members.mean_parameters:
            found.fits.append(law_rows(names[batch.rows], batch.choice.law, "mean_parameters", "pooled"))


def _note_sources(found: Laws, plans: Mapping[str, Plan], has_records: Array) -> None:
    for row, plan in enumerate(plans.values()):
        if plan.like or plan.given:
            source = Caveat("like", model=plan.like) if plan.like else Caveat("given")
            found.caveats[row] += (source, Caveat("own_times_unused")) if has_records[row] else (source,)
        elif plan.pooling:
            found.caveats[row] += (Caveat("pooled", group=plan.group, pooling=plan.pooling),)
        elif plan.settings.shape:
            found.caveats[row] += (Caveat("shape_given", shape=plan.settings.shape),)
