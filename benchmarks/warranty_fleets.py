"""Fleets simulated unit by unit, with none of the library's formulas, for tests and for the benchmark."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.stages import run_stage
from schemas.project import Project
from schemas.tables.intake import Claims, Events, Findings, Inputs, Lifetimes, Sales
from tasks.analysis.warranty import analyse_warranty
from tasks.intake.records import Records

AS_OF = pd.Timestamp("2024-12-31")
AGE_LIMIT = 730
MEDIAN_RATE = 25
PARTS = ["battery", "brake", "clutch", "pump", "lamp", "seat", "horn", "chain"]


@dataclass(frozen=True)
class Truth:
    """Units with lognormal rates of use, power-law failures, minimal repair and evenly spaced services."""

    shape: float = 1.6
    scale: float = 900.0
    exponent: float = 0.8
    median_rate: float = 25.0
    sigma: float = 0.5
    effect: float = 0.0
    age_limit: float = 730.0
    usage_limit: float = 20_000.0
    services: int = 0

    def failures(self, size, seed):
        """Each unit's rate, and the unit and age of every failure inside its cover."""
        random = np.random.default_rng(seed)
        rate = self.median_rate * np.exp(self.sigma * random.standard_normal(size))
        scale = self.scale * (self.median_rate / rate) ** self.exponent
        spell = np.minimum(self.age_limit, self.usage_limit / rate) / (self.services + 1)
        units, ages = [], []
        for done in range(self.services + 1):
            start = done * spell * (1 - self.effect)
            unit, virtual = np.arange(size), start
            while unit.size:
                hazard = (virtual / scale[unit]) ** self.shape + random.exponential(size=unit.size)
                virtual = scale[unit] * hazard ** (1 / self.shape)
                inside = virtual < start[unit] + spell[unit]
                unit, virtual = unit[inside], virtual[inside]
                units.append(unit)
                ages.append(done * spell[unit] + virtual - start[unit])
        return rate, np.concatenate(units), np.concatenate(ages)

    def claims_per_unit(self, size=600_000):
        return self.failures(size, seed=99)[1].size / size

    def records(self, size, seed, selling_days=1095, product="Bike"):
        """Claims and sales as a dealer keeps them, in whole days and km, and the claims still to come."""
        rate, unit, age = self.failures(size, seed)
        sold = AS_OF + pd.to_timedelta(1 - np.random.default_rng([seed, 1]).random(size) * selling_days, "D")
        sales = pd.DataFrame(
            {"product": product, "unit": [f"U{n}" for n in range(size)], "sold": sold.floor("D")}
        )
        claimed = (sold[unit] + pd.to_timedelta(age, "D")).floor("D")
        claims = sales.iloc[unit].assign(claimed=claimed, usage=np.round(age * rate[unit]))
        made = claims[claims["claimed"] <= AS_OF].sort_values("claimed", kind="stable", ignore_index=True)
        return made, sales, len(claims) - len(made)


def renewals(shape, scale):
    """Weibull lives, repaired as new.

    Like the causes below, it takes each unit's rate of use, and gives the unit and age of each failure.
    """

    def failures(rate, random):
        ages = (scale * random.weibull(shape, (rate.size, 6))).cumsum(axis=1)
        return np.nonzero(ages <= AGE_LIMIT)[0], ages[ages <= AGE_LIMIT]

    return failures


def defects(fraction, life):
    """A fraction of units fail once, at ages drawn by `life(random, size)`."""

    def failures(rate, random):
        unit = np.flatnonzero(random.random(rate.size) < fraction)
        return unit, life(random, unit.size)

    return failures


def power_law(claims, shape, usage_exponent=0.0):
    """A Poisson process with so many `claims` by the age limit, in a unit used at the median rate."""

    def failures(rate, random):
        means = claims * (rate / MEDIAN_RATE) ** (usage_exponent * shape)
        unit = np.repeat(np.arange(rate.size), random.poisson(means))
        return unit, AGE_LIMIT * random.random(unit.size) ** (1 / shape)

    return failures


