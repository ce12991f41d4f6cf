"""A fleet simulated unit by unit, with none of the library's formulas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

AS_OF = pd.Timestamp("2024-12-31")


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
