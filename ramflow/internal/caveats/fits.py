"""What limits the fit of one sample."""

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.families import FAMILIES
from ramflow.internal.families.weibull_variants import WeibullVariant

FIT_CAVEATS = CaveatSection(
    "fits",
    statuses={
        "unlike_group": "It is unlike the rest of its group, so the group's figures do not describe it.",
        "no_failures": "There is no failure to fit, so only a lower bound on the mean can be given.",
        "no_maximum": "The likelihood has no finite maximum, as when all times are equal. Any figures assume "
        "a constant rate, so rely on the mean alone.",
        "few_failures": "Fewer than three failures: the figures are rough, and cannot show whether it wears.",
        "simpler_family": "The distribution asked for needs more failures or does not suit these, so a "
        "simpler one was used.",
        "degenerate": {
            "degenerate": "The fit is degenerate, so do not rely on its parameters.",
            "plain_weibull": "The likelihood is highest at a plain Weibull.",
            "unbounded_likelihood": "With a shape below 1, the likelihood grows without bound as the "
            "location nears the first failure.",
            "empty_population": "One population rests on hardly any failures, or on a single time.",
            "flat_likelihood": "Many sets of parameters fit equally well.",
        },
        "implausible": "The distribution puts over 1% of lives below zero, or has no finite mean.",
        "poor_fit": "A goodness-of-fit test rejects the chosen distribution.",
        "heavy_censoring": "At least 80% of the times are censored, so the mean depends on the distribution "
        "being right.",
        "extrapolated": "The mean lies far beyond the longest time on record.",
        "heavy_ties": "Many times are equal, so the fit could not be tested.",
        "approximate": "The bounds are a normal approximation, as these data give no proper posterior.",
        "not_converged": "The MCMC chains did not converge.",
        "no_upper_bound": "The data set no upper bound on the mean life.",
    },
    remarks={
        "other_estimator": "The estimator asked for does not suit these data, so another was used.",
        "shape_open": "A constant rate is the simplest model that fits, but the data do not rule out wear.",
        "weibull_as_good": "A plain Weibull fits as well, with fewer parameters.",
        "some_never_fail": "Under this distribution some units never fail, so there is no mean life.",
        **{
            f"try_{name}": f'{family.suggestion}: try distribution = "{name}".'
            for name, family in FAMILIES.items()
            if isinstance(family, WeibullVariant)
        },
    },
)
