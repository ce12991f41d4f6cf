"""Life-data analysis: laws, fits, bounds, tests and trends."""

from ramflow.life._fit import ManyFits, fit, fit_group, fit_many, fit_totals
from ramflow.life._kaplan_meier import KaplanMeier, kaplan_meier
from ramflow.life._law import (
    Law,
    exponential,
    gamma,
    gumbel,
    law,
    loglogistic,
    lognormal,
    normal,
    weibull,
    weibull_3p,
    weibull_lfp,
    weibull_mixture,
)
from ramflow.life._likelihood import GammaPrior
from ramflow.life._probability_plot import ProbabilityPlot, probability_plot
from ramflow.life._process import PowerLawProcess
from ramflow.life._result import Bounds, Candidate, Convergence, Fit, Goodness
from ramflow.life._trend import Trend, trend
from ramflow.life._virtual_age_fit import VirtualAgeFit, fit_virtual_age

__all__ = [
    "Bounds",
    "Candidate",
    "Convergence",
    "Fit",
    "GammaPrior",
    "Goodness",
    "KaplanMeier",
    "Law",
    "ManyFits",
    "PowerLawProcess",
    "ProbabilityPlot",
    "Trend",
    "VirtualAgeFit",
    "exponential",
    "fit",
    "fit_group",
    "fit_many",
    "fit_totals",
    "fit_virtual_age",
    "gamma",
    "gumbel",
    "kaplan_meier",
    "law",
    "loglogistic",
    "lognormal",
    "normal",
    "probability_plot",
    "trend",
    "weibull",
    "weibull_3p",
    "weibull_lfp",
    "weibull_mixture",
]
