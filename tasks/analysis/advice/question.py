"""When to replace some parts: the advice, by the method that suits what is known of each."""

from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Array
from ramflow.life import Law
from ramflow.life.internal import DRAWS
from ramflow.maintenance.internal import (
    Advice,
    Losses,
    Model,
    ShapeEvidence,
    ShapePrior,
    advise_on_average,
    advise_replacement,
    checked_against,
    remaining_life,
)
from tasks.analysis.advice.lives import LifeBatch, Lives, life_batches

# For up to so many parts: the draws to weigh, and how many of them to average over.
_PRECISION = ((250, DRAWS, 256), (2000, 256, 64), (np.inf, 128, 32))
# At so low a rate of use, the share of time down is in proportion to the downtime per unit of use.
_HARDLY_USED = 1e-12


@dataclass(frozen=True)
class Question:
    """When should the parts at `rows` be replaced, for one objective?

    Arrays follow `lives.names`, and so does the advice. NaN is unknown. `by_mode` takes the place of
    `losses` where the advice tells the modes that wear out from the rest.
    """

    lives: Lives
    rows: Array
    losses: Losses
    min_reliability: Array
    current_interval: Array
    use_rate: Array
    by_mode: Losses | None = None

    def _per_time(self, losses: Losses) -> Losses:
        """The best age does not depend on the rate of use, so it is found without one too."""
        unknown = 1.0 if self.losses.objective == "cost" else _HARDLY_USED
        return losses.per_time(np.where(self.use_rate > 0, self.use_rate, unknown))

    def advice(self, model: Model) -> Advice:
        lives, rows = self.lives, self.rows
        advice = Advice.none(len(lives.names))
        advice.why[rows] = "no_distribution"
        weighed, kept = next(sizes for most, *sizes in _PRECISION if len(rows) <= most)
        plain, by_mode = self._per_time(self.losses), self._per_time(self.by_mode or self.losses)
        priced = (self.losses.preventive > 0) & (self.losses.failure > 0)
        # A constant rate that was set or assumed leaves no wear to be unsure of.
        shaped = [each is not None and each.draws.distribution != "exponential" for each in lives.laws]
        shaped_or_worn = np.array(shaped, dtype=bool) | lives.has_wearing_modes
        averaged = (lives.averaged & shaped_or_worn & priced & (model == "renewal_reward"))[rows]

        for batch in life_batches(rows[~averaged], lives.laws, {}, weighed):
            found = advise_replacement(
                batch.laws, batch.causes[0], *self._terms(plain, batch.rows), model=model
            )
            if model == "renewal_reward":
                found = self._checked(found, batch.rows, [batch.laws[:, None]], plain)
            advice.put(batch.rows, found)
        for batch in life_batches(rows[averaged], lives.laws, lives.wear, weighed):
            causes = self._weighed(batch, kept)
            found = advise_on_average(causes, batch.laws, *self._terms(by_mode, batch.rows))
            advice.put(batch.rows, self._checked(found, batch.rows, causes, by_mode))

        fitted = lives.sample >= 0
        return replace(
            advice,
            why=np.where(fitted & (advice.why == "no_wear"), "no_wear_shown", advice.why),
            method=np.where(~fitted & (advice.method != ""), "given", advice.method),
        )

    def _terms(self, losses: Losses, rows: Array) -> tuple[Losses, Array, Array]:
        return losses[rows], self.min_reliability[rows], self.current_interval[rows]

    def _weighed(self, batch: LifeBatch, size: int) -> list[Law]:
        """The fleet tells how whole components age, which says nothing of one mode."""
        first, *others = batch.causes
        prior = ShapePrior.learn([]) if others else self.lives.prior
        return [prior.resample(ShapeEvidence.of(first), size), *(each[:, :size] for each in others)]

    def _checked(self, advice: Advice, rows: Array, causes: list[Law], losses: Losses) -> Advice:
        """A minimum reliability is obeyed whatever it costs, so no record can refute it."""
        free = (self.lives.sample[rows] >= 0) & np.isnan(self.min_reliability[rows])
        # Several modes need not add up to a life of any one family.
        rejected = self.lives.rejected[rows] & (advice.method == "posterior_average") & (len(causes) == 1)
        if not (free & (np.isfinite(advice.age) | rejected)).any():
            return advice
        for numbering in self.lives.records:
            at = np.flatnonzero(free & (numbering[rows] >= 0) & (np.isfinite(advice.age) | rejected))
            if len(at):
                curves, record = self.lives.curves(numbering, rows[at])
                beyond = remaining_life([each[at] for each in causes], curves.longest(record))
                found = checked_against(
                    curves,
                    record,
                    advice.take(at),
                    losses[rows[at]],
                    mean=curves.mean(record, beyond),
                    current=self.current_interval[rows[at]],
                    rejected=rejected[at],
                )
                advice = advice.with_rows(at, found)
            rejected = np.zeros_like(rejected)
        return advice
