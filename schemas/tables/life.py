"""The tables of life-data analysis."""

from schemas.tables.base import Boolean, Integer, Table, column, key

_KIND = "`ttf`, `ttr`, or for a product `age` or `usage`."


class Fits(Table):
    """One row per component, kind, distribution and estimator."""

    class Config:
        name = "fits"

    component: str = key("The component or product.")
    kind: str = key(_KIND)
    distribution: str = key("The family.")
    estimator: str = key("`least_squares`, `moments`, `approximate_mle`, `mle`, `bayes` or `given`.")
    observations: Integer = column("Times in the sample, censored ones included.", ge=0)
    failures: Integer = column("Failures in the sample.", ge=0)
    shape: float = column("Shape (Weibull, loglogistic, gamma).", gt=0)
    shape_se: float = column("Standard error of `shape`; for `bayes`, its posterior sd.", ge=0)
    shape_lower: float = column("Lower bound on `shape`.")
    shape_upper: float = column("Upper bound on `shape`.")
    scale: float = column("Scale (Weibull, loglogistic, gamma).", ge=0)
    scale_se: float = column("Standard error of `scale`.", ge=0)
    scale_lower: float = column("Lower bound on `scale`.")
    scale_upper: float = column("Upper bound on `scale`.")
    rate: float = column("Failures per time unit (exponential).", ge=0)
    rate_se: float = column("Standard error of `rate`.", ge=0)
    rate_lower: float = column("Lower bound on `rate`.")
    rate_upper: float = column("Upper bound on `rate`.")
    mu: float = column("Location of t (normal, Gumbel) or of ln t (lognormal).")
    mu_se: float = column("Standard error of `mu`.", ge=0)
    mu_lower: float = column("Lower bound on `mu`.")
    mu_upper: float = column("Upper bound on `mu`.")
    sigma: float = column("Spread of t (normal, Gumbel) or of ln t (lognormal).", gt=0)
    sigma_se: float = column("Standard error of `sigma`.", ge=0)
    sigma_lower: float = column("Lower bound on `sigma`.")
    sigma_upper: float = column("Upper bound on `sigma`.")
    log_likelihood: float = column("Log-likelihood at these parameters, all constants included.")
    aic: float = column("Akaike's criterion at these parameters; lower is better.")
    aicc: float = column("AIC corrected for small samples; NULL where there are too few times for it.")
    bic: float = column("Bayesian information criterion.")
    index_of_fit: float = column("Correlation of the family's probability plot.", ge=-1, le=1)
    selected: Boolean = key("True for the one fit that the other tables use.")
    status: str = key("`ok`, or what limits this fit.")
    location: float = column("Age before which nothing fails (`weibull_3p`).", ge=0)
    location_se: float = column("Standard error of `location`.", ge=0)
    location_lower: float = column("Lower bound on `location`.")
    location_upper: float = column("Upper bound on `location`.")
    fraction: float = column(
        "Share that can fail (`weibull_lfp`), or of the shorter-lived of two.", ge=0, le=1
    )
    fraction_se: float = column("Standard error of `fraction`.", ge=0)
    fraction_lower: float = column("Lower bound on `fraction`.")
    fraction_upper: float = column("Upper bound on `fraction`.")
    shape_2: float = column("Shape of the longer-lived population (`weibull_mixture`).", gt=0)
    shape_2_se: float = column("Standard error of `shape_2`.", ge=0)
    shape_2_lower: float = column("Lower bound on `shape_2`.")
    shape_2_upper: float = column("Upper bound on `shape_2`.")
    scale_2: float = column("Scale of the longer-lived population.", ge=0)
    scale_2_se: float = column("Standard error of `scale_2`.", ge=0)
    scale_2_lower: float = column("Lower bound on `scale_2`.")
    scale_2_upper: float = column("Upper bound on `scale_2`.")


