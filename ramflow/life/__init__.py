"""Life-data analysis: laws, fits, bounds, tests and trends."""

from ramflow.life._law import Law, exponential, gamma, gumbel, law, loglogistic, lognormal, normal, weibull
from ramflow.life._process import PowerLawProcess
