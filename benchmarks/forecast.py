"""Do the fleet forecasts come true? Simulated fleets, cut at a date and scored on what follows.

    python -m benchmarks.forecast [--effort 1] [--sizes 1 5 30 300 3000] [SCENARIO ...]
    python -m benchmarks.forecast --speed

Each fleet has four years of log and its own mean life, which gives from 1 to 20 failures a component. Every
other fleet has installation dates; in the rest a component is known only once it has an event.
"""

import argparse
import time
from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.forecast import by_fleet, learn_from_fleet, outlook
from ramflow.forecast.internal import affordable, calibrate, cutoffs_of, log_loss, replay
from ramflow.history import History, from_events
from ramflow.internal import Array

LOG, HORIZON, PERIODS, LEAD_TIME, GROUP = 1460, 60, 12, 360, 10
START = np.datetime64("2020-01-01", "s")
DAYS = np.arange(LOG + PERIODS * HORIZON + 1.0)
FLEETS = {1: 400, 5: 300, 30: 150, 300: 60, 3000: 30}  # by size


@dataclass(frozen=True)
class Scenario:
    """Weibull lives on a clock that may run fast or slow for the whole fleet."""

    spread: float = 0.0  # sd of the log of the components' mean lives
    shapes: tuple[float, ...] = (1.0,)  # each component has one of these
    drift: float = 0.0  # sd of the random walk of the log of the clock's speed, over the log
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
    "renewed": Scenario(spread=0.2, shapes=(2.5,), renewal=0.9),
}


