"""Changes in simulated logs whose truth is known: python -m benchmarks.changes [LOGS]

A log runs for ten years. Unless its case says otherwise it has 20 components in 4 parents, and 4 modes.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ramflow.history import History, from_events
from ramflow.history.internal import Change, Subject, find_changes
from ramflow.internal import Array
from ramflow.internal.units import DAY, micros

START, DAYS, MODES = np.datetime64("2010-01-01"), 3652, ("A", "B", "C", "D")
_TIME = np.arange(DAYS) / DAYS
Random = np.random.Generator


@dataclass(frozen=True)
class Log:
    """Each failure's unit, day and mode, and the day on which each unit was installed, if that is known."""

    unit: Array
    day: Array
    mode: Array
    units: int
    installed: Array | None = None

    def history(self, days: int = DAYS) -> History:
        names = np.array([f"U{each:03}" for each in range(self.units)])
        new: dict[str, date | np.datetime64] = {}
        if self.installed is not None:
            new = dict(zip(names.tolist(), START + self.installed, strict=True))
        when = START + (self.day * 86400).astype("timedelta64[s]")
        found = from_events(names[self.unit], when, as_of=START + DAYS, installed=new)
        parent = np.array([f"Site {int(name[1:]) % 4}" for name in found.names], dtype=object)
        log, assets = (
            replace(found.log, mode=self.mode.astype(np.int32)),
            replace(found.assets, parent=parent),
        )
        return replace(found, log=log, assets=assets, modes=MODES).at(START + days)


def draw(
    random: Random, failures: float, rate: Array | float = 1.0, units: int = 20, known: bool = True
) -> Log:
    """`rate` multiplies a rate that would give so many `failures`. It is by (mode, unit, day), or less."""
    mean = np.broadcast_to(rate, (len(MODES), units, DAYS)).ravel().cumsum()
    count = random.poisson(failures * mean[-1] / len(mean))
    mode, unit, day = np.unravel_index(
        np.searchsorted(mean, random.random(count) * mean[-1]), (len(MODES), units, DAYS)
    )
    return Log(unit, day + random.random(count), mode, units, np.zeros(units, int) if known else None)


def step(ratio: float, at: float = 0.5) -> Array:
    return np.where(at > _TIME, 1.0, ratio)


