"""The tables' codes in the trade's words."""

from ramflow.internal.families import FAMILIES
from ramflow.internal.formatting import NO_FIGURE

_NO_CAVEAT = ("ok", "given", "like", "pooled")
_CODES = {
    **{name: family.label for name, family in FAMILIES.items()},
    "chi_square": "chi-square",
    "unlike_group": "unlike its group",
    "degenerate": "degenerate fit",
    "simpler_family": "simpler distribution used",
    "mle": "maximum likelihood",
    "approximate_mle": "approximate maximum likelihood",
    "bayes": "Bayesian estimation",
    "mean_parameters": "averaging over its group",
    "mann": "Mann",
    "bartlett": "Bartlett",
    "ks": "Kolmogorov-Smirnov",
    "anderson_darling": "Anderson-Darling",
    "investigate_trend": "investigate the trend",
    "review_repairs": "review its repairs",
    "investigate_cause": "look for the cause",
    "pool_records": "group it with like parts",
    "posterior_average": "the average over all that the record allows",
    "kaplan_meier": "Kaplan-Meier",
    "virtual_age": "what repairs and overhauls restore",
    "collect_data": "collect more data",
    "no_failures": "no time to failure",
    "no_maximum": "no fit found",
    "heavy_censoring": "most have not failed",
    "heavy_ties": "many equal times",
    "approximate": "approximate bounds",
    "claimants_only": "overstated: no sales data",
    "beyond_data": "beyond the data",
    "one_model": "rests on one model",
    "dependent": "age and usage are dependent",
    "caveats": "see note",
    "advised": "least downtime",
    "full_mean_at_mttf": "full-mean model, at the mean life",
    "full_mean_claimed": "full-mean model, as it claims",
    "full_mean_actual": "full-mean model, as it would turn out",
}


def plain(code: str | None) -> str:
    return NO_FIGURE if code is None else _CODES.get(code, code.replace("_", " "))


def is_caveat(status: str) -> bool:
    """Whether a `status` qualifies the figures, rather than saying where they came from."""
    return status not in _NO_CAVEAT
