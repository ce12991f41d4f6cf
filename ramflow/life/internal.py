"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.life._analysis import Analysis, analyse
from ramflow.life._bounds import DRAWS, tails
from ramflow.life._caveats import SENTENCES, caveats_by_sample, gravest
from ramflow.life._choice import Choice
from ramflow.life._families import FAMILIES
from ramflow.life._family_fit import FEW_FAILURES
from ramflow.life._maximum import pooled
from ramflow.life._mcmc import Chains
from ramflow.life._options import Options
from ramflow.life._plotting import plot_points
from ramflow.life._samples import Samples, make_samples
from ramflow.life._selection import voters
from ramflow.life._trend import Trends, find_trends
from ramflow.life._wear import pattern_of_law, wears_out

__all__ = [
    "DRAWS",
    "FAMILIES",
    "FEW_FAILURES",
    "SENTENCES",
    "Analysis",
    "Chains",
    "Choice",
    "Options",
    "Samples",
    "Trends",
    "analyse",
    "caveats_by_sample",
    "find_trends",
    "gravest",
    "make_samples",
    "pattern_of_law",
    "plot_points",
    "pooled",
    "tails",
    "voters",
    "wears_out",
]
