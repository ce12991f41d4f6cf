"""The policy of replacing a part at a set age, by the method that suits what is known of each part."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ramflow.internal import Array, spread
from ramflow.life import Law
from ramflow.life._sobol import DRAWS
from ramflow.maintenance._advice import (
    Advice,
    ReplacementTerms,
    advise_on_average,
    advise_replacement,
    checked_against,
)
from ramflow.maintenance._averaging import remaining_life
from ramflow.maintenance._parts import PartBatch, Parts
from ramflow.maintenance._policy_kind import PolicyKind
from ramflow.maintenance._replacement import Losses, Model

# For up to so many parts: the draws to weigh, and how many of them to average over.
_PRECISION = ((250, DRAWS, 256), (2000, 256, 64), (np.inf, 128, 32))


class AgeReplacement(PolicyKind):
    """Renew a part at an age, or at failure if that comes first (Barlow and Hunter, 1960)."""

    name, timing = "replace_at_age", "at an age of {}"

    def wait(self, interval: Array, age: Array, since: Array) -> Array:
        return interval - age

    def advise(self, parts: Parts, rows: Array, terms: ReplacementTerms, model: Model) -> Advice:
        advice = _ReplacementOptimiser(parts, terms).advice(rows, model)
        return replace(advice, method=np.where(parts.given & (advice.method != ""), "given", advice.method))


@dataclass(frozen=True)
class _ReplacementOptimiser:
    parts: Parts
    terms: ReplacementTerms

    def advice(self, rows: Array, model: Model) -> Advice:
        parts, losses = self.parts, self.terms.losses
        advice = Advice.none(len(parts))
        advice.why[rows] = "no_distribution"
        weighed, kept = next(sizes for most, *sizes in _PRECISION if len(rows) <= most)
        plain, by_mode = self.terms.per_time(losses), self.terms.per_time(self.terms.by_mode or losses)
        averaged = (parts.averaged & self.terms.priced & (model == "renewal_reward"))[rows]

        def by_best_fit(batch: PartBatch) -> Callable[[], Advice]:
            terms = self._of(plain, batch.rows)
            return partial(advise_replacement, batch.laws, batch.causes[0], *terms, model=model)

        def on_average(batch: PartBatch) -> Callable[[], Advice]:
            return partial(advise_on_average, batch.causes, batch.laws, *self._of(by_mode, batch.rows))

        for batch, found in spread(parts.batches(rows[~averaged], weighed, by_mode=False), by_best_fit):
            if model == "renewal_reward":
                found = self._checked(found, batch.rows, [batch.laws[:, None]], plain)
            advice.put(batch.rows, found)
        batches = parts.batches(rows[averaged], weighed)
        under_prior = (replace(each, causes=parts.under_prior(each.causes, kept)) for each in batches)
        for batch, found in spread(under_prior, on_average):
            advice.put(batch.rows, self._checked(found, batch.rows, batch.causes, by_mode))
        return advice

    def _of(self, losses: Losses, rows: Array) -> tuple[Losses, Array, Array]:
        return losses[rows], self.terms.min_reliability[rows], self.terms.current_interval[rows]

    def _checked(self, advice: Advice, rows: Array, causes: list[Law], losses: Losses) -> Advice:
        """A minimum reliability is obeyed whatever it costs, so no record can refute it."""
        free = ~self.parts.given[rows] & np.isnan(self.terms.min_reliability[rows])
        # Several modes need not add up to a life of any one family.
        rejected = self.parts.rejected[rows] & (advice.method == "posterior_average") & (len(causes) == 1)
        if not (free & (np.isfinite(advice.age) | rejected)).any():
            return advice
        for numbering, is_own in zip(self.parts.records, (False, True), strict=True):
            at = np.flatnonzero(free & (numbering[rows] >= 0) & (np.isfinite(advice.age) | rejected))
            if len(at):
                curves, record = self.parts.curves(numbering, rows[at])
                beyond = remaining_life([each[at] for each in causes], curves.longest(record))
                found = checked_against(
                    curves,
                    record,
                    advice.take(at),
                    losses[rows[at]],
                    mean=curves.mean(record, beyond),
                    current=self.terms.current_interval[rows[at]],
                    rejected=rejected[at],
                )
                found.own_record[found.method != advice.method[at]] = is_own
                advice = advice.with_rows(at, found)
            rejected = np.zeros_like(rejected)
        return advice
