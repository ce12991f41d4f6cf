"""The peer packages, each behind one call: fit(distribution, time, event) gives its parameters."""

import warnings
from contextlib import suppress

import lifelines
import numpy as np
import pandas as pd
import surpyval
from reliability import Fitters
from scipy import stats

FAMILIES = ("exponential", "weibull", "normal", "lognormal")


def _reliability(distribution, time, event):
    name = {"exponential": "Exponential_1P"}.get(distribution, f"{distribution.title()}_2P")
    fit = getattr(Fitters, f"Fit_{name}")(
        time[event], time[~event], show_probability_plot=False, print_results=False
    )
    return (fit.beta, fit.alpha) if distribution == "weibull" else None


def _surpyval(distribution, time, event):
    model = getattr(surpyval, {"lognormal": "LogNormal"}.get(distribution, distribution.title()))
    return model.fit(time, c=(~event).astype(int)).params[::-1]


def _lifelines(distribution, time, event):
    if distribution == "normal":  # it has none, and the normal of t is the lognormal of e^t
        distribution, time = "lognormal", np.exp(time / time.max())
    name = {"lognormal": "LogNormal"}.get(distribution, distribution.title())
    fit = getattr(lifelines, f"{name}Fitter")().fit(time, event)
    return (fit.rho_, fit.lambda_) if distribution == "weibull" else None


def _scipy(distribution, time, event):
    data = stats.CensoredData.right_censored(time, ~event)
    if distribution == "normal":
        return stats.norm.fit(data)
    law = {"exponential": stats.expon, "weibull": stats.weibull_min, "lognormal": stats.lognorm}[distribution]
    return law.fit(data, floc=0)[::2]


# For the Weibull each returns (shape, scale).
PEERS = {"reliability": _reliability, "SurPyval": _surpyval, "lifelines": _lifelines, "SciPy": _scipy}


def read_lifetimes(path):
    """What a pandas user would write: per component, the TTFs with their flags, and the TTRs."""
    log = pd.read_csv(path)
    for column in ("start", "end"):
        log[column] = pd.to_datetime(log[column], errors="coerce", format="%Y-%m-%d %H:%M")
    log = log[log["end"] > log["start"]].sort_values(["component", "start"])
    hour = pd.Timedelta(hours=1)
    log["ttf"] = (log["start"] - log.groupby("component")["end"].shift()) / hour
    log["ttr"], log["failed"] = (log["end"] - log["start"]) / hour, log["type"] == "failure"
    return log


def fit_components(peer, log):
    """Four families for the TTF and the TTR of each component. A fit that a peer refuses is passed over."""
    for _, rows in log.groupby("component"):
        gaps, repairs = rows[rows["ttf"] > 0], rows[rows["failed"]]
        for time, event in ((gaps["ttf"], gaps["failed"]), (repairs["ttr"], repairs["failed"])):
            for distribution in FAMILIES:
                with warnings.catch_warnings(action="ignore"), suppress(Exception):
                    peer(distribution, time.to_numpy(), event.to_numpy())
