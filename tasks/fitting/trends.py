"""The trend of each component with a dated history."""

import numpy as np
import pandas as pd

from ramflow.internal import Ragged
from ramflow.life.internal import Trends, find_trends


def component_trends(lifetimes: pd.DataFrame, states: pd.DataFrame, alpha: float) -> Trends:
    """In the order of `states`, on cumulative operating time."""
    failed = lifetimes[
        (lifetimes["kind"] == "ttf") & ~lifetimes["censored"] & (lifetimes["operating_time"] > 0)
    ]
    owner, time = states.index.get_indexer(failed["component"]), failed["operating_time"].to_numpy(float)
    order = np.lexsort([time, owner])
    end = states["operating_time"].fillna(0.0).to_numpy(float)
    return find_trends(Ragged.of(owner, len(states)), time[order], end, alpha)
