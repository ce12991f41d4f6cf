"""The row of `intervals` for one product."""

import pandas as pd

from ramflow.maintenance import age_replacement
from schemas.settings.analysis import AnalysisSettings
from schemas.tables.maintenance import Intervals
from tasks.records import FittedLaw
from tasks.warranty.evidence import Evidence


def service_age(evidence: Evidence, age: FittedLaw | None, analysis: AnalysisSettings) -> pd.DataFrame:
    costs = evidence.costs
    if age is None or not (costs.claim and costs.service):
        return pd.DataFrame()
    best = age_replacement(age.law, preventive_cost=costs.service, failure_cost=costs.claim)
    row = {
        "component": evidence.product.name,
        "objective": "cost",
        "model": "renewal_reward",
        "policy": "replace_at_age" if best.replace else "run_to_failure",
        "optimal_age": best.age,
        "rate": best.rate,
        "run_to_failure_rate": best.run_to_failure_rate,
    }
    return Intervals.conform([row])
