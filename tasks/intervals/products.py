"""The service interval of a product under warranty."""

import numpy as np

from ramflow.internal import Caveat
from ramflow.maintenance.internal import Losses, Model
from tasks.intervals.rows import IntervalTables, Question, models
from tasks.records import FittedLaw


def service_interval(
    product: str, age: FittedLaw, service_cost: float, claim_cost: float, model: Model, only_claimants: bool
) -> IntervalTables:
    """Age replacement, with a service as the planned job and a claim as the failure."""
    caveats = [Caveat("service_renews"), *[Caveat("only_claimants")] * only_claimants]
    losses, unset = Losses(np.array([service_cost]), np.array([claim_cost]), "cost"), np.array([np.nan])
    question = Question(np.array([product], dtype=object), [age], losses, unset, unset, [caveats], "service")
    return IntervalTables.join([question.tables(question.advice(each), each) for each in models(model)])