@dataclass(frozen=True)
class Scenario:
    """Equal lots sold every 30 days, whose failures have all the `causes`.

    A claim costs 100 + `cost_slope` x age on average. Reports are late by a gamma time of mean `lag`, and
    `lag_known` says whether that is in the "settings", in the "records" or nowhere. Use is lognormal.
    `bad_lot` counts back from the latest lot to one that fails three times as often. With `by_month`, claims
    are dated at the end of theirs. A `described` fleet has a sale for each unit, with its dealer, region and
    colour, and a part for each claim. Its `bad_dealer` has that many times the failures. From `fault` days
    ago, the part "pump" adds as many claims as there were: in all units, or in those of the `fault_lots`.
    """

    causes: tuple[Callable, ...]
    lots: int = 18
    cost_slope: float = 0.0
    lag: float = 0.0
    lag_shape: float = 1.0
    lag_known: str | None = None
    usage_limit: float | None = None
    bad_lot: int | None = None
    by_month: bool = False
    described: bool = False
    bad_dealer: int = 1
    fault: float = 0.0
    fault_lots: tuple[int, ...] = ()

    @property
    def settings(self):
        lag = {"reporting_lag": self.lag} if self.lag_known == "settings" else {}
        usage = {"usage_limits": [self.usage_limit]} if self.usage_limit else {}
        return {"age_limits": [AGE_LIMIT], **usage, **lag}

    @property
    def _lots_failing(self):
        """The lot that each simulated lot's failures go to."""
        return np.array(sorted([*range(self.lots), *([] if self.bad_lot is None else [self.bad_lot] * 2)]))

    def failures(self, size, random):
        """The unit, age and usage of every failure inside the cover."""
        rate = random.lognormal(np.log(MEDIAN_RATE), 0.5, size)
        unit, age = map(np.concatenate, zip(*(cause(rate, random) for cause in self.causes), strict=True))
        usage = age * rate[unit]
        inside = (age <= AGE_LIMIT) & (usage <= (self.usage_limit or np.inf))
        return unit[inside], age[inside], usage[inside]

    def whole_life(self, lot_size, seed):
        """Every claim to the end of cover, in whole days, and the sales."""
        random = np.random.default_rng(seed)
        if self.described:
            return self._described_life(lot_size, random)
        dates = AS_OF - pd.to_timedelta(15 + 30 * np.arange(self.lots), "D")
        unit, age, usage = self.failures(self._lots_failing.size * lot_size, random)
        sold = dates[self._lots_failing[unit // lot_size]]
        delay = random.gamma(self.lag_shape, self.lag / self.lag_shape, age.size)
        claims = pd.DataFrame(
            {
                "product": "Bike",
                "unit": [f"U{each}" for each in unit],
                "sold": sold,
                "claimed": sold + pd.to_timedelta(age.round(), "D"),
                "reported": sold + pd.to_timedelta((age + delay).round(), "D"),
                "usage": usage.round() if self.usage_limit else np.nan,
                "cost": (100 + self.cost_slope * age) * random.gamma(4, 1 / 4, age.size),
            }
        )
        if self.by_month:
            claims[["claimed", "reported"]] += pd.offsets.MonthEnd(0)
        return claims, pd.DataFrame({"product": "Bike", "sold": dates, "count": lot_size})

    def _described_life(self, lot_size, random):
        """Dealers differ in size, and each region has three."""
        size = self.lots * lot_size
        dealer = random.choice(12, size, p=np.arange(4, 16) / 114)
        sales = pd.DataFrame({"product": "Bike", "unit": [f"U{each}" for each in range(size)]}).assign(
            sold=AS_OF - pd.to_timedelta(ago := 15 + 30 * (np.arange(size) // lot_size), "D"),
            dealer=[f"D{each}" for each in dealer],
            region=[f"R{each // 3}" for each in dealer],
            colour=random.choice(["red", "blue", "black"], size),
        )
        found = [self.failures(size, random)[:2] for _ in range(self.bad_dealer)]
        found[1:] = [(unit[dealer[unit] == 6], age[dealer[unit] == 6]) for unit, age in found[1:]]
        unit, age = map(np.concatenate, zip(*found, strict=True))
        part = random.choice(PARTS, unit.size, p=np.arange(8, 0, -1) / 36)
        if self.fault:
            hit = np.flatnonzero(np.isin(np.arange(size) // lot_size, self.fault_lots or range(self.lots)))
            more = np.repeat(hit, random.poisson(self.fault_rate(lot_size) * AGE_LIMIT, hit.size))
            at = AGE_LIMIT * random.random(more.size)
            begun = at > ago[more] - self.fault
            unit, age, part = (
                np.r_[unit, more[begun]],
                np.r_[age, at[begun]],
                np.r_[part, ["pump"] * begun.sum()],
            )
        delay = random.gamma(self.lag_shape, self.lag / self.lag_shape, age.size)
        claims = sales.iloc[unit, :3].reset_index(drop=True)
        for name, days in (("claimed", age), ("reported", age + delay)):
            claims[name] = claims["sold"] + pd.to_timedelta(days.round(), "D")
        return claims.assign(part=part, cost=100 * random.gamma(4, 1 / 4, age.size)), sales

    def fault_rate(self, lot_size, size=100_000):
        """Claims a day of each unit that has the fault."""
        age = self.failures(size, np.random.default_rng(99))[1]
        lately = (age < 30 * self.lots - 15).sum() * lot_size / size / 30
        return lately / lot_size / len(self.fault_lots or range(self.lots))

    def on_record(self, claims):
        """Those of the claims that have arrived by `AS_OF`."""
        claims = claims[claims["reported"] <= AS_OF]
        return claims if self.lag_known == "records" else claims.drop(columns="reported")

    def records(self, lot_size, seed):
        claims, sales = self.whole_life(lot_size, seed)
        return self.on_record(claims), sales

    def true_reserve(self, lot_size, size=300_000):
        """The expected cost of the claims that arise after `AS_OF`, from a far larger fleet."""
        age = self.failures(size, np.random.default_rng(99))[1]
        younger_lots = np.searchsorted(15.5 + 30 * self._lots_failing, age)
        usual = (100 + self.cost_slope * age) @ younger_lots * lot_size / size
        usual *= 1 + (self.bad_dealer - 1) * 10 / 114
        left = AGE_LIMIT - 15.5 - 30 * np.array(self.fault_lots or range(self.lots))
        return usual + (100 * self.fault_rate(lot_size) * lot_size * left.sum() if self.fault else 0.0)


def analyse(claims=None, sales=None, *, backtest=False, as_of=AS_OF, **sections):
    """The warranty stage of a run, on tables in days and the `[warranty]` sections given."""
    if claims is not None:
        age = claims["age"] if "age" in claims else (claims["claimed"] - claims["sold"]).dt.days
        claims = claims.assign(age=age, file="claims.csv", line=np.arange(len(claims)) + 2)
    if sales is not None:
        sales = sales.assign(count=sales.get("count", 1), file="sales.csv", line=2)
    attributes = [
        pd.DataFrame(each).reset_index(drop=True).filter(["dealer", "region", "colour"])
        for each in (claims, sales)
    ]
    claims, sales = (
        None if rows is None else rows.drop(columns=list(own))
        for rows, own in zip((claims, sales), attributes, strict=True)
    )
    records = Records(
        events=Events.conform(),
        lifetimes=Lifetimes.conform(),
        claims=Claims.conform(claims),
        sales=Sales.conform(sales),
        findings=Findings.conform(),
        inputs=Inputs.conform(),
        as_of=as_of,
        time_unit="days",
        claim_attributes=attributes[0],
        sale_attributes=attributes[1],
    )
    return run_stage(
        analyse_warranty, Project(name="fleet", warranty=sections, analysis={"backtest": backtest}), records
    )
