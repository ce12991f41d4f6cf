"""What the fleet model says of many years ahead: how its assets age, and how new ones would fare."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.forecast._age_hazard import shrunk_ratios
from ramflow.forecast._attributes import INSTALLED
from ramflow.forecast._exposure import AFTER_FAILURE, AFTER_RENEWAL
from ramflow.forecast._fleet import FleetModel, own_attributes
from ramflow.forecast._forecast import Forecast
from ramflow.history import History
from ramflow.internal import Array, quiet
from ramflow.internal.units import NO_TIME, YEAR

_LATEST_SHARE, _FEWEST_LATEST = 0.1, 20  # of the assets, which show what is fitted today
# A kind is no longer fitted if the latest assets hold under this share of those that its numbers would give.
_GIVEN_UP, _FEWEST_DUE = 0.25, 4
_POWERS = np.linspace(-2, 6, 81)
_POWER_SD = 0.75  # of the prior
_SURE = 0.95
_TEMPERING = 0.25  # failures come in bursts and in bad years, so they say less than as many single ones
_FEWEST_PATHS, _MOST_PATHS = 32, 1024


@quiet
def failures_by_year(forecast: Forecast, year: float, years: int) -> Array:
    """Each component's expected failures as (component, year), smooth enough to rank rare ones by.

    Where a failure is unlikely, the exact course of that chance takes the place of the simulated timing.
    Each year's total stays as simulated.
    """
    edges, chance = year * np.arange(1.0, years + 1), forecast.failure_probability(year * years)
    rows, found = np.flatnonzero(~np.isnan(chance)), np.full((len(forecast), years), np.nan)
    if not len(rows):
        return found
    forecast, chance = forecast.take(rows), chance[rows, None]
    paths = int(np.clip(2 * forecast._affordable_paths(edges[-1]), _FEWEST_PATHS, _MOST_PATHS))
    simulated = forecast._moments(edges, paths, rows).mean
    hazard = np.diff(-forecast.log_reliability(edges), axis=1, prepend=0.0)
    exact = np.nan_to_num(hazard / hazard.sum(axis=1, keepdims=True)) * simulated.sum(axis=1, keepdims=True)
    smooth = chance * simulated + (1 - chance) * exact
    found[rows] = smooth * np.nan_to_num(simulated.sum(axis=0) / smooth.sum(axis=0))
    return found


@dataclass(frozen=True, eq=False)
class ServiceLife:
    """For the assets of a `history`, by the `model` that was learnt from it.

    `renewed_as` has the attributes of a new asset that the user states, spelt as in the register.
    """

    model: FleetModel
    history: History
    renewed_as: Mapping[str, str | float]

    @cached_property
    def _age(self) -> Array:
        """In years since installation, plus one so that a new asset has a rate too; NaN if unknown."""
        installed, now = self.history.assets.installed, self.history.now
        return np.where((installed != NO_TIME) & (installed <= now), (now - installed) / YEAR + 1, np.nan)

    @property
    def has_ages(self) -> bool:
        return bool(np.isfinite(self._age).any())

    @cached_property
    def _log_ratios(self) -> dict[str, Array]:
        return self.model._attributes.log_ratios()

    @cached_property
    @quiet
    def power(self) -> float:
        """The power of the age since installation by which the failure rate grows; 0 unless it surely does.

        Old assets may fail more because they are old, or because they were made otherwise. Only the first
        runs on. So the comparison of old and young assets is only the prior. The likelihood is that of the
        dates of each asset's failures, given their number, which no lasting difference between assets
        affects.
        """
        history, age, outages = self.history, self._age, self.history.outages
        start, end = history.observed
        start = start if history.since is None else np.maximum(start, history.since)
        dated = np.isfinite(age)[outages.component] & (outages.start > start[outages.component])
        rows, count = np.unique(outages.component[dated], return_counts=True)
        if not len(rows):
            return 0.0
        first, last = (age[rows] - (history.now - each[rows]) / YEAR for each in (start, end))
        at_failure = age[outages.component[dated]] - (history.now - outages.start[dated]) / YEAR
        spread = np.log(last / first.clip(1)).clip(1e-9)
        # The log of the integral of age^power over each asset's time in the log.
        totals = [
            count @ ((each + 1) * np.log(last) + np.log(special.exprel(-(each + 1) * spread)))
            for each in _POWERS
        ]
        evidence = _TEMPERING * (_POWERS * np.log(at_failure.clip(1)).sum() - totals)
        prior = -0.5 * ((_POWERS - self._power_across_assets(rows, count)) / _POWER_SD) ** 2
        posterior = special.softmax(evidence + prior)
        return float(posterior @ _POWERS) if posterior @ (_POWERS > 0) >= _SURE else 0.0

    def _power_across_assets(self, rows: Array, count: Array) -> float:
        """The slope of the effect of the year of installation on ln age, among the assets that fail."""
        if INSTALLED not in self._log_ratios:
            return 0.0
        (spread, both), _ = np.cov(
            np.log(self._age[rows]), self._log_ratios[INSTALLED][rows], aweights=count, ddof=0
        )
        return float(both / spread) if spread > 1e-9 else 0.0

    @quiet
    def in_the_long_run(self, failures: Array) -> Array:
        """The forecast `failures` of each (asset, year), with the assets' lasting rates and their ageing.

        Where failures come in bursts, the forecast leans on the latest ones, which say little of later
        years. So each year's total is then shared out half by the forecast and half by the lasting rates.
        """
        soon, later = np.array_split(self.model._everyone.hazard.rates[AFTER_FAILURE], 2)
        if len(later) and soon.mean() > later.mean():
            lasting = np.where(np.isnan(failures[:, 0]), np.nan, self._lasting_rates)
            failures = (failures + np.outer(lasting / np.nansum(lasting), np.nansum(failures, axis=0))) / 2
        growth = np.nan_to_num((1 + np.arange(failures.shape[1]) / self._age[:, None]) ** self.power, nan=1.0)
        return np.asarray(failures * np.fmax(growth / np.fmax(failures / failures[:, :1], 1.0), 1.0))

    @property
    def _lasting_rates(self) -> Array:
        """In proportion: what the attributes give, times a credibility estimate from the whole record."""
        model, by_kind = self.model, np.exp(sum(self._log_ratios.values(), np.zeros(len(self._age))))
        due = by_kind * model._time * model._failures.sum() / max(by_kind @ model._time, 1e-300)
        return np.asarray(by_kind * shrunk_ratios(model._failures, due) * model._everyone.use_rate)

    def yearly_rise(self, failures: Array) -> float:
        """The share by which age raises these `failures` of each asset in a year."""
        return float(failures @ np.nan_to_num((1 + 1 / self._age) ** self.power - 1) / failures.sum())

    @cached_property
    def _latest(self) -> Array:
        """A mask of the assets that were installed last; of all, if no dates are known."""
        ages = np.sort(self._age[np.isfinite(self._age)])
        if not len(ages):
            return np.ones(len(self._age), bool)
        count = max(int(_LATEST_SHARE * len(ages)), min(_FEWEST_LATEST, len(ages) // 2), 1)
        return np.asarray(self._age <= ages[count - 1])

    @cached_property
    def _successors(self) -> dict[str, Array]:
        """By attribute, the value for each asset's successor.

        Sizes stay as they are, and so do kinds that are still fitted. Any other kind is succeeded by the
        one that is commonest among the latest assets.
        """
        found = {}
        for name, values in self.history.assets.attributes.items():
            found[name] = values
            if name in self.renewed_as:
                found[name] = np.full(len(values), self.renewed_as[name], values.dtype)
            elif values.dtype == object:
                kinds, kind = np.unique(values.astype(str), return_inverse=True)
                due, lately = np.bincount(kind) * self._latest.mean(), np.bincount(kind, self._latest)
                given_up = (lately < _GIVEN_UP * due) & (due >= _FEWEST_DUE)
                found[name] = np.where(given_up[kind], kinds[(lately * (kinds != "")).argmax()], values)
        return found

    @property
    def new_kinds(self) -> dict[str, str | float]:
        """The attributes that a renewal changes, each with its new value."""
        present = self.history.assets.attributes
        changed = {
            name: each[(each != present[name]) & (each == each)] for name, each in self._successors.items()
        }
        return {name: each[0] for name, each in changed.items() if len(each)}

    def new_assets(self) -> Forecast:
        """The forecast of each asset's successor, which sheds its frailty and keeps its place and duty."""
        fleet, present = self.model._everyone, own_attributes(self.history)
        wanted = self._successors | {INSTALLED: np.full(len(fleet), np.nan_to_num(present[INSTALLED]).max())}
        log_ratio = sum(
            (each[_nearest(present[name], wanted[name])] for name, each in self._log_ratios.items()),
            np.zeros(len(fleet)),
        )
        new = replace(
            fleet,
            age=np.zeros(len(fleet)),
            origin=np.full(len(fleet), AFTER_RENEWAL),
            multiplier=np.exp(log_ratio) * self.model._circumstances,
            shape=np.full(len(fleet), fleet.shape.min()),
            own=replace(fleet.own, weight=np.zeros(len(fleet))),
        )
        return replace(self.model, _everyone=new).forecast


def _nearest(values: Array, wanted: Array) -> Array:
    """For each component, one that has its `wanted` value, or the next larger one: itself if it has."""
    values, wanted = (each.astype(str) if each.dtype == object else each for each in (values, wanted))
    order = np.argsort(values, kind="stable")[: np.count_nonzero(values == values)]  # NaN sorts last
    found = order[np.searchsorted(values[order], wanted).clip(max=len(order) - 1)]
    return np.where((values == wanted) | (wanted != wanted), np.arange(len(values)), found)
