"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.life._analysis import FAR_BEYOND, Analysis
from ramflow.life._averaging import right_tails
from ramflow.life._choice import ChosenLaws
from ramflow.life._family_fit import FEW_FAILURES
from ramflow.life._law import ages_across, split
from ramflow.life._options import Options
from ramflow.life._pooling import LawBatch, MemberFits, fit_members
from ramflow.life._probability_plot import Paper
from ramflow.life._samples import Samples, make_samples
from ramflow.life._sobol import DRAWS
from ramflow.life._suggestion import DoubtfulFit, better_families
from ramflow.life._trend import Trends, find_trends
from ramflow.life._uncertainty import tails
from ramflow.life._wear import pattern_of_law, wears_out

__all__ = [
    "DRAWS",
    "FAR_BEYOND",
    "FEW_FAILURES",
    "Analysis",
    "ChosenLaws",
    "DoubtfulFit",
    "LawBatch",
    "MemberFits",
    "Options",
    "Paper",
    "Samples",
    "Trends",
    "ages_across",
    "better_families",
    "find_trends",
    "fit_members",
    "make_samples",
    "pattern_of_law",
    "right_tails",
    "split",
    "tails",
    "wears_out",
]
