"""The service interval of a product under warranty."""

from functools import partial

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Caveat
from ramflow.life.internal import FittedLaw
from ramflow.maintenance.internal import Losses, Parts, ReplacementTerms, ServiceOptions, best_advice
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.intake import Lifetimes
from tasks.analysis.advice.parts import whole_lives
from tasks.analysis.advice.rows import interval_tables, models
from tasks.model import Chosen, Plan
from tasks.stage import Tables


def service_interval(
    product: str,
    age: FittedLaw | None,
    plan: Plan | None,
    gaps: DataFrame[Lifetimes],
    service_cost: float,
    claim_cost: float,
    analysis: AnalysisSettings,
    only_claimants: bool,
    options: ServiceOptions | None,
) -> Tables:
    """The best of the `options`, with a service as the planned job and a claim as the failure.

    Without them it is age replacement. A family named in the `plan` of the age is then followed at its best
    fit, as it is in the costs.
    """
    names, unset = np.array([product], dtype=object), np.array([np.nan])
    parts = Parts(
        laws=[age],
        wearing_modes={},
        as_fitted=np.array([bool(plan and plan.chosen_by_user > Chosen.NOTHING)]),
        rejected=np.array([False]),
        sample=np.array([0 if plan and not plan.given else -1]),
        contributes=np.array([True]),
        read_lives=partial(whole_lives, gaps, "age", names),
    )
    losses = Losses(np.array([service_cost]), np.array([claim_cost]), "cost")
    terms, rows = ReplacementTerms(losses, unset, unset, use_rate=np.ones(1)), np.array([0])
    caveats = [
        Caveat("service_effect", effect=options.effect)
        if options and options.effect < 1
        else Caveat("service_renews"),
        *([Caveat("only_claimants")] if only_claimants else []),
    ]
    tables: Tables = []
    for model in models("renewal_reward" if options else analysis.interval_model):
        advice = options.advise(losses) if options else best_advice(parts, rows, terms, model)
        tables += interval_tables(names, parts, rows, terms, advice, model, "service", [caveats], {})
    return tables
