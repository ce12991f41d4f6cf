"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.life._analysis import FAR_BEYOND, Analysis
from ramflow.life._choice import ChosenLaws
from ramflow.life._family_fit import FEW_FAILURES
from ramflow.life._fitted_law import FittedLaw
from ramflow.life._law import ages_across
from ramflow.life._options import Options
from ramflow.life._pooling import LawBatch, MemberFits, fit_members
from ramflow.life._probability_plot import Paper
from ramflow.life._rate_regression import RateRegression
from ramflow.life._samples import Samples, make_samples
from ramflow.life._suggestion import DoubtfulFit, better_families
from ramflow.life._trend import TrendTests, find_trends
from ramflow.life._virtual_age import NO_WORK, RepairRecord
from ramflow.life._virtual_age_posterior import (
    FIRST_JOB,
    OVERHAUL,
    REPAIR,
    AgeingDraws,
    ageing_by_jobs,
    ageing_by_repairs,
)
from ramflow.life._wear import pattern_of_law

__all__ = [
    "FAR_BEYOND",
    "FEW_FAILURES",
    "FIRST_JOB",
    "NO_WORK",
    "OVERHAUL",
    "REPAIR",
    "AgeingDraws",
    "Analysis",
    "ChosenLaws",
    "DoubtfulFit",
    "FittedLaw",
    "LawBatch",
    "MemberFits",
    "Options",
    "Paper",
    "RateRegression",
    "RepairRecord",
    "Samples",
    "TrendTests",
    "ageing_by_jobs",
    "ageing_by_repairs",
    "ages_across",
    "better_families",
    "find_trends",
    "fit_members",
    "make_samples",
    "pattern_of_law",
]
