"""The top of the report: each question that the results can answer, with the answer in a sentence or two."""

from tasks.presentation.report.answers import decisions, forecasts, history, outlook, warranty
from tasks.presentation.report.answers.answer import Answer
from tasks.presentation.results import Results

_QUESTIONS = (
    history.machines,
    history.causes,
    history.progress,
    forecasts.down,
    decisions.replacement,
    decisions.production,
    forecasts.life,
    forecasts.next_failure,
    outlook.failures_ahead,
    outlook.kinds,
    forecasts.systems,
    warranty.cover_cost,
    warranty.services,
    forecasts.backtest,
)


def answers(results: Results) -> list[Answer]:
    return [answer for question in _QUESTIONS if (answer := question(results))]