def simulate(
    scenario: Scenario, size: int, mean_life: float, generator: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Each event's component and day, and whether it is a failure rather than a renewal."""
    walk = np.cumsum(generator.normal(0, scenario.drift / np.sqrt(LOG), len(DAYS)))
    shocks = generator.normal(0, scenario.shocks, len(DAYS))[
        ((DAYS + generator.integers(HORIZON)) // HORIZON).astype(int)
    ]
    clock = np.append(0.0, np.cumsum(np.exp(walk + shocks))[:-1])
    shape = generator.choice(scenario.shapes, size)
    scale = mean_life * generator.lognormal(0, scenario.spread, size) / special.gamma(1 + 1 / shape)
    running, now, events = np.arange(size), np.zeros(size), []
    while len(running):
        life = scale[running] * generator.weibull(shape[running])
        repeat = (generator.random(len(life)) < scenario.repeats) & (now > 0)
        life = np.where(repeat, generator.exponential(4.0, len(life)), life)
        now = now + np.minimum(life, scenario.renewal * mean_life)
        kept = now < clock[-1]
        running, now = running[kept], now[kept]
        events.append((running, np.interp(now, clock, DAYS), life[kept] < scenario.renewal * mean_life))
    component, day, failed = map(np.concatenate, zip(*events, strict=True))
    return component, day, failed


def history_of(component: Array, day: Array, failed: Array, size: int, dated: bool) -> History:
    """The log as it stands on day LOG. Components are named by their numbers."""
    names, past = np.array([f"{number:05}" for number in range(size)]), day <= LOG
    return from_events(
        names[component[past]],
        START + (day[past] * 86_400).astype("timedelta64[s]"),
        type=np.where(failed[past], "failure", "renewal"),
        as_of=START + np.timedelta64(LOG, "D"),
        installed=dict.fromkeys(names.tolist(), START) if dated else None,
    )


def trial(scenario: Scenario, size: int, seed: int) -> dict[str, Array]:
    """One fleet's forecasts, and what came of them."""
    generator = np.random.default_rng([seed, size])
    component, day, failed = simulate(scenario, size, LOG / 20 ** generator.random(), generator)
    history = history_of(component, day, failed, size, dated=seed % 2 == 0)
    if not (known := len(history.names)):
        return {}

    def came(ahead: float) -> Array:
        within = failed & (day > LOG) & (day <= LOG + ahead)
        return np.bincount(component[within], minlength=size)[history.names.astype(int)]

    forecast = learn_from_fleet(history, HORIZON).forecast
    budget, some = outlook(forecast, HORIZON, PERIODS).failures, np.arange(min(known, 100))
    soon, in_all = came(HORIZON), came(PERIODS * HORIZON).sum()
    stocks = [
        came(ahead)[some] <= forecast.take(some).count(ahead, paths=256).limit
        for ahead in (HORIZON, LEAD_TIME)
    ]
    group_stock = forecast.take(some[:GROUP]).total_count(LEAD_TIME, paths=512).limit
    return {
        "chance": forecast.failure_probability(HORIZON),
        "failed": soon > 0,
        "next period": np.array([budget.lower[0] <= soon.sum() <= budget.upper[0]]),
        "12 periods": np.array([budget.cumulative_lower[-1] <= in_all <= budget.cumulative_upper[-1]]),
        "stock": stocks[0],
        "long stock": stocks[1],
        "group stock": np.array([came(LEAD_TIME)[:GROUP].sum() <= group_stock]),
    }


def worst_band(trials: list[dict[str, Array]]) -> tuple[float, bool]:
    """The largest gap between a band's stated and observed risk, among bands of 30 or more forecasts, and
    whether every band is within 5 points or two standard errors. A fleet shares its luck."""
    chance, failed = (np.concatenate([each[key] for each in trials]) for key in ("chance", "failed"))
    fleet = np.repeat(np.arange(len(trials)), [len(each["chance"]) for each in trials])
    bands, worst, met = calibrate(chance, failed), 0.0, True
    for low, high, count, gap in zip(
        bands.probability_from,
        bands.probability_to,
        bands.forecasts,
        bands.observed - bands.predicted,
        strict=True,
    ):
        inside = (chance >= low) & ((chance < high) | (high == 1))
        by_fleet = np.bincount(fleet[inside], (failed - chance - gap)[inside])
        error = np.sqrt(max(by_fleet @ by_fleet, chance[inside] @ (1 - chance[inside]))) / count
        met &= abs(gap) <= max(0.05, 2 * error)
        worst = gap if count >= 30 and abs(gap) > abs(worst) else worst
    return worst, met


def report(name: str, size: int, fleets: int) -> None:
    trials = [found for seed in range(fleets) if (found := trial(SCENARIOS[name], size, seed))]
    pooled = {key: np.concatenate([each[key] for each in trials]) for key in trials[0]}
    chance, failed = pooled.pop("chance"), pooled.pop("failed")
    gap, met = worst_band(trials)
    print(
        f"{name:8}{size:5}{len(trials):5}  loss {log_loss(chance, failed).mean():.4f}  "
        f"predicted/observed {chance.sum() / failed.sum():.2f}  worst band {gap:+.2f}{' ' if met else '!'} ",
        "  ".join(f"{key} {values.mean():.0%}" for key, values in pooled.items()),
        flush=True,
    )


def speed(size: int, failures: int) -> str:
    """The processor time of what a run does by default."""
    events = simulate(Scenario(spread=0.3, shapes=(1.0, 2.0)), size, LOG / failures, np.random.default_rng(0))
    history = history_of(*events, size, dated=False)
    known, clock = len(history.state), [time.process_time()]
    forecast = learn_from_fleet(history, 30).forecast
    forecast.failure_probability_bounds(30)
    clock.append(time.process_time())
    _ = outlook(forecast, 30).failures
    clock.append(time.process_time())
    sample, most = affordable(history, 12)
    list(replay(sample, 30, by_fleet, cutoffs_of(sample, 30, most)))
    fit, counts, backtest = np.diff([*clock, time.process_time()])
    return (
        f"{known:,} components, {len(history.log.start):,} events: "
        f"forecast {fit:.2f} s, counts and outlook {counts:.2f} s, backtest {backtest:.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenarios", nargs="*", help=f"any of {', '.join(SCENARIOS)}; by default all")
    parser.add_argument("--sizes", nargs="+", type=int, choices=FLEETS, default=list(FLEETS))
    parser.add_argument("--effort", type=float, default=1.0, help="scales the number of fleets")
    parser.add_argument("--speed", action="store_true", help="measure processor time instead")
    arguments = parser.parse_args()
    if arguments.speed:
        speed(2, 2)  # imports are not timed
        print(speed(10, 20), speed(1000, 10), speed(10_000, 96), sep="\n")
        return
    for name in arguments.scenarios or SCENARIOS:
        for size in arguments.sizes:
            report(name, size, max(2, round(arguments.effort * FLEETS[size])))


if __name__ == "__main__":
    main()
