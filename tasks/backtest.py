"""Refit at past cut-offs with only what was known then, and score the forecasts."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.forecast.internal import calibrate, constant_rate_probability, direction
from schemas.project import Project
from schemas.settings.base import SECONDS
from schemas.tables.backtest import Backtest, Calibration
from tasks.fitting.fleet import Fleet
from tasks.fitting.shard import forecast_shard
from tasks.history import derive_lifetimes
from tasks.records import Records
from tasks.stage import progress, stage

_ROWS_AT_ONCE = 300_000  # cut-offs are fitted together up to this many lifetimes
_DAY = timedelta(days=1)
_VERDICTS = {
    -1: ("better", "The models forecast better than a constant rate"),
    0: ("no_better", "The models did no better than a constant rate, beyond what chance explains"),
    1: ("worse", "The models forecast worse than a constant rate"),
}
_BIAS = {-1: ", so they ran low", 0: "", 1: ", so they ran high"}


@dataclass(frozen=True)
class BacktestResults:
    backtest: DataFrame[Backtest]
    calibration: DataFrame[Calibration]


def _cutoffs(first: datetime, as_of: datetime, horizon: timedelta, most: int) -> list[datetime]:
    """Spread over the later half of the log, so that no two horizons overlap."""
    half = (as_of - first) / 2
    count = min(most, half // horizon)
    step = max(horizon, (half - horizon) / max(count - 1, 1) // _DAY * _DAY)
    return [as_of - horizon - step * back for back in reversed(range(count))]


def _known_at(project: Project, records: Records, cutoff: datetime) -> Fleet:
    """Times from a `lifetimes` input have no date, so they may lie in the future and are left out."""
    histories = derive_lifetimes.function(project, records, cutoff)
    lifetimes = histories.lifetimes
    dated = lifetimes[(lifetimes["kind"] == "ttf") & lifetimes["operating_time"].notna()]
    return Fleet.of(project, replace(histories, lifetimes=dated))


def _unforecast(shard: Fleet, error: Exception) -> pd.Series:
    progress(f"Backtest: {shard.states.index[0]} is left out. {type(error).__name__}: {error}")
    return pd.Series(np.nan, shard.states.index)


def _forecasts(project: Project, records: Records, cutoffs: list[datetime]) -> Iterator[pd.DataFrame]:
    """For each cut-off, the model's and the baseline's probability for each component that can be scored."""
    together = max(1, _ROWS_AT_ONCE // len(records.events))
    for first in range(0, len(cutoffs), together):
        fleets = [_known_at(project, records, cutoff) for cutoff in cutoffs[first : first + together]]
        joined = Fleet.side_by_side(fleets)
        found = pd.concat([pd.Series(dtype=float), *joined.map(forecast_shard, _unforecast)])
        ends = np.cumsum([len(fleet.states) for fleet in fleets])[:-1]
        for fleet, model in zip(
            fleets, np.split(found.reindex(joined.states.index).to_numpy(), ends), strict=True
        ):
            states = fleet.states.assign(model=model)
            states = states[states["model"].notna() & ~states["down"] & (states["operating_time"] > 0)]
            ended = fleet.lifetimes.loc[~fleet.lifetimes["censored"], "component"].value_counts()
            failures = ended.reindex(states.index, fill_value=0).to_numpy(float)
            baseline = constant_rate_probability(
                failures, states["operating_time"].to_numpy(float), fleet.horizon
            )
            yield states[["model"]].assign(baseline=baseline)


def _verdict(rounds: pd.DataFrame, alpha: float) -> dict[str, str]:
    scored = rounds["components"].to_numpy()
    model, baseline = (rounds[name].to_numpy() * scored for name in ("brier", "baseline_brier"))
    verdict, sentence = _VERDICTS[direction(model - baseline, alpha)]
    bias = _BIAS[direction((rounds["predicted"] - rounds["observed"]).to_numpy(float), alpha)]
    forecasts, predicted, observed = scored.sum(), rounds["predicted"].sum(), rounds["observed"].sum()
    note = (
        f"{sentence}: Brier score {model.sum() / forecasts:.3f} against {baseline.sum() / forecasts:.3f} in "
        f"{forecasts:,} forecasts. They expected a failure in {predicted:,.1f} of these, and one came in "
        f"{observed:,}{bias}."
    )
    return {"verdict": verdict, "note": note}


def _not_tested(horizon: float, reason: str) -> BacktestResults:
    row = {"horizon": horizon, "components": 0, "verdict": "not_tested", "note": f"No backtest: {reason}."}
    return BacktestResults(Backtest.conform([row]), Calibration.conform())


@stage("Backtest")
def backtest(project: Project, records: Records) -> BacktestResults:
    horizon, events = project.horizon(records.time_unit), records.events
    if events.empty or records.as_of is None:
        return _not_tested(horizon, "it needs a log of dated events")
    first, seconds = events["started_at"].min().to_pydatetime(), horizon * SECONDS[records.time_unit]
    if (records.as_of - first).total_seconds() < 2 * seconds:
        return _not_tested(horizon, "the log is shorter than two horizons")
    ahead = timedelta(seconds=max(seconds, 1))
    cutoffs = _cutoffs(first, records.as_of, ahead, project.analysis.backtest_cutoffs)

    failures = events.loc[(events["type"] == "failure") & ~events["merged"], ["component", "started_at"]]
    rounds, outcomes = [], []
    for cutoff, forecast in zip(cutoffs, _forecasts(project, records, cutoffs), strict=True):
        if forecast.empty:
            continue
        within = failures["started_at"].between(cutoff, cutoff + ahead, inclusive="right")
        failed = forecast.index.isin(failures.loc[within, "component"])
        outcomes.append(np.array([forecast["model"], failed], dtype=float))
        rounds.append(
            {
                "cutoff": cutoff,
                "components": len(forecast),
                "predicted": forecast["model"].sum(),
                "baseline_predicted": forecast["baseline"].sum(),
                "observed": failed.sum(),
                "brier": ((forecast["model"] - failed) ** 2).mean(),
                "baseline_brier": ((forecast["baseline"] - failed) ** 2).mean(),
            }
        )
    if not rounds:
        return _not_tested(horizon, "no component had a law at any cut-off")
    table = pd.DataFrame(rounds)
    table = table.assign(horizon=horizon, **_verdict(table, project.analysis.alpha))
    return BacktestResults(
        Backtest.conform(table), Calibration.conform(asdict(calibrate(*np.hstack(outcomes))))
    )
