"""The service interval of a product under warranty."""

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Caveat
from ramflow.maintenance.internal import Losses
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.intake import Lifetimes
from tasks.analysis.advice.lives import Lives
from tasks.analysis.advice.question import Question
from tasks.analysis.advice.rows import interval_tables, models
from tasks.analysis.fits.results import FittedLaw
from tasks.model import Chosen, Plan
from tasks.stage import Tables


def service_interval(
    product: str,
    age: FittedLaw,
    plan: Plan,
    gaps: DataFrame[Lifetimes],
    service_cost: float,
    claim_cost: float,
    analysis: AnalysisSettings,
    only_claimants: bool,
) -> Tables:
    """Age replacement, with a service as the planned job and a claim as the failure.

    A family named in the `plan` of the age is followed at its best fit, as it is in the costs.
    """
    lives = Lives(
        names=np.array([product], dtype=object),
        laws=[age],
        wear={},
        averaged=np.array([plan.chosen_by_user == Chosen.NOTHING]),
        rejected=np.array([False]),
        sample=np.array([-1 if plan.given else 0]),
        contributes=np.array([True]),
        times=gaps,
        kind="age",
    )
    losses, unset = Losses(np.array([service_cost]), np.array([claim_cost]), "cost"), np.array([np.nan])
    question = Question(lives, np.array([0]), losses, unset, unset, use_rate=np.ones(1))
    caveats = [[Caveat("service_renews"), *[Caveat("only_claimants")] * only_claimants]]
    return [
        each
        for model in models(analysis.interval_model)
        for each in interval_tables(question, question.advice(model), model, "service", caveats)
    ]
