"""The laws of one kind for a set of components, each found as its plan says."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ramflow.internal import Array, Caveat
from ramflow.life import GammaPrior, Law, law
from ramflow.life.internal import (
    Analysis,
    Choice,
    Options,
    Samples,
    analyse,
    caveats_by_sample,
    gravest,
    make_samples,
    pattern_of_law,
    pooled,
    voters,
)
from schemas.settings.analysis import AnalysisSettings
from schemas.settings.laws import LawSettings
from tasks.fitting.columns import Piece
from tasks.fitting.fit_rows import diagnostic_rows, fit_rows, goodness_rows, law_rows
from tasks.fitting.names import Plan


@dataclass(frozen=True, eq=False)
class Batch:
    """The laws of the components at `rows`. Equal names make their draws move together."""

    rows: Array
    choice: Choice
    spread_names: Array
    names: Array

    @cached_property
    def draws(self) -> Law:
        return self.choice.draws(list(self.spread_names), list(self.names))


@dataclass(eq=False)
class Laws:
    """Arrays and lists follow `names`.

    `failures` counts those behind each law, a group's included, and is NaN for a given law. `pattern` is
    `wear_out`, `early`, `random` or `not_known`. `cautious` holds lower bounds for components that have
    not failed.
    """

    kind: str
    names: Array
    status: Array
    caveats: list[tuple[Caveat, ...]]
    failures: Array
    pattern: Array
    batches: list[Batch] = field(default_factory=list)
    cautious: list[tuple[Array, Law]] = field(default_factory=list)
    fits: list[Piece] = field(default_factory=list)
    gof_tests: list[Piece] = field(default_factory=list)
    diagnostics: list[Piece] = field(default_factory=list)


def find_laws(
    kind: str, lifetimes: pd.DataFrame, plans: Mapping[str, Plan], settings: AnalysisSettings
) -> Laws:
    """Components that are fitted alike go through the library in one call."""
    names = np.array(list(plans), dtype=object)
    found = Laws(
        kind,
        names,
        status=np.full(len(names), "no_failures", dtype=object),
        caveats=[()] * len(names),
        failures=np.zeros(len(names)),
        pattern=np.full(len(names), "not_known", dtype=object),
    )
    records = lifetimes[lifetimes["kind"] == kind]
    owner = pd.Index(names).get_indexer(records["component"])
    given, fitted = defaultdict(list), defaultdict(list)
    for row, (name, plan) in enumerate(plans.items()):
        source = plan.like or name
        if (model := plans.get(source)) is None:
            continue
        if model.settings.given:
            given[model.settings.distribution].append((row, model.settings.parameters))
        else:
            fitted[model.settings, model.pooling].append((row, source, model.group))

    for distribution, members in given.items():
        rows, parameters = np.array([row for row, _ in members]), [each for _, each in members]
        laws = law(str(distribution), **{key: [each[key] for each in parameters] for key in parameters[0]})
        found.batches.append(Batch(rows, Choice(laws, "given"), names[rows], names[rows]))
        found.fits.append(law_rows(names[rows], laws, "given", "given"))
        found.status[rows], found.failures[rows], found.pattern[rows] = "given", np.nan, pattern_of_law(laws)

    for (wanted, pooling), entries in fitted.items():
        rows, sources, groups = (np.array(each, dtype=object) for each in zip(*entries, strict=True))
        rows = rows.astype(np.int64)
        labels, first, sample = np.unique(groups if pooling == "records" else sources, True, True)
        pools, pool = np.unique(groups[first] if pooling else labels, return_inverse=True)
        sample_of = np.full(len(names) + 1, -1)
        own = names[rows] == sources
        sample_of[rows[own]] = sample[own]
        samples = _samples(records, sample_of[owner], len(labels))
        analysis = analyse(samples, _options(wanted, settings), pool, pooling == "shared_shape")
        _record(found, analysis, rows, sample, labels + f"/{kind}", pools + f"/{kind}", pooling)

    _note_sources(found, plans, np.bincount(owner[owner >= 0], minlength=len(names)) > 0)
    for piece in (*found.fits, *found.gof_tests, *found.diagnostics):
        piece["kind"] = kind
    return found


def _options(wanted: LawSettings, settings: AnalysisSettings) -> Options:
    prior = GammaPrior(wanted.prior.shape, wanted.prior.rate) if wanted.prior else None
    closed_form = wanted.estimator in ("moments", "approximate_mle") and not wanted.distribution
    return Options(
        distributions=("normal", "lognormal") if closed_form else settings.distributions,
        distribution=wanted.distribution,
        estimator="bayes" if prior else wanted.estimator or settings.estimator,
        shape=wanted.shape,
        prior=prior,
        selection=settings.selection,
        sampler=settings.sampler,
        bounds=settings.bounds,
        confidence=settings.confidence,
        alpha=settings.alpha,
    )


def _samples(records: pd.DataFrame, sample: Array, size: int) -> Samples:
    used = sample >= 0
    time, censored, count, time_end, entry = (
        records[column].to_numpy(float, na_value=np.nan)[used]
        for column in ("time", "censored", "count", "time_end", "entry")
    )
    return make_samples(time, 1 - censored, count, time_end, entry, sample[used], size)


def _served(chosen: Array, sample: Array) -> tuple[Array, Array]:
    """The components whose sample is among the sorted `chosen`, and each one's place in `chosen`."""
    served = np.flatnonzero(np.isin(sample, chosen))
    return served, np.searchsorted(chosen, sample[served])