class GofTests(Table):
    """One row per component, kind, distribution and goodness-of-fit test."""

    class Config:
        name = "gof_tests"

    component: str = key("The component or product.")
    kind: str = key(_KIND)
    distribution: str = key("The family tested.")
    test: str = key("`mann`, `bartlett`, `ks`, `anderson_darling`, `smooth` or `chi_square`.")
    statistic: float = column("The test's statistic.")
    p_value: float = column("Chance of so extreme a statistic if the family is right.", ge=0, le=1)
    accepted: Boolean = column("Whether `p_value` reaches `alpha`; NULL if the test could not be run.")
    note: str = column("Why the test was not applicable, or what it left out.")
    critical_lower: float = column(
        "The least `statistic` that is accepted at `alpha`; NULL for a one-sided test, as all but "
        "`bartlett` are."
    )
    critical_upper: float = column("The greatest `statistic` that is accepted at `alpha`.")


class Diagnostics(Table):
    """One row per component, kind, distribution and parameter that the MCMC sampler drew."""

    class Config:
        name = "mcmc_diagnostics"

    component: str = key("The component or product.")
    kind: str = key(_KIND)
    distribution: str = key("The family.")
    parameter: str = key("The parameter; `ln_scale` where the scale itself has no posterior mean.")
    mean: float = column("Mean of the draws.")
    sd: float = column("Standard deviation of the draws.", ge=0)
    r_hat: float = column("Split R-hat over the chains; 1 is perfect agreement.", ge=0)
    effective_size: float = column("Independent draws that would be as informative.", ge=0)
    mc_error: float = column("Monte Carlo standard error of the mean.", ge=0)
    converged: Boolean = key("R-hat is below 1.05 and `mc_error` below 5% of `sd`.")


class Trends(Table):
    """One row per component with a dated history."""

    class Config:
        name = "trends"

    component: str = key("The component.")
    failures: Integer = key("Failures that end a known operating time.", ge=0)
    operating_time: float = key("Operating time observed.", ge=0)
    laplace: float = column("Laplace z; positive when failures come ever faster.")
    laplace_p: float = column("Its two-sided p-value, against a constant rate.", ge=0, le=1)
    lewis_robinson: float = column("Laplace z over the gaps' coefficient of variation.")
    lewis_robinson_p: float = column("Its two-sided p-value, against any renewal process.", ge=0, le=1)
    mil_hdbk_189: float = column("MIL-HDBK-189 chi-square; small when failures come ever faster.", ge=0)
    mil_hdbk_189_p: float = column("Its two-sided p-value, against a constant rate.", ge=0, le=1)
    power_law_shape: float = column("Shape of the power-law process; above 1 is worsening.", gt=0)
    power_law_scale: float = column("Its scale: expected failures by t are (t/scale)^shape.", ge=0)
    verdict: str = key("`worsening`, `improving`, `no_trend` or `too_few_failures`.")
    z_critical: float = column(
        "`laplace` and `lewis_robinson` are significant at `alpha` beyond plus or minus this.", ge=0
    )
    mil_hdbk_189_lower: float = column("Below this, `mil_hdbk_189` shows a rising rate at `alpha`.", ge=0)
    mil_hdbk_189_upper: float = column("Above this, it shows a falling rate.", ge=0)


