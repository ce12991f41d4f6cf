"""One product's settings and records."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Array
from ramflow.internal.sampling import spread_evenly
from ramflow.internal.units import SECONDS
from ramflow.warranty import Cover
from ramflow.warranty.internal import RIVALS, limits
from schemas.settings.laws import LawSettings
from schemas.settings.warranty import WarrantySettings
from schemas.tables.intake import Claims, Sales
from tasks.intake.records import ChartPeriods

AVERAGED = "averaged"


@dataclass(frozen=True)
class Product:
    """If the claims come from a Nevada `chart`, only their periods are known."""

    name: str
    settings: WarrantySettings
    claims: DataFrame[Claims]
    sales: DataFrame[Sales]
    as_of: datetime | None
    time_unit: str
    chart: ChartPeriods | None = None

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
        """The age at each claim. In a chart, the period in which cover ends may reach a little beyond it."""
        ages, settings = self.claims["age"].to_numpy(), self.settings
        if self.chart and ages.size:
            for limit in filter(None, [settings.sold_cover.age_limit, *settings.age_limits]):
                if limit < ages.max() < limit + self.period():
                    return np.minimum(ages, limit)
        return ages

    def period(self) -> float:
        """The chart's period, or a month if all claims are dated on one day of theirs. Else 0."""
        if self.chart:
            return self.chart.length.total_seconds() / SECONDS[self.time_unit]
        dates = self.claims["claimed"]
        by_month = dates.nunique() > 2 and dates.dt.day.nunique() == 1
        return SECONDS["months"] / SECONDS[self.time_unit] if by_month else 0.0

    def claims_ago(self) -> Array:
        """How long ago each claim arose. Those that are dated only to a period are spread over it."""
        dates, period = self.claims["claimed"], self.period()
        if not period:
            return self.ago(dates)
        if self.chart:
            since_start = self.ago(dates) + period / 2
        else:
            since_start = self.ago(dates - pd.to_timedelta(dates.dt.day - 1, "D"))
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
