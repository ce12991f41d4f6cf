"""Which assets to renew in which year, within a budget for each: a generalised assignment problem.

Benefit per cost is nearly optimal where every job is small against the budget. Where some are large,
an integer program settles those.
"""

import numpy as np

from ramflow.internal import Array, quiet

NOT_RENEWED = -1
_LEAST_GAIN = 0.02  # of an asset's loss; a smaller benefit is within the noise of its forecast
_SMALL_JOB = 0.01  # of a year's budget
_MOST_CHOICES, _MOST_NODES, _GAP = 200, 100, 0.005  # of the integer program
_ROUNDING = 1 + 1e-12


def benefits_of_renewal(kept: Array, new: Array, weight: Array) -> Array:
    """What renewing each asset at the start of each year avoids until the last year ends: (asset, year).

    `kept` and `new` are the yearly failures of the asset and of its successor, and `weight` is what a failure
    counts for in each year. Where a renewal avoids next to nothing, its benefit is 0.
    """
    years = kept.shape[1]
    loss = np.cumsum((kept * weight)[:, ::-1], axis=1)[:, ::-1]
    left = np.column_stack([new[:, : years - year] @ weight[year:] for year in range(years)])
    return np.where(loss - left > _LEAST_GAIN * loss, loss - left, 0.0)


def place_first(cost: Array, budgets: Array) -> Array:
    """The earliest year in which each job fits, the dearest first; `NOT_RENEWED` if it fits in none."""
    years, left = np.full(len(cost), NOT_RENEWED), budgets * _ROUNDING
    for job in np.argsort(-cost, kind="stable").tolist():
        if (fits := left >= cost[job]).any():
            years[job] = fits.argmax()
            left[years[job]] -= cost[job]
    return years


def choose_renewals(benefit: Array, cost: Array, budgets: Array, forced: Array) -> Array:
    """The year, from 0, in which to renew each asset, or `NOT_RENEWED`. Money left over is not carried on.

    Args:
        benefit: What a renewal avoids, as (asset, year).
        cost: What each renewal costs.
        budgets: The most to spend in each year.
        forced: A mask of the assets to renew first, whatever their benefit.
    """
    years = np.full(len(cost), NOT_RENEWED)
    years[forced] = place_first(cost[forced], budgets)
    left = budgets - spent_by_year(years, cost, len(budgets))
    free = np.flatnonzero(~forced & ((benefit > 0) & (cost[:, None] <= left * _ROUNDING)).any(axis=1))
    if len(free):
        found = by_benefit_per_cost(benefit[free], cost[free], left)
        years[free] = _improved(found, benefit[free], cost[free], left)
    return years


def spent_by_year(years: Array, cost: Array, count: int) -> Array:
    """In each of `count` years. An asset that is not renewed costs nothing, even if its `cost` is NaN."""
    return np.bincount(years + 1, cost, count + 1)[1:]


def _gained(years: Array, benefit: Array) -> float:
    return float(benefit[np.arange(len(years)), years] @ (years != NOT_RENEWED))


def by_benefit_per_cost(benefit: Array, cost: Array, budgets: Array) -> Array:
    """Year by year, the best that still fit. The arguments are those of `choose_renewals`."""
    years = np.full(len(cost), NOT_RENEWED)
    for year, left in enumerate(budgets * _ROUNDING):
        queue = np.flatnonzero((years == NOT_RENEWED) & (benefit[:, year] > 0))
        queue = queue[np.argsort(-benefit[queue, year] / cost[queue], kind="stable")]
        while len(queue := queue[cost[queue] <= left]):
            fit = np.cumsum(cost[queue]) <= left
            years[queue[fit]], left = year, left - cost[queue[fit]].sum()
            queue = queue[~fit]
    return years


@quiet
def _improved(years: Array, benefit: Array, cost: Array, budgets: Array) -> Array:
    """The same plan, or a better one in which the largest of the likely jobs are placed anew."""
    likely = by_benefit_per_cost(benefit, cost, 1.5 * budgets) != NOT_RENEWED
    likely |= years != NOT_RENEWED
    if cost[likely].max() < _SMALL_JOB * budgets.max():
        return years
    order = np.lexsort([np.where(likely, -cost, -benefit.max(axis=1) / cost), ~likely])
    core, better = order[: max(_MOST_CHOICES // np.count_nonzero(budgets > 0), 1)], years.copy()
    better[core] = NOT_RENEWED
    better[core] = _best(benefit[core], cost[core], budgets - spent_by_year(better, cost, len(budgets)))
    rest = np.flatnonzero(better == NOT_RENEWED)
    better[rest] = by_benefit_per_cost(
        benefit[rest], cost[rest], budgets - spent_by_year(better, cost, len(budgets))
    )
    within = (spent_by_year(better, cost, len(budgets)) <= budgets * _ROUNDING).all()
    return better if within and _gained(better, benefit) > _gained(years, benefit) else years


def _best(benefit: Array, cost: Array, budgets: Array) -> Array:
    """By branch and bound. The limit is on nodes and not on time, so the result is always the same."""
    from scipy import optimize, sparse  # late, as they are slow to import

    years = np.full(len(cost), NOT_RENEWED)
    asset, year = np.nonzero((benefit > 0) & (cost[:, None] <= budgets * _ROUNDING))
    if not len(asset):
        return years
    choices, gain = np.arange(len(asset)), benefit[asset, year]
    once = sparse.csr_array((np.ones(len(asset)), (asset, choices)))
    share_of_budget = sparse.csr_array((cost[asset] / budgets[year], (year, choices)))
    found = optimize.milp(
        -gain / gain.max(),
        integrality=np.ones(len(asset)),
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(sparse.vstack([once, share_of_budget]), ub=1),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": _GAP},
    )
    if found.x is not None:
        years[asset[found.x > 0.5]] = year[found.x > 0.5]
    return years
