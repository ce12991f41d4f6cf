"""The service interval of a product under warranty."""

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Caveat
from ramflow.maintenance.internal import Losses
from schemas.settings.analysis import AnalysisSettings
from schemas.settings.laws import LawSettings
from schemas.tables.intake import Lifetimes
from tasks.intervals.lives import Lives, follows_best_fit
from tasks.intervals.question import Question
from tasks.intervals.rows import IntervalTables, interval_tables, models
from tasks.records import FittedLaw


def service_interval(
    product: str,
    age: FittedLaw,
    settings: LawSettings,
    gaps: DataFrame[Lifetimes],
    service_cost: float,
    claim_cost: float,
    analysis: AnalysisSettings,
    only_claimants: bool,
) -> IntervalTables:
    """Age replacement, with a service as the planned job and a claim as the failure.

    A family named in the `settings` of the age is followed at its best fit, as it is in the costs.
    """
    lives = Lives(
        names=np.array([product], dtype=object),
        laws=[age],
        wear={},
        averaged=np.array([not (settings.distribution or follows_best_fit(settings, analysis))]),
        rejected=np.array([False]),
        sample=np.array([-1 if settings.given else 0]),
        contributes=np.array([True]),
        times=gaps,
        kind="age",
    )
    losses, unset = Losses(np.array([service_cost]), np.array([claim_cost]), "cost"), np.array([np.nan])
    question = Question(lives, np.array([0]), losses, unset, unset, use_rate=np.ones(1))
    caveats = [[Caveat("service_renews"), *[Caveat("only_claimants")] * only_claimants]]
    return IntervalTables.join(
        [
            interval_tables(question, question.advice(model), model, "service", caveats)
            for model in models(analysis.interval_model)
        ]
    )
