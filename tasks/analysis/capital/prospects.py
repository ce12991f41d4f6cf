"""Each asset's failures in the years of a plan, if it is kept and if it is renewed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ramflow.forecast import FleetModel, Forecast
from ramflow.forecast.internal import ServiceLife, failures_by_year
from ramflow.history import History
from ramflow.internal import Array
from ramflow.internal.units import YEAR
from ramflow.maintenance.internal import NOT_RENEWED, benefits_of_renewal, choose_renewals


@dataclass(frozen=True, eq=False)
class Prospects:
    """`kept` and `new` are (asset, year); NaN where there is no forecast. `new` counts from the renewal.

    `lives` has the service life of each fleet model, with the mask of its assets.
    """

    kept: Array
    new: Array
    lives: list[tuple[Array, ServiceLife]]

    @staticmethod
    def of(
        history: History,
        forecast: Forecast,
        fleets: Sequence[tuple[Array, FleetModel]],
        wanted: Array,
        renewed_as: Mapping[str, str | float],
        years: int,
    ) -> "Prospects":
        """`new` is filled in for those of the mask `wanted` that one of the `fleets` forecasts."""
        year = YEAR / history.unit
        kept = failures_by_year(forecast, year, years)
        new, lives = np.full(kept.shape, np.nan), []
        for served, model in fleets:
            lives.append((served, life := ServiceLife(model, history, renewed_as)))
            kept[served] = life.in_the_long_run(np.where(served[:, None], kept, np.nan))[served]
            if len(rows := np.flatnonzero(served & wanted)):
                new[rows] = failures_by_year(life.new_assets().take(rows), year, years)
        return Prospects(kept, new, lives)

    def plan(self, cost: Array, forced: Array, loss: Array, budgets: Array, discount_rate: float) -> Array:
        """Each asset's year of renewal, from 0, or `NOT_RENEWED`.

        `loss` is what one of its failures counts for.
        """
        rows, years = np.flatnonzero(cost > 0), np.full(len(cost), NOT_RENEWED)
        discount = (1 + discount_rate) ** -np.arange(len(budgets), dtype=float)
        benefit = np.nan_to_num(
            loss[rows, None] * benefits_of_renewal(self.kept[rows], self.new[rows], discount)
        )
        years[rows] = choose_renewals(benefit, cost[rows], budgets, forced[rows])
        return years

    def under(self, renewed_in: Array) -> Array:
        """The failures of each (asset, year), if each is renewed in its year."""
        since = np.arange(self.kept.shape[1]) - renewed_in[:, None]
        is_new = (renewed_in != NOT_RENEWED)[:, None] & (since >= 0)
        new = np.take_along_axis(self.new, np.where(is_new, since, 0), axis=1)
        return np.where(is_new & ~np.isnan(new), new, self.kept)