def _spells(random: Random, days: int, sd: float) -> Array:
    return np.exp(random.normal(0, sd, DAYS // days + 1)).repeat(days)[:DAYS]


def _wear(random: Random, life: float) -> Log:
    ends = (life * random.weibull(3, (40, 40))).cumsum(axis=1)
    unit, _ = np.nonzero(ends < DAYS)
    return Log(unit, ends[ends < DAYS], random.integers(4, size=len(unit)), 40, np.zeros(40, int))


def _growing(random: Random, known: bool) -> Log:
    installed = np.r_[np.zeros(5, int), random.integers(0, DAYS * 0.8, 15)]
    log = draw(random, 500, (np.arange(DAYS) >= installed[:, None]) * random.gamma(2, 0.5, (20, 1)))
    return replace(log, installed=installed if known else None)


def _bursts(random: Random) -> Log:
    log = draw(random, 120)
    size = random.geometric(0.4, len(log.day))
    day = (log.day.repeat(size) + random.exponential(5, size.sum())).clip(max=DAYS - 1e-3)
    return replace(log, unit=log.unit.repeat(size), day=day, mode=log.mode.repeat(size))


def _only(axis: int, ratio: float) -> Array:
    """A step in the first mode (axis 0) or the first parent (axis 1)."""
    chosen = (np.arange(4) == 0)[:, None, None] if axis == 0 else (np.arange(20) % 4 == 0)[:, None]
    return np.where(chosen, step(ratio), 1.0)


NO_STEP: dict[str, Callable[[Random], Log]] = {
    "steady, 120 failures": lambda random: draw(random, 120),
    "steady, 1,000 failures": lambda random: draw(random, 1000),
    "seasons": lambda random: draw(
        random, 400, np.exp(0.7 * np.cos(20 * np.pi * _TIME + random.random() * 7))
    ),
    "bad months": lambda random: draw(random, 400, _spells(random, 30, 0.5)),
    "bad quarters": lambda random: draw(random, 400, _spells(random, 91, 0.4)),
    "bad years": lambda random: draw(random, 400, _spells(random, 365, 0.25)),
    "bursts": _bursts,
    "frailty": lambda random: draw(random, 400, random.gamma(0.7, 1.4, (20, 1)), known=False),
    "wear from new, lives of 1 year": lambda random: _wear(random, 400),
    "wear from new, lives of 4 years": lambda random: _wear(random, 1600),
    "growing fleet, with dates": lambda random: _growing(random, True),
    "growing fleet, without dates": lambda random: _growing(random, False),
    "recording starts slowly": lambda random: draw(
        random, 400, (_TIME / random.uniform(0.1, 0.3)).clip(max=1)
    ),
    "trend to a half, 90 failures": lambda random: draw(random, 125, 0.5**_TIME),
    "trend to a half": lambda random: draw(random, 400, 0.5**_TIME),
    "trend to double": lambda random: draw(random, 400, 1 + _TIME),
    "trend to five times": lambda random: draw(random, 400, 5**_TIME),
}
STEPS: dict[str, tuple[str, Callable[[Random], Log]]] = {
    "fleet halves": ("fleet", lambda random: draw(random, 120, step(0.5))),
    "fleet doubles": ("fleet", lambda random: draw(random, 120, step(2))),
    "one parent halves": ("Site 0", lambda random: draw(random, 480, _only(1, 0.5))),
    "one parent doubles": ("Site 0", lambda random: draw(random, 480, _only(1, 2))),
    "one mode halves": ("A", lambda random: draw(random, 480, _only(0, 0.5))),
    "one mode doubles": ("A", lambda random: draw(random, 480, _only(0, 2))),
    "fleet halves, 240 expected a side": ("fleet", lambda random: draw(random, 480, step(0.5))),
}


def detected(log: Log) -> list[Change]:
    return find_changes(log.history(), [], [], 0.9).found


def judged(log: Log, units: Array, day: int, days: int = DAYS) -> Change:
    """A fix of these `units`, declared on that `day`."""
    fix = Subject("components", "Fix", np.sort(units)), int(micros(START + day))
    return next(each for each in find_changes(log.history(days), [fix], [], 0.9).found if each.name)


def _fixed(random: Random, log: Log, units: Array, day: int, ratio: float) -> Log:
    kept = ~(np.isin(log.unit, units) & (log.day >= day)) | (random.random(len(log.day)) < ratio)
    return replace(log, unit=log.unit[kept], day=log.day[kept], mode=log.mode[kept])


def fix_the_worst(random: Random, ratio: float, days: int, frailty: bool = False) -> Change:
    """The five units with most failures in the last so many `days` of year 6 are fixed."""
    log = draw(random, 500, random.gamma(3, 1 / 3, (20, 1)) if frailty else 1.0)
    recent = np.bincount(log.unit[(log.day < 2190) & (log.day >= 2190 - days)], minlength=20)
    units = np.argsort(-recent, kind="stable")[:5]
    return judged(_fixed(random, log, units, 2190, ratio), units, 2190)


def fix_after_a_spell(random: Random, ratio: float, rate: Array | float = 1.0) -> Change:
    """The whole fleet is fixed after its worst half-year in years 3 to 7, and judged two years on."""
    log = draw(random, 300, rate)
    ends = np.arange(730, 2555, 30)
    day = int(ends[np.argmax([((log.day < each) & (log.day >= each - 182)).sum() for each in ends])])
    return judged(_fixed(random, log, np.arange(20), day, ratio), np.arange(20), day, day + 730)


def fix_on_a_date(
    random: Random, ratio: float, units: int, failures: int, rate: Array | float = 1.0
) -> Change:
    log = _fixed(random, draw(random, failures, rate), np.arange(units), DAYS // 2, ratio)
    return judged(log, np.arange(units), DAYS // 2)


FIXES: dict[str, Callable[[Random, float], Change]] = {
    "on a set date, 60 expected a side": lambda random, ratio: fix_on_a_date(random, ratio, 20, 120),
    "the worst units of the last year": lambda random, ratio: fix_the_worst(random, ratio, 365),
    "the worst units of all time": lambda random, ratio: fix_the_worst(random, ratio, 2190),
    "the worst of unlike units": lambda random, ratio: fix_the_worst(random, ratio, 365, True),
    "after the worst half-year": fix_after_a_spell,
    "after the worst of bad quarters": lambda random, ratio: fix_after_a_spell(
        random, ratio, _spells(random, 91, 0.4)
    ),
    "after half a year at three times the rate": lambda random, ratio: fix_on_a_date(
        random, ratio, 20, 300, step(3, 0.45) * step(1 / 3)
    ),
    "while the peers halve too": lambda random, ratio: fix_on_a_date(random, ratio, 5, 800, step(0.5)),
    "on a trend to a third": lambda random, ratio: fix_on_a_date(random, ratio, 20, 600, 3.0**-_TIME),
}


def main(logs: int = 200) -> None:
    for table in (false_alarms, power, verdicts):
        table(range(logs))


def false_alarms(seeds: range) -> None:
    print("| No step | Shows one | Follows one |\n|---|---|---|")
    for name, make in NO_STEP.items():
        found = [detected(make(np.random.default_rng(seed))) for seed in seeds]
        shown, held = np.mean([(bool(each), any(one.holds for one in each)) for each in found], axis=0)
        print(f"| {name} | {shown:.0%} | {held:.0%} |", flush=True)


def power(seeds: range) -> None:
    print("\n| Step | Found | Under its subject alone | Date in range | Followed |\n|---|---|---|---|---|")
    truth = int(micros(START)) + DAYS // 2 * DAY
    for name, (subject, make) in STEPS.items():
        found = [detected(make(np.random.default_rng(seed))) for seed in seeds]
        alone = [each[0] for each in found if [one.subject.name for one in each] == [subject]]
        dated = np.mean([each.unsettled[0] <= truth <= each.unsettled[1] for each in alone])
        shown, held = np.mean([(bool(each), any(one.holds for one in each)) for each in found], axis=0)
        print(
            f"| {name} | {shown:.0%} | {len(alone) / len(seeds):.0%} | {dated:.0%} | {held:.0%} |", flush=True
        )


def verdicts(seeds: range) -> None:
    print("\n| Declared fix | Idle: praised | Idle: blamed | Halving: praised |\n|---|---|---|---|")
    for name, fix in FIXES.items():
        idle, real = (
            np.array([fix(np.random.default_rng(seed), ratio).verdict for seed in seeds])
            for ratio in (1, 0.5)
        )
        shares = (idle == "better", idle == "worse", real == "better")
        print(f"| {name} | {' | '.join(f'{each.mean():.0%}' for each in shares)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
