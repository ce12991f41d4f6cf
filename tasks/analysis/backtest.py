"""Forecast at past cut-offs from only what was known then, and score the forecasts."""

from dataclasses import asdict
from functools import partial

import pandas as pd

from ramflow.forecast.internal import BacktestScores, affordable, cutoffs_of, replay
from ramflow.internal import Caveat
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
    refit = partial(own_forecasts, project, history) if forecaster.needs_own_laws(tested) else None
    if not (rounds := list(replay(tested, horizon, forecaster, cutoffs, refit, history.watch.reviewed))):
        return _not_tested(horizon, "no_forecasts")
    table = pd.DataFrame(each.scores() for each in rounds).assign(horizon=horizon)
    scores = BacktestScores(rounds, settings.alpha)
    verdict, chance = _VERDICTS[scores.against_baselines], scores.joined("chance")
    losses = {name: scores.log_loss(name).mean() for name in ("own_rate", "fleet_rate")}
    caveats = [
        Caveat(verdict, model=scores.log_loss("chance").mean(), **losses, forecasts=len(chance)),
        Caveat(_BIASES[scores.bias], predicted=chance.sum(), observed=scores.joined("failed").sum()),
    ]
    if (share := scores.share_in_top_tenth) is not None:
        caveats.append(Caveat("top_tenth", share=share))
    if len(tested.names) < len(history.state):
        caveats.append(Caveat("sampled", sample=len(tested.names), components=len(history.state)))
    return _results(table, verdict, caveats, asdict(scores.bands))


def _results(rounds: pd.DataFrame, verdict: str, caveats: list[Caveat], bands: object = None) -> Output[None]:
    notes = Notes(BACKTEST_CAVEATS, [caveats])
    scores = Backtest.conform(rounds.assign(verdict=verdict, note=notes.note[0]))
    return Output(
        None, [(Backtest, scores), (Calibration, Calibration.conform(bands)), notes.rows(["backtest"])]
    )


def _not_tested(horizon: float, reason: str) -> Output[None]:
    return _results(pd.DataFrame([{"horizon": horizon, "components": 0}]), "not_tested", [Caveat(reason)])
