"""The advice for components or products, and its rows of `intervals`, `interval_curves` and `caveats`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array, Caveat
from ramflow.life import Law
from ramflow.maintenance.internal import Advice, Losses, Model, advise_replacement
from schemas.tables.caveats import Caveats
from schemas.tables.maintenance import IntervalCurves, Intervals
from tasks.presentation.wording.maintenance import INTERVAL_WORDING
from tasks.records import FittedLaw

_LOSS_KEYS = {"cost": ("preventive_cost", "failure_cost"), "downtime": ("preventive_time", "failure_time")}
_BATCH = 2000
# The columns of `intervals` that are fields of `Advice`.
_NAMED_ALIKE = (
    *("rate", "run_to_failure_rate", "actual_rate", "saving", "age_lower", "age_upper"),
    *("probability_better", "reliability_at_age", "current_rate", "rate_at_mttf"),
)


@dataclass(frozen=True)
class IntervalTables:
    intervals: DataFrame[Intervals]
    interval_curves: DataFrame[IntervalCurves]
    caveats: DataFrame[Caveats]

    @staticmethod
    def join(parts: Sequence["IntervalTables"]) -> "IntervalTables":
        intervals = Intervals.concat(each.intervals for each in parts).sort_values(
            ["component", "objective", "model"], ascending=[True, True, False], ignore_index=True
        )
        curves = IntervalCurves.concat(each.interval_curves for each in parts)
        return IntervalTables(intervals, curves, Caveats.concat(each.caveats for each in parts))


@dataclass(frozen=True)
class Question:
    """When should these be replaced, for one objective? Arrays follow `names`, with NaN for the unknown.

    `caveats` are added to the note of each one's advice, and `job` names the planned work in it.
    """

    names: Array
    laws: Sequence[FittedLaw | None]
    losses: Losses
    min_reliability: Array
    current_interval: Array
    caveats: Sequence[Sequence[Caveat]]
    job: str = "replacement"

    def advice(self, model: Model) -> Advice:
        advice = Advice.none(len(self.names), "no_distribution")
        for rows, laws, fitted in by_family(self.laws):
            draws, limits = Law.stack([each.draws for each in fitted]), self.min_reliability[rows]
            found = advise_replacement(
                laws, draws, self.losses[rows], model, limits, self.current_interval[rows]
            )
            advice = advice.with_rows(rows, found)
        return advice

    def tables(self, advice: Advice, model: Model, **more_columns: Array) -> IntervalTables:
        """A row for each name; under `full_mean`, only for those that have a rate."""
        objective, caveats = self.losses.objective, list(self._caveats(advice, model))
        shown = np.isfinite(advice.rate) | (model == "renewal_reward")
        amounts = (np.where(each > 0, each, np.nan) for each in (self.losses.preventive, self.losses.failure))
        columns = {
            "component": self.names,
            "objective": objective,
            "model": model,
            "policy": np.where(np.isnan(advice.age), _or_null(advice.action), "replace_at_age"),
            "advice": _or_null(advice.action),
            "optimal_age": advice.age,
            "current_interval": self.current_interval,
            "note": [INTERVAL_WORDING.note(each) for each in caveats],
            **{name: getattr(advice, name) for name in _NAMED_ALIKE},
            **dict(zip(_LOSS_KEYS[objective], amounts, strict=True)),
            **more_columns,
        }
        drawn = np.isfinite(advice.curve_rate)
        curves = {
            "component": np.repeat(self.names, drawn.sum(axis=1)),
            "objective": objective,
            "model": model,
            "age": advice.curve_age[drawn],
            "rate": advice.curve_rate[drawn],
        }
        notes = [
            row
            for at in np.flatnonzero(shown)
            for row in INTERVAL_WORDING.rows("intervals", self.names[at], caveats[at], f"{objective}/{model}")
        ]
        return IntervalTables(
            Intervals.conform(columns)[shown], IntervalCurves.conform(curves), Caveats.conform(notes)
        )

    def _caveats(self, advice: Advice, model: Model) -> Iterator[list[Caveat]]:
        objective = self.losses.objective
        known = np.column_stack([self.losses.preventive > 0, self.losses.failure > 0]).tolist()
        for why, has, own in zip(advice.why, known, self.caveats, strict=True):
            missing = tuple(key for key, given in zip(_LOSS_KEYS[objective], has, strict=True) if not given)
            if why == "no_distribution":
                yield [Caveat(why)]
            elif why == "not_priced":
                yield [Caveat(why, keys=missing)]
            else:
                yield [
                    *[Caveat("full_mean_overstates")] * (model == "full_mean"),
                    Caveat(why, objective=objective, job=self.job),
                    *[Caveat("rate_not_priced", keys=missing)] * bool(missing),
                    *own,
                ]


def by_family(laws: Sequence[FittedLaw | None]) -> Iterator[tuple[Array, Law, list[FittedLaw]]]:
    """Batches of one family of law and of draws: their positions, their laws as one, and their fits."""
    families = defaultdict(list)
    for row, fitted in enumerate(laws):
        if fitted is not None:
            families[fitted.law.distribution, fitted.draws.distribution].append((row, fitted))
    for members in families.values():
        for start in range(0, len(members), _BATCH):
            rows, batch = zip(*members[start : start + _BATCH], strict=True)
            yield np.array(rows), Law.stack([fitted.law for fitted in batch]), list(batch)


def _or_null(words: Array) -> Array:
    return np.where(words == "", np.array(None), words)


def models(asked_for: Model) -> list[Model]:
    """`renewal_reward` always, since it alone says what an age really gives."""
    return ["renewal_reward"] if asked_for == "renewal_reward" else ["renewal_reward", asked_for]
