"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.life._analysis import Analysis, analyse
from ramflow.life._bounds import DRAWS, tails
from ramflow.life._caveats import explain, gravest
from ramflow.life._choice import Choice
from ramflow.life._families import FAMILIES
from ramflow.life._maximum import pooled
from ramflow.life._mcmc import Chains
from ramflow.life._options import Options
from ramflow.life._plotting import plot_points
from ramflow.life._samples import Samples, make_samples
from ramflow.life._scoring import calibrate, constant_rate_probability, direction
from ramflow.life._selection import voters
from ramflow.life._trend import Trends, find_trends

__all__ = [
    "DRAWS",
    "FAMILIES",
    "Analysis",
    "Chains",
    "Choice",
    "Options",
    "Samples",
    "Trends",
    "analyse",
    "calibrate",
    "constant_rate_probability",
    "direction",
    "explain",
    "find_trends",
    "gravest",
    "make_samples",
    "plot_points",
    "pooled",
    "tails",
    "voters",
]
