"""The row of `intervals` for one product."""

import pandas as pd

from schemas.settings.analysis import AnalysisSettings
from tasks.intervals import service_interval
from tasks.records import FittedLaw
from tasks.warranty.evidence import Evidence


def service_age(evidence: Evidence, age: FittedLaw | None, analysis: AnalysisSettings) -> pd.DataFrame:
    """Age replacement, with a service as the planned job and a claim as the failure."""
    costs, product = evidence.costs, evidence.product
    if age is None or not (costs.claim and costs.service):
        return pd.DataFrame()
    only_claimants = not (evidence.units.has_sales or product.settings.age.given)
    model = analysis.interval_model
    return service_interval(product.name, age, costs.service, costs.claim, model, only_claimants).intervals
