"""The row of `intervals` for one product."""

import pandas as pd

from schemas.settings.analysis import AnalysisSettings
from tasks.intervals import Candidate, interval_rows
from tasks.records import FittedLaw
from tasks.warranty.evidence import Evidence


def service_age(evidence: Evidence, age: FittedLaw | None, analysis: AnalysisSettings) -> pd.DataFrame:
    """Age replacement, with a service as the planned job and a claim as the failure."""
    costs, product = evidence.costs, evidence.product
    if age is None or not (costs.claim and costs.service):
        return pd.DataFrame()
    note = "A service is taken to make the unit as good as new."
    if not (evidence.units.has_sales or product.settings.age.given):
        note += " Only units that claimed are known, which overstates the need for services."
    candidate = Candidate(product.name, age, costs.service, costs.claim, note=note)
    return interval_rows([candidate], analysis.interval_model)
