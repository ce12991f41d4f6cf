"""Forecast at past cut-offs from only what was known then, and score the forecasts."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.forecast.internal import (
    Round,
    affordable,
    calibrate,
    cutoffs_of,
    direction,
    failed_in_top_tenth,
    log_loss,
    no_own_forecasts,
    replay,
    variance_of_lead,
)
from ramflow.internal import Array, Caveat, Ragged
from schemas.project import Project
from schemas.tables.backtest import Backtest, Calibration
from schemas.tables.caveats import Caveats
from tasks.fitting import own_forecasts
from tasks.forecast import ProjectForecaster
from tasks.presentation.wording.backtest import BACKTEST_WORDING
from tasks.records import Histories
from tasks.stage import stage

_VERDICTS = {-1: "better", 0: "no_better", 1: "worse"}
_BIASES = {-1: "ran_low", 0: "unbiased", 1: "ran_high"}
_FEWEST_FOR_A_TENTH = 20  # components


@dataclass(frozen=True)
class BacktestResults:
    backtest: DataFrame[Backtest]
    calibration: DataFrame[Calibration]
    caveats: DataFrame[Caveats]


def _has_dates(project: Project, history: Histories) -> bool:
    return history.as_of is not None and len(history.history.log.start) > 0


@stage("Backtest", needed=_has_dates)
def backtest(project: Project, history: Histories) -> BacktestResults:
    settings, horizon = project.analysis, history.horizon
    if not _has_dates(project, history):
        return _not_tested(horizon, "no_dates") if "backtest" in settings.model_fields_set else _nothing()
    tested, most = history.history, settings.backtest_cutoffs
    if "backtest_cutoffs" not in settings.model_fields_set:
        tested, most = affordable(tested, most)
    if not (cutoffs := cutoffs_of(history.history, horizon, most)):
        return _not_tested(horizon, "log_too_short")

    forecaster = ProjectForecaster.of(project, history)
    refit = partial(own_forecasts, project) if forecaster.needs_own_laws(tested) else no_own_forecasts
    if not (rounds := list(replay(tested, horizon, forecaster, cutoffs, refit))):
        return _not_tested(horizon, "no_forecasts")
    table = pd.DataFrame(map(_scores, rounds)).assign(horizon=horizon)
    caveats = list(_verdict(rounds, settings.alpha))
    if len(tested.names) < len(history.state):
        caveats.append(Caveat("sampled", sample=len(tested.names), components=len(history.state)))
    bands = calibrate(_joined(rounds, "chance"), _joined(rounds, "failed"))
    return _results(table, caveats[0].code, caveats, asdict(bands))


def _scores(past: Round) -> dict[str, object]:
    row: dict[str, object] = {
        "cutoff": past.cutoff,
        "components": len(past.chance),
        "observed": past.failed.sum(),
        "observed_in_top_tenth": failed_in_top_tenth(past.chance, past.failed),
    }
    for prefix, chance in (("", past.chance), ("baseline_", past.own_rate), ("fleet_rate_", past.fleet_rate)):
        row[prefix + "predicted"] = chance.sum()
        row[prefix + "brier"] = ((chance - past.failed) ** 2).mean()
        row[prefix + "log_loss"] = log_loss(chance, past.failed).mean()
    return row


def _verdict(rounds: list[Round], alpha: float) -> Iterator[Caveat]:
    """The forecasts are better only if they beat both baselines, and worse if they lose to either."""
    chance, failed = _joined(rounds, "chance"), _joined(rounds, "failed")
    by_round = Ragged(np.array([len(each.chance) for each in rounds])).total
    loss, means, directions = log_loss(chance, failed), {}, []
    for baseline in ("own_rate", "fleet_rate"):
        rival = _joined(rounds, baseline)
        its_loss = log_loss(rival, failed)
        means[baseline] = its_loss.mean()
        directions.append(
            direction(by_round(loss - its_loss), by_round(variance_of_lead(chance, rival)), alpha)
        )
    yield Caveat(_VERDICTS[max(directions)], model=loss.mean(), **means, forecasts=len(chance))

    bias = direction(by_round(chance - failed), by_round(chance * (1 - chance)), alpha)
    yield Caveat(_BIASES[bias], predicted=chance.sum(), observed=failed.sum())
    if len(rounds[-1].chance) >= _FEWEST_FOR_A_TENTH and failed.any():
        held = sum(failed_in_top_tenth(each.chance, each.failed) for each in rounds)
        yield Caveat("top_tenth", share=held / failed.sum())


def _joined(rounds: list[Round], name: str) -> Array:
    return np.concatenate([getattr(each, name) for each in rounds])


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


def _nothing() -> BacktestResults:
    return BacktestResults(Backtest.conform(), Calibration.conform(), Caveats.conform())
