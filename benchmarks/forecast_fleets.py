"""Simulated fleets with a known truth: four years of log, and any number of futures that may follow it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.history import History, from_events
from ramflow.internal import Array

LOG, HORIZON, PERIODS = 1460, 60, 12
START = np.datetime64("2020-01-01", "s")
REPEAT_DAYS = 4.0


@dataclass(frozen=True)
class Scenario:
    """Weibull lives on a clock that may run fast or slow for the whole fleet."""

    spread: float = 0.0  # sd of the log of the components' mean lives
    shapes: tuple[float, ...] = (1.0,)  # each component has one of these
    drift: float = 0.0  # sd of the random walk of the log of the clock's speed, over the log
    growth: float = 1.0  # the clock's steady gain in speed over the log, as a factor
    shocks: float = 0.0  # sd of the log of the clock's speed from one horizon to the next
    repeats: float = 0.0  # the share of failures that come again within days
    renewal: float = np.inf  # the age of planned renewal, in the fleet's mean lives


SCENARIOS = {
    "like": Scenario(),
    "unlike": Scenario(spread=0.8),
    "wear": Scenario(spread=0.2, shapes=(3.0,)),
    "drift": Scenario(spread=0.4, drift=0.5),
    "bursts": Scenario(spread=0.4, repeats=0.35),
    "mixed": Scenario(spread=0.6, shapes=(0.7, 1.0, 2.0, 4.0)),
    "shocks": Scenario(spread=0.4, shocks=0.35),
    "growth": Scenario(spread=0.4, growth=2.0),
    "renewed": Scenario(spread=0.2, shapes=(2.5,), renewal=0.9),
}


class Fleet:
    """Components that were all new on day 0. They are named by their numbers."""

    def __init__(self, scenario: Scenario, size: int, mean_life: float, generator: np.random.Generator):
        self.scenario, self.size, self.generator = scenario, size, generator
        self.renewal_age = scenario.renewal * mean_life
        self.shape = generator.choice(scenario.shapes, size)
        self.scale = mean_life * generator.lognormal(0, scenario.spread, size)
        self.scale /= special.gamma(1 + 1 / self.shape)
        self.walk = self._walks(1, LOG)[0]
        self.shock_of_day = (np.arange(LOG + PERIODS * HORIZON) + generator.integers(HORIZON)) // HORIZON
        self.shocks = generator.normal(0, scenario.shocks, self.shock_of_day[LOG] + 1)
        clock = np.append(0.0, np.cumsum(np.exp(self.walk + self.shocks[self.shock_of_day[:LOG]])))
        self.component, time, self.failed = self._events(
            np.arange(size), np.zeros(size), np.full(size, clock[-1])
        )
        self.day = np.interp(time, clock, np.arange(LOG + 1.0))
        latest = np.zeros(size)
        np.maximum.at(latest, self.component, time)
        self.age, self.has_run = clock[-1] - latest, latest > 0

    def _walks(self, number: int, days: int) -> Array:
        mean, sd = np.log(self.scenario.growth) / LOG, self.scenario.drift / np.sqrt(LOG)
        return np.cumsum(self.generator.normal(mean, sd, (number, days)), axis=1)

    def _events(
        self, component: Array, age: Array, end: Array, may_repeat: Array | bool = False
    ) -> list[Array]:
        """For units that have reached `age`: each event's unit, time on the clock, and whether it failed."""
        unit, now, events, random = np.arange(len(age)), np.zeros(len(age)), [], self.generator
        while len(unit):
            shape, scale = self.shape[component[unit]], self.scale[component[unit]]
            worn, share = (age / scale) ** shape, self.scenario.repeats
            repeat = random.random(len(unit)) < special.expit(special.logit(share) + worn - age / REPEAT_DAYS)
            draw = random.exponential(size=len(unit))
            left = np.where(
                repeat & may_repeat, REPEAT_DAYS * draw, scale * (worn + draw) ** (1 / shape) - age
            )
            now = now + np.minimum(left, self.renewal_age - age)
            kept = now < end[unit]
            events.append((unit[kept], now[kept], (left < self.renewal_age - age)[kept]))
            unit, now, age, may_repeat = unit[kept], now[kept], np.zeros(kept.sum()), True
        return [np.concatenate(each) for each in zip(*events, strict=True)]

    def history(self, dated: bool) -> History:
        """Unless installation is `dated`, a component is known only once it has an event."""
        names = np.array([f"{number:05}" for number in range(self.size)])
        return from_events(
            names[self.component],
            START + (self.day * 86_400).astype("timedelta64[s]"),
            type=np.where(self.failed, "failure", "renewal"),
            as_of=START + np.timedelta64(LOG, "D"),
            installed=dict.fromkeys(names.tolist(), START) if dated else None,
        )

    def futures(self, number: int, aheads: list[int]) -> Array:
        """The failures within each of the times ahead, in days and ascending: (ahead, future, component)."""
        fresh = self.generator.normal(0, self.scenario.shocks, (number, PERIODS + 1))
        shocks = np.hstack([np.tile(self.shocks, (number, 1)), fresh])[:, self.shock_of_day[LOG:]]
        speed = np.exp(self.walk[-1] + self._walks(number, PERIODS * HORIZON) + shocks)
        ends = np.repeat(np.cumsum(speed, axis=1)[:, np.subtract(aheads, 1)], self.size, axis=0).T
        component = np.tile(np.arange(self.size), number)
        unit, time, failed = self._events(component, self.age[component], ends[-1], self.has_run[component])
        counts = [np.bincount(unit, failed & (time < end[unit]), len(end)) for end in ends]
        return np.reshape(counts, (len(aheads), number, self.size))
