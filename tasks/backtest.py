"""Refit at past cut-offs with only what was known then, and score the forecasts."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.forecast.internal import calibrate, constant_rate_probability, direction
from ramflow.history import History
from ramflow.history.internal import micros
from ramflow.internal import Array, Caveat
from schemas.project import Project
from schemas.settings.base import SECONDS
from schemas.tables.backtest import Backtest, Calibration
from schemas.tables.caveats import Caveats
from tasks.fitting import own_forecasts
from tasks.forecast import forecaster_of
from tasks.presentation.wording.backtest import BACKTEST_WORDING
from tasks.records import Histories
from tasks.stage import stage

_ROWS_AT_ONCE = 300_000  # cut-offs are fitted together up to this many lifetimes
_DAY = timedelta(days=1)
_VERDICTS = {-1: "better", 0: "no_better", 1: "worse"}
_BIASES = {-1: "ran_low", 0: "unbiased", 1: "ran_high"}


@dataclass(frozen=True)
class BacktestResults:
    backtest: DataFrame[Backtest]
    calibration: DataFrame[Calibration]
    caveats: DataFrame[Caveats]


def _cutoffs(first: datetime, as_of: datetime, horizon: timedelta, most: int) -> list[datetime]:
    """Spread over the later half of the log, so that no two horizons overlap."""
    half = (as_of - first) / 2
    count = min(most, half // horizon)
    step = max(horizon, (half - horizon) / max(count - 1, 1) // _DAY * _DAY)
    return [as_of - horizon - step * back for back in reversed(range(count))]


def _forecasts(
    project: Project, history: Histories, cutoffs: list[datetime]
) -> Iterator[tuple[History, Array]]:
    """For each cut-off, what was known then, and each component's chance of failing as forecast from it."""
    forecaster, horizon = forecaster_of(project), history.horizon
    together = max(1, _ROWS_AT_ONCE // len(history.history.log.start))
    for first in range(0, len(cutoffs), together):
        pasts = [history.history.at(cutoff) for cutoff in cutoffs[first : first + together]]
        for past, own in zip(pasts, own_forecasts(project, pasts), strict=True):
            yield past, forecaster(past, own, horizon).failure_probability(horizon)


def _verdict(rounds: pd.DataFrame, alpha: float) -> list[Caveat]:
    scored = rounds["components"].to_numpy()
    model, baseline = (rounds[name].to_numpy() * scored for name in ("brier", "baseline_brier"))
    forecasts, predicted, observed = scored.sum(), rounds["predicted"], rounds["observed"]
    verdict = _VERDICTS[direction(model - baseline, alpha)]
    bias = _BIASES[direction((predicted - observed).to_numpy(float), alpha)]
    return [
        Caveat(
            verdict, model=model.sum() / forecasts, baseline=baseline.sum() / forecasts, forecasts=forecasts
        ),
        Caveat(bias, predicted=predicted.sum(), observed=observed.sum()),
    ]


def _results(
    rounds: pd.DataFrame, verdict: str, caveats: list[Caveat], bands: object = None
) -> BacktestResults:
    return BacktestResults(
        Backtest.conform(rounds.assign(verdict=verdict, note=BACKTEST_WORDING.note(caveats))),
        Calibration.conform(bands),
        Caveats.conform(BACKTEST_WORDING.rows("backtest", "backtest", caveats)),
    )


def _not_tested(horizon: float, reason: str) -> BacktestResults:
    return _results(pd.DataFrame([{"horizon": horizon, "components": 0}]), "not_tested", [Caveat(reason)])


@stage("Backtest", needed=lambda project, history: len(history.history.log.start))
def backtest(project: Project, history: Histories) -> BacktestResults:
    horizon, log, outages = history.horizon, history.history.log, history.history.outages
    if not len(log.start) or history.as_of is None:
        return _not_tested(horizon, "no_dates")
    first, seconds = np.datetime64(int(log.start.min()), "us").item(), horizon * SECONDS[history.time_unit]
    if (history.as_of - first).total_seconds() < 2 * seconds:
        return _not_tested(horizon, "log_too_short")
    ahead = timedelta(seconds=max(seconds, 1))
    cutoffs = _cutoffs(first, history.as_of, ahead, project.analysis.backtest_cutoffs)

    rounds, outcomes = [], []
    for cutoff, (past, chances) in zip(cutoffs, _forecasts(project, history, cutoffs), strict=True):
        state = past.state
        scored = ~np.isnan(chances) & ~state.down & (state.operating_time > 0)
        if not scored.any():
            continue
        lives = past.times_to_failure
        failures = np.bincount(lives.component, ~lives.censored, len(state))
        model = chances[scored]
        baseline = constant_rate_probability(failures[scored], state.operating_time[scored], horizon)
        within = (outages.start > past.now) & (outages.start <= micros(cutoff + ahead))
        failed = np.isin(history.state.rows(state.names[scored]), outages.component[within])
        outcomes.append(np.array([model, failed], dtype=float))
        rounds.append(
            {
                "cutoff": cutoff,
                "horizon": horizon,
                "components": len(model),
                "predicted": model.sum(),
                "baseline_predicted": baseline.sum(),
                "observed": failed.sum(),
                "brier": ((model - failed) ** 2).mean(),
                "baseline_brier": ((baseline - failed) ** 2).mean(),
            }
        )
    if not rounds:
        return _not_tested(horizon, "no_forecasts")
    table = pd.DataFrame(rounds)
    caveats = _verdict(table, project.analysis.alpha)
    return _results(table, caveats[0].code, caveats, asdict(calibrate(*np.hstack(outcomes))))
