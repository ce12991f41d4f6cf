"""One product's settings and records."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Array
from ramflow.internal.sampling import spread_evenly
from ramflow.internal.units import SECONDS
from ramflow.warranty import Cover
from ramflow.warranty.internal import RIVALS, Peers, limits
from schemas.settings.laws import LawSettings
from schemas.settings.warranty import WarrantySettings
from schemas.tables.intake import Claims, Sales
from tasks.intake.records import ChartPeriods

AVERAGED, PEERS = "averaged", "peers"
_LONG_WEEKEND = 3


@dataclass(frozen=True)
class Product:
    """One product. If its claims come from a Nevada `chart`, only their periods are known.

    The attributes have the index of the claims and the sales. `peers` is set if its own claims are too few.
    """

    name: str
    settings: WarrantySettings
    claims: DataFrame[Claims]
    sales: DataFrame[Sales]
    as_of: datetime | None
    time_unit: str
    chart: ChartPeriods | None = None
    claim_attributes: pd.DataFrame = field(default_factory=pd.DataFrame)
    sale_attributes: pd.DataFrame = field(default_factory=pd.DataFrame)
    peers: Peers | None = None
    peers_claim_cost: float | None = None

    @property
    def names_rival(self) -> bool:
        return self.settings.model in (AVERAGED, *RIVALS)

    @property
    def fixed_model(self) -> bool:
        """Whether the settings pick one model, which is then used as defined, with no correction."""
        settings = self.settings
        picked = settings.model or settings.usage_rate or not settings.age == settings.usage == LawSettings()
        return bool(picked) and not self.names_rival

    def ago(self, times: pd.Series) -> Array:
        """How long before `as_of`, in the run's unit; NaN where unknown."""
        if self.as_of is None:
            return np.full(len(times), np.nan)
        return np.maximum(self.in_time_unit(pd.Timestamp(self.as_of) - times), 0.0)

    def in_time_unit(self, spans: pd.Series) -> Array:
        return spans.dt.total_seconds().to_numpy(dtype=float) / SECONDS[self.time_unit]

    def sale_dates(self) -> pd.Series:
        """The date of sale for each claim. One that states only an age takes its unit's from the sales."""
        sold, named = self.claims["sold"], self.sales.dropna(subset="unit")
        if not (len(named) and sold.isna().any()):
            return sold
        dates = named.drop_duplicates("unit").set_index("unit")["sold"]
        return sold.fillna(dates.reindex(self.claims["unit"]).set_axis(sold.index))

    def ages(self) -> Array:
        """The age at each claim.

        In a chart, the period in which cover ends may reach a little beyond it. A claim that is dated only
        to a month is spread over the days of it that were under cover.
        """
        ages, settings = self.claims["age"].to_numpy(), self.settings
        listed = list(filter(None, [settings.sold_cover.age_limit, *sorted(settings.age_limits)]))
        if self.chart and ages.size:
            for limit in listed:
                if limit < ages.max() < limit + self.period():
                    return np.minimum(ages, limit)
        sold, claimed = self.sale_dates(), self.claims["claimed"]
        if self.chart or not self.period() or _on_one_day_of_the_month(pd.concat([sold, claimed])):
            return ages
        youngest = np.maximum(self.in_time_unit(_month_start(claimed) - sold), 0.0)
        oldest = self.in_time_unit((claimed + pd.offsets.MonthEnd(0)).clip(upper=self.as_of) - sold)
        for limit in listed[:1]:
            oldest = np.where(youngest < limit, np.minimum(oldest, limit), oldest)
        spread = youngest + (oldest - youngest).clip(0) * spread_evenly(ages.size)
        return np.where(np.isnan(spread), ages, spread)

    def period(self) -> float:
        """The chart's period, or a month if all claims are dated on one day of theirs. Else 0."""
        if self.chart:
            return self.chart.length.total_seconds() / SECONDS[self.time_unit]
        dates = self.claims["claimed"]
        by_month = dates.nunique() > 2 and _on_one_day_of_the_month(dates)
        return SECONDS["months"] / SECONDS[self.time_unit] if by_month else 0.0

    def claims_ago(self) -> Array:
        """How long ago each claim arose. Those that are dated only to a period are spread over it."""
        dates, period = self.claims["claimed"], self.period()
        if not period:
            return self.ago(dates)
        since_start = self.ago(dates) + period / 2 if self.chart else self.ago(_month_start(dates))
        return np.maximum(since_start - period * spread_evenly(len(dates)), 0.0)

    def resolution(self) -> float:
        """The step to which the ages at claims are rounded."""
        if period := self.period():
            return period
        steps = np.diff(np.unique(self.claims["age"]))
        # Among few claims the least step is a matter of chance; rounding shows in ties.
        return float(steps.min()) if 0 < steps.size < 0.9 * len(self.claims) - 1 else 0.0

    def unit(self, kind: str) -> str:
        """What `age` or `usage` is measured in."""
        return self.time_unit if kind == "age" else self.settings.usage_unit or "of usage"

    def limits_with_units(self, cover: Cover) -> tuple[tuple[float, str], ...]:
        return tuple((limit, self.unit(kind)) for kind, limit in limits(cover).items())


def _month_start(dates: pd.Series) -> pd.Series:
    return dates.dt.normalize() - pd.to_timedelta(dates.dt.day - 1, "D")


def _on_one_day_of_the_month(dates: pd.Series) -> bool:
    """Such as the 15th, the last, or the last working day."""
    dates = dates.dropna()
    left = dates.dt.days_in_month - dates.dt.day
    at_end = (left <= _LONG_WEEKEND).all() and dates.nunique() == _month_start(dates).nunique()
    return dates.dt.day.nunique() == 1 or bool(at_end)