def _record(
    found: Laws,
    analysis: Analysis,
    rows: Array,
    sample: Array,
    labels: Array,
    pools: Array,
    pooling: str | None,
) -> None:
    names, averaged = found.names[rows], pooling == "mean_parameters"
    found.fits += fit_rows(analysis, names, sample, selected=not averaged)
    found.gof_tests += goodness_rows(analysis, names, sample)
    found.diagnostics += diagnostic_rows(analysis, names, sample)
    found.status[rows] = gravest(analysis.caveats)[sample]
    found.failures[rows] = pooled(analysis.samples.failures, analysis.pool)[sample]
    found.pattern[rows] = analysis.pattern[sample]
    caveats = caveats_by_sample(analysis.caveats)
    for row, number in zip(rows.tolist(), sample.tolist(), strict=True):
        found.caveats[row] = caveats[number]
    for chosen, laws in analysis.cautious_laws(analysis.options.confidence):
        served, place = _served(chosen, sample)
        # Under `mean_parameters` a member with no failure has the group's law, if any member gives one.
        lawless = ~(averaged & (pooled(analysis.estimator != "", analysis.pool) > 0))[sample[served]]
        found.cautious.append((rows[served[lawless]], laws[place[lawless]]))
    if averaged:
        for number, mean in _means(analysis, labels):
            at = rows[analysis.pool[sample] == number]
            choice, label = mean.take(np.zeros_like(at)), np.full(len(at), pools[number], dtype=object)
            found.batches.append(Batch(at, choice, label, label))
            found.fits.append(law_rows(found.names[at], choice.law, "mean_parameters", "pooled"))
            borrowers = at[np.isin(found.status[at], ["no_failures", "no_maximum"])]
            found.status[borrowers] = "ok"
            for row in borrowers:
                found.caveats[row] = ()
        return
    for chosen, choice in analysis.choices():
        served, place = _served(chosen, sample)
        at = sample[served]
        found.batches.append(Batch(rows[served], choice.take(place), pools[analysis.pool[at]], labels[at]))


def _means(analysis: Analysis, labels: Array) -> Iterator[tuple[int, Choice]]:
    """For each pool, the mean law of the members that chose its family."""
    voting = voters(analysis.samples, analysis.pool, False) & (analysis.estimator != "")
    for number in np.unique(analysis.pool[voting]):
        members = np.flatnonzero(voting & (analysis.pool == number))
        fit, estimators = analysis.fits[analysis.distribution[members[0]]], set(analysis.estimator[members])
        estimator = estimators.pop() if len(estimators) == 1 else "mle"
        choice = Choice(fit.rows[estimator].estimate.law, estimator, fit.posterior, fit.posterior)
        yield number, choice.take(members).averaged(list(labels[members]))


def _note_sources(found: Laws, plans: Mapping[str, Plan], has_records: Array) -> None:
    for row, plan in enumerate(plans.values()):
        unused = (Caveat("own_times_unused"),) if has_records[row] else ()
        if plan.like:
            word, source = "like", (Caveat("like", model=plan.like), *unused)
        elif plan.settings.given:
            word, source = "given", (Caveat("given"), *unused)
        elif plan.pooling:
            word, source = "pooled", (Caveat("pooled", group=plan.group, pooling=plan.pooling),)
        elif plan.settings.shape:
            word, source = "ok", (Caveat("shape_given", shape=plan.settings.shape),)
        else:
            continue
        found.caveats[row] = source + found.caveats[row]
        if found.status[row] in ("ok", "given"):
            found.status[row] = word
