"""Forecast at past cut-offs from only what was known then, and score the forecasts."""

from dataclasses import asdict
from functools import partial

import numpy as np
import pandas as pd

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
from ramflow.internal.caveats.backtest import BACKTEST_CAVEATS
from schemas.project import Project
from schemas.tables.backtest import Backtest, Calibration
from tasks.analysis.fits import own_forecasts
from tasks.analysis.forecast import ProjectForecaster
from tasks.analysis.notes import Notes
from tasks.model.histories import Histories
from tasks.stage import Output, stage

_VERDICTS = {-1: "better", 0: "no_better", 1: "worse"}
_BIASES = {-1: "ran_low", 0: "unbiased", 1: "ran_high"}
_FEWEST_FOR_A_TENTH = 20  # components


def _has_dates(project: Project, history: Histories) -> bool:
    return history.as_of is not None and len(history.history.log.start) > 0


@stage("Backtest", needed=lambda project, history: project.analysis.backtest and _has_dates(project, history))
def backtest(project: Project, history: Histories) -> Output[None]:
    settings, horizon = project.analysis, history.horizon
    if not settings.backtest:
        return Output(None)
    if not _has_dates(project, history):
        return _not_tested(horizon, "no_dates") if "backtest" in settings.chosen_by_user else Output(None)
    tested, most = history.history, settings.backtest_cutoffs
    if "backtest_cutoffs" not in settings.chosen_by_user:
        tested, most = affordable(tested, most)
    if not (cutoffs := cutoffs_of(history.history, horizon, most)):
        return _not_tested(horizon, "log_too_short")

    forecaster = ProjectForecaster.of(project, history)
    refit = (
        partial(own_forecasts, project, history) if forecaster.needs_own_laws(tested) else no_own_forecasts
    )
    if not (rounds := list(replay(tested, horizon, forecaster, cutoffs, refit))):
        return _not_tested(horizon, "no_forecasts")
    table = pd.DataFrame(map(_scores, rounds)).assign(horizon=horizon)
    verdict, caveats = _verdict(rounds, settings.alpha)
    if len(tested.names) < len(history.state):
        caveats.append(Caveat("sampled", sample=len(tested.names), components=len(history.state)))
    bands = calibrate(_joined(rounds, "chance"), _joined(rounds, "failed"))
    return _results(table, verdict, caveats, asdict(bands))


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


def _verdict(rounds: list[Round], alpha: float) -> tuple[str, list[Caveat]]:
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
    verdict = _VERDICTS[max(directions)]
    caveats = [Caveat(verdict, model=loss.mean(), **means, forecasts=len(chance))]

    bias = direction(by_round(chance - failed), by_round(chance * (1 - chance)), alpha)
    caveats.append(Caveat(_BIASES[bias], predicted=chance.sum(), observed=failed.sum()))
    if len(rounds[-1].chance) >= _FEWEST_FOR_A_TENTH and failed.any():
        held = sum(failed_in_top_tenth(each.chance, each.failed) for each in rounds)
        caveats.append(Caveat("top_tenth", share=held / failed.sum()))
    return verdict, caveats


def _joined(rounds: list[Round], name: str) -> Array:
    return np.concatenate([getattr(each, name) for each in rounds])


def _results(rounds: pd.DataFrame, verdict: str, caveats: list[Caveat], bands: object = None) -> Output[None]:
    notes = Notes(BACKTEST_CAVEATS, [caveats])
    scores = Backtest.conform(rounds.assign(verdict=verdict, note=notes.note[0]))
    return Output(
        None, [(Backtest, scores), (Calibration, Calibration.conform(bands)), notes.rows(["backtest"])]
    )


def _not_tested(horizon: float, reason: str) -> Output[None]:
    return _results(pd.DataFrame([{"horizon": horizon, "components": 0}]), "not_tested", [Caveat(reason)])
