"""Caveats on a component's fit that only the whole fleet, its register or its meters can show."""

from collections.abc import Sequence

import numpy as np

from ramflow.internal import Array, Caveat
from ramflow.internal.units import NO_TIME
from ramflow.life.internal import DoubtfulFit, better_families
from schemas.names import is_pattern
from tasks.analysis.fits.results import ComponentMetrics
from tasks.model import Chosen
from tasks.model.histories import Histories

_MOST_SUGGESTIONS = 24  # searches for a better family in one run
_RARE_FAILURES = 3  # for each member; at this mean, one asset in twenty has none


def most_doubtful(doubtful: Sequence[tuple[Array, DoubtfulFit]]) -> list[tuple[Array, DoubtfulFit]]:
    """Of (rows in the fleet, their sample): those worth a search. Rejected fits of many failures lead."""
    ranked = sorted(doubtful, key=lambda pair: (pair[1].priority, -pair[0].min()), reverse=True)
    return ranked[:_MOST_SUGGESTIONS]


def _add(metrics: ComponentMetrics, rows: Array, caveat: Caveat) -> None:
    for row in rows.tolist():
        metrics.caveats[row] += (caveat,)


def add_fleet_caveats(
    metrics: ComponentMetrics, history: Histories, doubtful: Sequence[tuple[Array, DoubtfulFit]]
) -> None:
    searched = most_doubtful(doubtful)
    for (rows, _), name in zip(searched, better_families([each for _, each in searched]), strict=True):
        if name:
            _add(metrics, rows, Caveat(f"try_{name}"))
    _flag_pools_of_failed_assets(metrics, history)
    named = (history.chosen_by_user == Chosen.ESTIMATOR) & (metrics.law_failures > 0)
    _add(metrics, np.flatnonzero(named), Caveat("estimator_chosen"))
    _add(metrics, _aged_from_the_start_of_the_log(history), Caveat("age_from_start_of_log"))
    if history.life_unit:
        assets, rate = history.history.assets, history.state.use_rate
        dated = (assets.observed_from != NO_TIME) | (history.history.state.failures > 0)
        bare = dated & ((assets.meter < 0) | np.isnan(assets.use_rate) & np.isnan(rate))
        _add(metrics, np.flatnonzero(bare & np.isnan(rate)), Caveat("no_meter", unit=history.life_unit))
        _add(metrics, np.flatnonzero(bare & ~np.isnan(rate)), Caveat("lives_from_use_rate"))


def _flag_pools_of_failed_assets(metrics: ComponentMetrics, history: Histories) -> None:
    """A log alone shows only the assets that failed. Where failures are rare, those are the unlucky few."""
    failures, registered = history.history.state.failures, history.history.assets.registered
    for group in history.groups.values():
        rows, settings = group.rows, group.settings
        open_ended = settings.by or any(map(is_pattern, settings.members))
        only_failed = len(rows) and failures[rows].all() and not registered[rows].any()
        if open_ended and only_failed and failures[rows].mean() < _RARE_FAILURES:
            rows = rows[metrics.law_failures[rows] > 0]
            _add(metrics, rows, Caveat("failed_assets_only"))
            sound = (metrics.law_status[rows] == "ok") & (history.source[rows] == rows)
            metrics.law_status[rows[sound]] = "failed_assets_only"


def _aged_from_the_start_of_the_log(history: Histories) -> Array:
    """The rows of those whose present life began before the log, unless the project file gives their age."""
    lives, state = history.history.times_to_failure, history.state
    first = np.flatnonzero(lives.age_unknown & lives.censored)
    rows = lives.component[first]
    only = np.bincount(lives.component, minlength=len(state))[rows] == 1
    return rows[only & (state.age[rows] == lives.time[first]) & state.in_service[rows]]
