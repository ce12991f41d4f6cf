"""A goodness-of-fit test for a family of any parameters, under right censoring and left truncation.

The ages are cut into cells in which the fit expects equally many failures, given the units at risk. The
residuals (observed - expected)/sqrt(expected) lose the part that a change of parameters could explain.
The sum of their squares is then chi-square, with a degree of freedom for each cell beyond the parameters.
"""

import numpy as np

from ramflow.internal import Array
from ramflow.internal.families.family import Family
from ramflow.internal.kaplan_meier import RiskTable
from ramflow.life._samples import EXACT, Samples

_PER_CELL, _SPARE_CELLS = 3, 2


def fewest_failures(family: Family) -> int:
    return _PER_CELL * (len(family.parameters) + _SPARE_CELLS)


def _exposure(family: Family, table: RiskTable, ages: Array, values: Array) -> Array:
    """The failures expected by each of the `ages`: the cumulative hazard that the units ran through."""
    hazard = -family.log_reliability(table.time, *values)
    expected = np.cumsum(table.at_risk * np.diff(hazard, prepend=0.0))
    row = np.searchsorted(table.time[:-1], ages)
    return expected[row] - table.at_risk[row] * (hazard[row] + family.log_reliability(ages, *values))


def chi_square(family: Family, sample: Samples, values: Array) -> tuple[float, float]:
    """The statistic and its degrees of freedom for one ordered sample, at the estimated `values`."""
    failures, size = sample.exact[0], len(values)
    if failures < fewest_failures(family):
        return np.nan, np.nan
    cells = int(np.clip(2 * failures**0.4, size + _SPARE_CELLS, min(failures / _PER_CELL, 30)))
    # A fine grid finds the edges. Edges at the failures themselves would favour the cell before each.
    ages, table = np.unique(np.r_[0.0, sample.time]), sample.risk_table()
    ages = np.interp(np.linspace(0, len(ages) - 1, 2000), np.arange(len(ages)), ages)
    total = np.maximum.accumulate(_exposure(family, table, ages, values))
    edges = np.r_[0.0, np.interp(np.arange(1, cells) / cells * total[-1], total, ages), ages[-1]]
    failed = sample.kind == EXACT
    observed = np.bincount(np.searchsorted(edges[1:-1], sample.time[failed]), sample.count[failed], cells)
    moved = values * (1 - 1e-6 * np.vstack([np.zeros(size), np.eye(size)]))
    expected, *others = (np.diff(_exposure(family, table, edges, each)) for each in moved)
    residuals, slopes = (observed - expected) / np.sqrt(expected), (others - expected) / np.sqrt(expected)
    if not np.isfinite(slopes).all():
        return np.nan, np.nan
    explained, _, rank, _ = np.linalg.lstsq(slopes.T, residuals, rcond=1e-6)
    statistic = float(((residuals - explained @ slopes) ** 2).sum())
    return statistic, float(cells - rank)
