"""Lifetimes as one set of modes sees them, and the Weibull fits of such samples."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ramflow.internal import Array
from schemas.settings.analysis import AnalysisSettings
from schemas.settings.laws import LawSettings
from tasks.analysis.fits.laws import Laws, find_laws
from tasks.model.plans import Plan


def middle_times(lives: pd.DataFrame) -> Array:
    """Each life's length; for a failure known only to an interval, the middle of that."""
    time, end = lives["time"].to_numpy(), lives["time_end"].to_numpy()
    return np.where(np.isnan(end), time, (time + end) / 2)


def censored_but_for(lives: pd.DataFrame, counted: Array) -> pd.DataFrame:
    """The same lives, in which only the `counted` rows end in a failure."""
    return lives.assign(
        time=np.where(counted, lives["time"], middle_times(lives)),
        time_end=lives["time_end"].where(counted),
        censored=lives["censored"].to_numpy(bool) | ~counted,
    )


def fit_family(
    distribution: str, lives: pd.DataFrame, plans: Mapping[str, Plan], settings: AnalysisSettings
) -> Laws:
    """Group members that are not fitted as one sample share a shape.

    One sample of unlike units would show early failures where there are none.
    """
    plan = Plan.of(LawSettings.model_validate({"distribution": distribution}), settings)
    plan = replace(plan, options=replace(plan.options, distributions=(distribution,)))
    pooling = {None: None, "records": "records"}
    alike = {
        name: replace(plan, group=each.group, pooling=pooling.get(each.pooling, "shared_shape"))
        for name, each in plans.items()
    }
    return find_laws("ttf", lives, alike)
