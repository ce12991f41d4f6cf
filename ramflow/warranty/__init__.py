"""Warranty over age and usage: expected claims, their cost and the reserve."""

from ramflow.warranty._averaging import RivalsFit, fit_rivals
from ramflow.warranty._cost import Bounded, expected_claims, expected_cost, reserve
from ramflow.warranty._cover import Cover, Model
from ramflow.warranty._estimation import UsageRateFit, fit_usage_rate
from ramflow.warranty._fleet import Fleet, fleet
from ramflow.warranty._gaps import Gaps, claim_gaps
from ramflow.warranty._hazard_integral import HazardIntegral
from ramflow.warranty._joint import JointLaw, kendall_tau
from ramflow.warranty._lag import ReportingLag
from ramflow.warranty._renewal import Renewal
from ramflow.warranty._usage_rate import UsageRate

__all__ = [
    "Bounded",
    "Cover",
    "Fleet",
    "Gaps",
    "HazardIntegral",
    "JointLaw",
    "Model",
    "Renewal",
    "ReportingLag",
    "RivalsFit",
    "UsageRate",
    "UsageRateFit",
    "claim_gaps",
    "expected_claims",
    "expected_cost",
    "fit_rivals",
    "fit_usage_rate",
    "fleet",
    "kendall_tau",
    "reserve",
]