class Components(Table):
    """One row per component."""

    class Config:
        name = "components"

    component: str = key("The component.", unique=True)
    failures: Integer = key(
        "Failures on record, minor ones included, and overlapping ones counted once.", ge=0
    )
    distribution: str = column("The family chosen for time to failure.")
    estimator: str = column("The estimator behind these figures.")
    mttf: float = column("Mean time to failure; under `bayes`, its posterior median.", ge=0)
    mttf_lower: float = column("Lower bound on `mttf`; one-sided if there was no failure.", ge=0)
    mttf_upper: float = column("Upper bound on `mttf`; NULL where the data set none.", ge=0)
    b10: float = column("Age by which 10% have failed.", ge=0)
    b10_lower: float = column("Lower bound on `b10`.", ge=0)
    b10_upper: float = column("Upper bound on `b10`.", ge=0)
    reliability_at_mttf: float = column("R(`mttf`).", ge=0, le=1)
    repair_distribution: str = column("The family chosen for time to repair.")
    mttr: float = column("Mean time to repair.", ge=0)
    maintainability_at_mttr: float = column("Chance that a repair is done within `mttr`.", ge=0, le=1)
    mean_outage: float = column("Mean time from failure to restart; `mttr` if that is not logged.", ge=0)
    availability: float = column(
        "`mttf` / (`mttf` + `mean_outage`), by the record alone. `systems` and `production` plan ahead, so "
        "there a `failure_time` that you set takes the place of `mean_outage`.",
        ge=0,
        le=1,
    )
    age: float = column("Operating time since the last repair or renewal; NULL is treated as new.", ge=0)
    down: Boolean = key("Whether a failure is still open at `as_of`.")
    reliability_now: float = column("R(`age`); 0 while down.", ge=0, le=1)
    hazard: float = column("Failures per time unit at `age`.", ge=0)
    mean_residual_life: float = column(
        "Expected operating time from `age` to the next failure, by `distribution` alone. The forecast may "
        "follow another model, so set `median_time_to_failure` beside `failure_probability`, and not this.",
        ge=0,
    )
    failure_probability: float = column("Chance of failing within the horizon; 1 while down.", ge=0, le=1)
    failure_probability_lower: float = column("Lower bound on `failure_probability`.", ge=0, le=1)
    failure_probability_upper: float = column("Upper bound on `failure_probability`.", ge=0, le=1)
    status: str = key("`ok`, or a word for the gravest caveat.")
    note: str = column("Every caveat, in plain words.")
    parent: str = column("The machine or site that it belongs to.")
    observed_availability: float = column(
        "Share of its observation period that it was up; planned work and an open outage count.", ge=0, le=1
    )
    use_rate: float = column("With `life_unit`: its recent use for each unit of time.", ge=0)
    expected_failures: float = column(
        "Failures to expect within the horizon, apart from one that is open.", ge=0
    )
    expected_failures_lower: float = column("Lower bound on the number of failures that will come.", ge=0)
    expected_failures_upper: float = column("Upper bound on the number of failures that will come.", ge=0)
    forecast_model: str = column(
        "What the forecast follows: `fleet`, `law`, `trend` or `survivors`. For an idle spare, once it runs."
    )
    relative_rate: float = column(
        "Under `fleet`: its failure rate over the fleet's mean, whatever its age.", ge=0
    )
    relative_rate_lower: float = column("Lower bound on `relative_rate`.", ge=0)
    relative_rate_upper: float = column("Upper bound on `relative_rate`.", ge=0)
    units_in_service: Integer = column("1, or 0 out of service; for a lot, its units that still run.", ge=0)
    life_group: str = column("The group whose lives it is fitted with, by its name in `modes`; NULL if none.")
    median_time_to_failure: float = column(
        "Calendar time from `as_of` by which the forecast behind `failure_probability` reaches 50%. NULL if "
        "it is down or idle, or if that takes more than twelve horizons.",
        ge=0,
    )


class Curves(Table):
    """One row per component or system and time: `evaluate_at`, and a grid across its life."""

    class Config:
        name = "curves"

    name: str = key("The component or system.")
    time: float = key("Age, counted from new.", ge=0)
    reliability: float = column("Chance of surviving to `time`.", ge=0, le=1)
    reliability_lower: float = column("Lower bound on `reliability`.", ge=0, le=1)
    reliability_upper: float = column("Upper bound on `reliability`.", ge=0, le=1)
    hazard: float = column("Failures per time unit at `time`; NULL where it is infinite.", ge=0)
    mean_residual_life: float = column("Expected further life, having survived to `time`.", ge=0)
