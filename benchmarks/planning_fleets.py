"""Simulated fleets for scenarios and capital plans, each with its true future."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from flows._flow import run_project
from flows._runner import LocalRunner
from schemas.loader import load_project
from tasks.store.reading import open_results

YEAR, AS_OF = 365.25, pd.Timestamp("2025-01-01")
_START = f'time_unit = "days"\nas_of = {AS_OF:%Y-%m-%dT%H:%M:%S}\nexecution.quiet_time = 0\n'


def dates(days):
    """From days after `AS_OF`."""
    return (AS_OF + pd.to_timedelta(days, "D")).round("min")


def analyse(settings, files, tables, as_of=None):
    """These `tables` of a run on the `files`, which are frames by name."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, frame in files.items():
            frame.to_csv(folder / file, index=False)
        inputs = ", ".join(f'{{ path = "{each}" }}' for each in files)
        (folder / "ramflow.toml").write_text(
            f"{_START}inputs = [{inputs}]\nanalysis.report = false\n{settings}"
        )
        with open_results(run_project(load_project(folder, as_of), folder / "out", LocalRunner())) as results:
            return [results.execute(f"FROM {each}").df() for each in tables]


@dataclass(frozen=True)
class Machines:
    """Units with Weibull lives that a repair renews.

    Each unit's scale is `spread` about the fleet's, in logs.
    """

    units: int = 30
    shape: float = 3.0
    scale: float = 300.0
    years: int = 5
    spread: float = 0.0
    at_random: float = 0.0

    def _lives(self, scales, random):
        chance = random.exponential(1 / max(self.at_random, 1e-12), scales.shape)
        return np.minimum(scales * random.weibull(self.shape, scales.shape), chance)

    def simulate(self, random):
        """The log, and each unit's scale and present age."""
        scales = self.scale * random.lognormal(0, self.spread, self.units)
        times = self._lives(scales[:, None].repeat(400, 1), random).cumsum(axis=1) - (self.years + 3) * YEAR
        unit, _ = np.nonzero(logged := (times > -self.years * YEAR) & (times < 0))
        log = pd.DataFrame({"component": [f"M{each}" for each in unit], "start": dates(times[logged])})
        return log, scales, -np.where(times < 0, times, -np.inf).max(axis=1)

    def next_year(self, scales, ages, interval, random, paths=2000):
        """The true expected failures and replacements, if a unit is replaced at the age `interval`."""
        scales, age = (np.tile(each, (paths, 1)) for each in (scales, ages))
        time, counts = np.zeros(age.shape), np.zeros(2)
        while (time <= YEAR).any():
            worn = scales * ((age / scales) ** self.shape + random.exponential(size=age.shape)) ** (
                1 / self.shape
            )
            life = np.minimum(worn - age, random.exponential(1 / max(self.at_random, 1e-12), age.shape))
            wait = (interval - age).clip(0)
            time, age = time + np.minimum(life, wait), 0 * age
            counts += [((time <= YEAR) & each).sum() / paths for each in (life < wait, life >= wait)]
        return counts


@dataclass(frozen=True)
class Network:
    """Mains that a repair leaves as old. The rate grows with a `power` of age, and is higher for old iron.

    `spread` is the variance of the lasting differences between mains, which a renewal sheds.
    """

    mains: int = 3000
    power: float = 1.5
    iron: float = 3.0
    spread: float = 1.0
    years: int = 15
    breaks: float = 0.02  # of a main in a year, on average

    def simulate(self, random):
        """The register, the log, and each main's true failures by year if it is kept, and if it is new."""
        age, length = random.uniform(1, 80, self.mains), random.lognormal(4, 0.7, self.mains).round(1)
        is_iron = age + random.normal(0, 8, self.mains) > 45
        frailty = random.gamma(1 / self.spread, self.spread, self.mains) if self.spread else 1.0
        rate = length * np.where(is_iron, self.iron, 1.0) * frailty
        level = self.breaks / (rate * age**self.power).mean()

        def by_year(rates, ages):
            return level * rates[:, None] * np.diff(ages.clip(0) ** (self.power + 1)) / (self.power + 1)

        past = random.poisson(by_year(rate, age[:, None] + np.arange(-self.years, 1)))
        main, year = (each.repeat(past[past > 0]) for each in np.nonzero(past))
        days = (year - self.years + random.random(len(year))) * YEAR
        names = np.char.add("M", np.arange(self.mains).astype(str))
        register = {
            "installed": dates(-age * YEAR),
            "material": np.where(is_iron, "iron", "PVC"),
            "length": length,
        }
        log = pd.DataFrame({"component": names[main], "start": dates(days)})[days > -age[main] * YEAR]
        ahead = np.arange(11.0)
        kept, new = by_year(rate, age[:, None] + ahead), by_year(length, 0 * age[:, None] + ahead)
        return pd.DataFrame({"component": names} | register), log, kept, new
