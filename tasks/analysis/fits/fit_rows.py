"""The rows of `fits`, `gof_tests` and `mcmc_diagnostics`."""

from collections.abc import Iterator

import numpy as np

from ramflow.internal import Array
from ramflow.life import Law
from ramflow.life.internal import Analysis
from tasks.analysis.columns import Columns


def fit_rows(analysis: Analysis, names: Array, sample: Array, selected: bool) -> Iterator[Columns]:
    """For components `names`, each served by a sample. A family with no maximum gets one empty row."""
    samples = analysis.samples
    for distribution, fit in analysis.fits.items():
        chosen = analysis.distribution == distribution
        status = analysis.status(distribution)
        unfitted = (fit.attempted | chosen) & ~fit.valid & (samples.observations > 0)
        for estimator, row in fit.estimators.items():
            shown = (analysis.listed(distribution) & (row.valid | unfitted & (estimator == "mle")))[sample]
            at = sample[shown]
            valid = row.valid[at]
            block = {
                "component": names[shown],
                "distribution": distribution,
                "estimator": estimator,
                "observations": samples.observations[at],
                "failures": samples.failures[at],
                "log_likelihood": row.log_likelihood[at],
                "aic": row.aic[at],
                "aicc": row.aicc[at],
                "bic": row.bic[at],
                "index_of_fit": fit.index_of_fit[at],
                "selected": selected & chosen[at] & (analysis.estimator[at] == estimator),
                "status": status[at],
            }
            for name, values in row.law[at].parameters.items():
                block[name] = np.where(valid, values, np.nan)
                if name in row.errors:
                    block[f"{name}_se"] = np.where(valid, row.errors[name][at], np.nan)
                if name in row.bounds:
                    bounds = np.where(valid, row.bounds[name][at].T, np.nan)
                    block[f"{name}_lower"], block[f"{name}_upper"] = bounds
            yield block


def law_rows(names: Array, law: Law, estimator: str, status: str) -> Columns:
    """Laws that no single sample's fit gave."""
    fixed = {"distribution": law.distribution, "estimator": estimator, "selected": True, "status": status}
    return {"component": names, **fixed, **law.parameters}


def goodness_rows(analysis: Analysis, names: Array, sample: Array) -> Iterator[Columns]:
    for distribution, fit in analysis.fits.items():
        for test, outcome in fit.goodness.outcomes.items():
            shown = (analysis.listed(distribution) & fit.attempted & outcome.listed)[sample]
            at = sample[shown]
            p_value, note = outcome.p_value[at], outcome.note[at]
            lower, upper = outcome.critical(analysis.options.alpha)
            yield {
                "component": names[shown],
                "distribution": distribution,
                "test": test,
                "statistic": outcome.statistic[at],
                "p_value": p_value,
                "accepted": np.where(np.isnan(p_value), np.nan, p_value >= analysis.options.alpha),
                "note": np.where(note == "", np.array(None), note),
                "critical_lower": lower[at],
                "critical_upper": upper[at],
            }


def diagnostic_rows(analysis: Analysis, names: Array, sample: Array) -> Iterator[Columns]:
    for distribution, fit in analysis.fits.items():
        shown = (analysis.listed(distribution) & fit.valid)[sample]
        for parameter, figures in fit.diagnostics.items():
            block = {figure: values[sample[shown]] for figure, values in figures.items()}
            yield {"component": names[shown], "distribution": distribution, "parameter": parameter, **block}
