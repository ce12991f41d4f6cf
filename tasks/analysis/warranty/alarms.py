"""Each calendar month's claims against those that were predicted, and the rows of `warranty_alarms`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.warranty import PRODUCT_CAVEATS
from ramflow.internal.units import SECONDS
from ramflow.warranty.internal import Fault, Rise, Watch, watch_claims
from schemas.tables.warranty_causes import WarrantyAlarms
from tasks.analysis.warranty.evidence import Evidence

_MOST_MONTHS = 240
_CLEAR_CAUSE = 0.75


@dataclass(frozen=True, eq=False)
class Alarms:
    """The first days of the `months` that were watched, and the names of the `parts` by their numbers."""

    months: pd.DatetimeIndex
    parts: pd.Index
    watches: Mapping[int | None, Watch]
    rises: list[Rise]

    @property
    def faults(self) -> list[Fault]:
        return [each.fault for each in self.rises if each.fault]

    @property
    def excess(self) -> Array:
        """The positions of the claims that are put down to the `faults`, among the fleet's claims."""
        return np.concatenate([np.empty(0, int), *(each.excess for each in self.rises)])

    @property
    def told(self) -> list[Rise]:
        """The rises to report: those going on. One on all claims counts only if no part accounts for it."""
        going_on = [each for each in self.rises if each.going_on]
        return [each for each in going_on if each.part is not None] or going_on

    def part(self, number: int | None) -> str | None:
        return None if number is None else str(self.parts[number])

    def caveat(self, rise: Rise, unit: str) -> Caveat:
        cause, sold = rise.cause, self.months[rise.cause.sale_months]
        return Caveat(
            "alarm" if rise.going_on else "past_alarm",
            part=self.part(rise.part),
            months=(self.months[rise.alarm.first], self.months[rise.alarm.last]),
            made=rise.claims.size,
            expected=rise.expected,
            cause=cause.kind,
            sure=cause.probability >= _CLEAR_CAUSE,
            sold=(sold[0], sold[-1]),
            age=(cause.age if cause.kind == "age" else 0.0, unit),
        )


NO_ALARMS = Alarms(pd.DatetimeIndex([]), pd.Index([]), {}, [])


def watch_months(evidence: Evidence) -> Alarms:
    """It needs the sales, and claims that are dated to a month or better."""
    product, units = evidence.product, evidence.units
    month, day = (SECONDS[each] / SECONDS[product.time_unit] for each in ("months", "days"))
    ago = product.claims_ago()[units.row]
    if evidence.bands is None or np.isnan(ago).any() or evidence.period > 1.1 * month:
        return NO_ALARMS
    as_of = pd.Timestamp(product.as_of)
    first = max(product.sales["sold"].min(), as_of - pd.DateOffset(months=_MOST_MONTHS))
    months = pd.date_range(first.replace(day=1).normalize(), as_of, freq="MS", unit="us")
    # The claims of a bare date came during it, so half a day is added to their ages and a day to the month.
    rest = day * (as_of == as_of.normalize())
    if evidence.period and not product.chart:  # the last month's claims are all in, whatever their date
        rest += day * (as_of.days_in_month - as_of.day)
        ago = product.ago(product.claims["claimed"])[units.row]
    starts = product.ago(months.to_series()) + rest
    part, parts = pd.factorize(product.claims["part"].iloc[units.row], sort=True)
    watched = replace(units, watched=units.watched + rest - day / 2 * bool(rest))
    ago = ago + rest - day / 2 * bool(rest)
    watches, rises = watch_claims(watched, evidence.lag, ago, starts, np.minimum(starts / month, 1), part)
    costs = evidence.claim_costs
    return Alarms(months, parts, watches, [_costed(each, costs, evidence) for each in rises])


def _costed(rise: Rise, costs: Array, evidence: Evidence) -> Rise:
    """A fault's claims cost what they have so far. Without costs, each counts as 1."""
    if rise.fault is None:
        return rise
    cost = float(np.nan_to_num(costs[rise.claims].mean(), nan=1.0))
    late = rise.fault.units.watched.max() - evidence.units.watched.max()
    fault = replace(rise.fault, cost=cost, watched=(rise.fault.watched - late).clip(0))
    return replace(rise, fault=fault)


def alarm_rows(evidence: Evidence, alarms: Alarms, reserve: float) -> DataFrame[WarrantyAlarms]:
    product, frames = evidence.product, []
    for number, watch in alarms.watches.items():
        rows = pd.DataFrame(
            {"month": alarms.months, "claims": watch.claims, "expected_claims": watch.expected}
        )
        rows = rows.assign(product=product.name, part=alarms.part(number), flagged=False, going_on=False)
        rows = WarrantyAlarms.conform(rows)
        for rise in (each for each in alarms.rises if each.part == number):
            first, last = rise.alarm.first, rise.alarm.last
            rows.loc[first:last, ["flagged", "since", "cause"]] = True, alarms.months[first], rise.cause.kind
            rows.loc[last, "note"] = PRODUCT_CAVEATS.sentence(alarms.caveat(rise, product.time_unit))
            if rise.going_on:
                added = rise.fault.cost * rise.fault.to_come(evidence.units.cover) if rise.fault else np.nan
                rows.loc[last, ["going_on", "reserve"]] = True, reserve
                rows.loc[last, "reserve_if_stopped"] = np.maximum(reserve - added, 0.0)
        frames.append(rows)
    return WarrantyAlarms.concat(frames[::-1])
