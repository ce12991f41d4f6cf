"""Forecasts made at past cut-offs from what was known then, beside what followed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ramflow.forecast._forecast import CombinedForecast, Forecast, Forecaster
from ramflow.forecast._scoring import (
    Bands,
    calibrate,
    constant_rate_probability,
    failed_in_top_tenth,
    log_loss,
    paired_t_test,
    variance_of_lead,
)
from ramflow.history import History
from ramflow.internal import Array, Ragged, spread
from ramflow.internal.units import DAY, SECOND

# A log's size is its events plus two for each component.
_LARGEST_SIZE, _SIZE_OF_ALL_CUTOFFS, _SIZE_AT_ONCE = 60_000, 200_000, 300_000
_FEWEST_CUTOFFS = 5
_FEWEST_FOR_A_TENTH = 20  # components


@dataclass(frozen=True, eq=False)
class Round:
    """One cut-off. The arrays have an entry for each component that was running and had a forecast.

    `own_rate` and `fleet_rate` are the baselines: each one's own constant rate, and one for all.
    """

    cutoff: np.datetime64
    chance: Array
    own_rate: Array
    fleet_rate: Array
    failed: Array

    def scores(self) -> dict[str, object]:
        row: dict[str, object] = {
            "cutoff": self.cutoff,
            "components": len(self.chance),
            "observed": self.failed.sum(),
            "observed_in_top_tenth": failed_in_top_tenth(self.chance, self.failed),
        }
        for prefix, chance in (
            ("", self.chance),
            ("baseline_", self.own_rate),
            ("fleet_rate_", self.fleet_rate),
        ):
            row[prefix + "predicted"] = chance.sum()
            row[prefix + "brier"] = ((chance - self.failed) ** 2).mean()
            row[prefix + "log_loss"] = log_loss(chance, self.failed).mean()
        return row


def cutoffs_of(history: History, horizon: float, most: int) -> list[int]:
    """Spread over the later half of the log, so that no two horizons overlap. Empty for a short log."""
    half = (history.now - int(history.log.start.min(initial=history.now))) // 2
    if horizon * history.unit > half:
        return []
    ahead = _ahead(history, horizon)
    count = min(most, half // ahead)
    step = max(ahead, (half - ahead) // max(count - 1, 1) // DAY * DAY)
    return [history.now - ahead - step * back for back in reversed(range(count))]


def _ahead(history: History, horizon: float) -> int:
    return max(round(horizon * history.unit), SECOND)


def _size(history: History) -> int:
    return len(history.log.start) + 2 * len(history.names)


def affordable(history: History, most: int) -> tuple[History, int]:
    """For a large log, a seeded sample of its components, and fewer cut-offs than `most`."""
    size = len(history.names)
    if (kept := max(1, size * _LARGEST_SIZE // max(_size(history), 1))) < size:
        chosen, assets = np.random.default_rng(0).permutation(size) < kept, history.assets
        log = history.log.take(chosen[history.log.component])
        sample = replace(history, log=log, assets=replace(assets, declared=assets.declared & chosen))
        history = sample.at(np.datetime64(history.now, "us"))
    return history, min(most, max(_FEWEST_CUTOFFS, _SIZE_OF_ALL_CUTOFFS // max(_size(history), 1)))


def replay(
    history: History,
    horizon: float,
    forecaster: Forecaster,
    cutoffs: Sequence[int],
    own_forecasts: Callable[[Sequence[History]], Iterable[Forecast]] | None = None,
    reviewed: Callable[[History], History] = lambda past: past,
) -> Iterator[Round]:
    """A round for each of the `cutoffs` at which anything can be scored.

    `own_forecasts` fits the components' own laws to several histories in one go. `reviewed` adds to each
    past what would have been decided from it then.
    """
    together, outages = max(1, _SIZE_AT_ONCE // _size(history)), history.outages
    for first in range(0, len(cutoffs), together):
        pasts = [
            reviewed(history.at(np.datetime64(cutoff, "us"))) for cutoff in cutoffs[first : first + together]
        ]
        owns = (
            own_forecasts(pasts)
            if own_forecasts
            else (CombinedForecast(len(each.names), []) for each in pasts)
        )
        pairs = zip(pasts, owns, strict=True)
        for (past, _), chance in spread(pairs, lambda pair: partial(_chances, forecaster, *pair, horizon)):
            state, lives = past.state, past.times_to_failure
            scored = ~np.isnan(chance + state.use_rate) & ~state.down & (state.operating_time > 0)
            if not scored.any():
                continue
            use = horizon * state.use_rate[scored]
            failures, time = np.bincount(lives.component, ~lives.censored, len(state)), state.operating_time
            within = (outages.start > past.now) & (outages.start <= past.now + _ahead(history, horizon))
            yield Round(
                cutoff=np.datetime64(past.now, "us"),
                chance=chance[scored],
                own_rate=constant_rate_probability(failures[scored], time[scored], use),
                fleet_rate=constant_rate_probability(failures.sum(), np.nansum(time), use),
                failed=np.isin(history.state.rows(state.names[scored]), outages.component[within]),
            )


def _chances(forecaster: Forecaster, past: History, own: Forecast, horizon: float) -> Array:
    return forecaster(past, own, horizon).failure_probability(horizon)


@dataclass(frozen=True, eq=False)
class BacktestScores:
    """What some `rounds` show together. Differences count where they are significant at `alpha`."""

    rounds: Sequence[Round]
    alpha: float

    def joined(self, name: str) -> Array:
        """One field of all the rounds."""
        return np.concatenate([getattr(each, name) for each in self.rounds])

    def log_loss(self, of: str) -> Array:
        return log_loss(self.joined(of), self.joined("failed"))

    @property
    def against_baselines(self) -> int:
        """-1 if the forecasts beat both baselines, 1 if they lose to either, and else 0."""
        chance, loss = self.joined("chance"), self.log_loss("chance")
        return max(
            self._test(loss - self.log_loss(rival), variance_of_lead(chance, self.joined(rival)))
            for rival in ("own_rate", "fleet_rate")
        )

    @property
    def bias(self) -> int:
        """-1 if the forecasts ran low, 1 if they ran high, and else 0."""
        chance = self.joined("chance")
        return self._test(chance - self.joined("failed"), chance * (1 - chance))

    @property
    def share_in_top_tenth(self) -> float | None:
        """The share of the failures that the riskiest tenth of the components had, if there are enough."""
        failed = self.joined("failed").sum()
        if len(self.rounds[-1].chance) < _FEWEST_FOR_A_TENTH or not failed:
            return None
        return sum(failed_in_top_tenth(each.chance, each.failed) for each in self.rounds) / failed

    @property
    def bands(self) -> Bands:
        return calibrate(self.joined("chance"), self.joined("failed"))

    def _test(self, differences: Array, variances: Array) -> int:
        by_round = Ragged(np.array([len(each.chance) for each in self.rounds])).total
        return paired_t_test(by_round(differences), by_round(variances), self.alpha)
