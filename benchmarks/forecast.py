"""Do the fleet forecasts come true? Simulated fleets are forecast, and scored on their futures.

    python -m benchmarks.forecast [--effort 1] [--sizes 1 5 30 300 3000] [SCENARIO ...]
    python -m benchmarks.forecast --speed

Each fleet has its own mean life, which gives from 1 to 20 failures a component. Every other fleet has
installation dates. Many futures are drawn for each, which takes most of the luck out of the scores.
"""

import argparse
import time

import numpy as np

from benchmarks.forecast_fleets import HORIZON, LOG, PERIODS, SCENARIOS, Fleet, Scenario
from ramflow.forecast import learn_from_fleet
from ramflow.forecast._outlook import outlook
from ramflow.forecast._scoring import calibrate
from ramflow.forecast.internal import affordable, cutoffs_of, replay
from ramflow.internal import Array

LEAD_TIME, GROUP, STOCKED, PATHS = 360, 10, 30, 256
FLEETS = {1: 80, 5: 40, 30: 20, 300: 20, 3000: 8}  # by size
FEWEST_IN_A_BAND = 0.02  # as a share of the forecasts


def trial(scenario: Scenario, size: int, number: int, fleets: int) -> dict[str, Array]:
    """One fleet's forecasts, and how often they held."""
    generator = np.random.default_rng([number, size])
    fleet = Fleet(scenario, size, LOG / 20 ** ((number + 0.5) / fleets), generator)
    history = fleet.history(dated=number % 2 == 0)
    if not (known := len(history.names)):
        return {}
    futures = fleet.futures(min(200, 30_000 // size), list(HORIZON * np.arange(1, PERIODS + 1)))
    futures = futures[..., history.names.astype(int)]
    soon, later, totals = futures[0], futures[LEAD_TIME // HORIZON - 1], futures.sum(axis=2).T

    forecast = learn_from_fleet(history, HORIZON).forecast
    budget, some = outlook(forecast, HORIZON, PERIODS).failures, np.arange(min(known, STOCKED))
    by_period, year = np.diff(totals, prepend=0.0), LEAD_TIME // HORIZON - 1
    so_far = (budget.cumulative_lower <= totals) & (totals <= budget.cumulative_upper)
    within = (budget.lower <= by_period) & (by_period <= budget.upper)
    group_stock = forecast.take(some[:GROUP]).total_count(LEAD_TIME, paths=PATHS).limit
    held = {
        "next period": within[:, 0],
        "each period": within,
        "year": so_far[:, year],
        "all 12": so_far[:, -1],
        "width": (budget.cumulative_upper - budget.cumulative_lower)[year],
        "failures": totals[:, year],
        "stock": soon[:, some] <= forecast.take(some).count(HORIZON, paths=PATHS).limit,
        "year's stock": later[:, some] <= forecast.take(some).count(LEAD_TIME, paths=PATHS).limit,
        "group's stock": later[:, :GROUP].sum(axis=1) <= group_stock,
    }
    found = {"chance": forecast.failure_probability(HORIZON), "came": (soon > 0).mean(axis=0)}
    return found | {name: np.array([values.mean()]) for name, values in held.items()}


def worst_band(trials: list[dict[str, Array]]) -> tuple[float, bool]:
    """The largest gap, true less stated risk, among the bands that are not rare; and whether every band is
    within 5 points or two standard errors. The error is that of one future, as a user would see it."""
    chance, came = (np.concatenate([each[key] for each in trials]) for key in ("chance", "came"))
    fleet = np.repeat(np.arange(len(trials)), [len(each["chance"]) for each in trials])
    bands, worst, met = calibrate(chance, came), 0.0, True
    edges = zip(bands.probability_from, bands.probability_to, strict=True)
    for (low, high), count, gap in zip(edges, bands.forecasts, bands.observed - bands.predicted, strict=True):
        inside = (chance >= low) & ((chance < high) | (high == 1))
        by_each = np.bincount(fleet[inside], (came - chance - gap)[inside])  # a fleet shares its errors
        error = np.sqrt(by_each @ by_each + came[inside] @ (1 - came[inside])) / count
        met &= abs(gap) <= max(0.05, 2 * error)
        worst = gap if count >= FEWEST_IN_A_BAND * len(chance) and abs(gap) > abs(worst) else worst
    return worst, met


def report(name: str, size: int, fleets: int) -> None:
    trials = [found for number in range(fleets) if (found := trial(SCENARIOS[name], size, number, fleets))]
    pooled = {key: np.concatenate([each[key] for each in trials]) for key in trials[0]}
    chance, came = pooled.pop("chance").clip(1e-4, 1 - 1e-4), pooled.pop("came")
    loss = -(came * np.log(chance) + (1 - came) * np.log1p(-chance)).mean()
    gap, met = worst_band(trials)
    width = pooled.pop("width").sum() / pooled.pop("failures").sum()
    print(
        f"{name:8}{size:5}  log loss {loss:.4f}  predicted/true {chance.sum() / came.sum():.2f}  "
        f"worst band {gap:+.2f}{' ' if met else '!'}  year's width {width:.2f} ",
        "  ".join(f"{key} {values.mean():.0%}" for key, values in pooled.items()),
        flush=True,
    )


def speed(size: int, failures: int) -> str:
    """The processor time of what a run does by default."""
    fleet = Fleet(Scenario(spread=0.3, shapes=(1.0, 2.0)), size, LOG / failures, np.random.default_rng(0))
    history = fleet.history(dated=False)
    known, clock = len(history.state), [time.process_time()]
    forecast = learn_from_fleet(history, 30).forecast
    forecast.failure_probability_bounds(30)
    clock.append(time.process_time())
    outlook(forecast, 30).amounts(1.0)
    clock.append(time.process_time())
    sample, most = affordable(history, 12)
    cutoffs = cutoffs_of(history, 30, most)
    list(replay(sample, 30, lambda past, _, horizon: learn_from_fleet(past, horizon).forecast, cutoffs))
    fit, counts, backtest = np.diff([*clock, time.process_time()])
    return (
        f"{known:,} components, {len(history.log.start):,} events: "
        f"forecast {fit:.2f} s, counts and outlook {counts:.2f} s, backtest {backtest:.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenarios", nargs="*", help=f"any of {', '.join(SCENARIOS)}; by default all")
    parser.add_argument("--sizes", nargs="+", type=int, choices=FLEETS, default=list(FLEETS))
    parser.add_argument("--effort", type=float, default=1.0, help="scales the number of fleets")
    parser.add_argument("--speed", action="store_true", help="measure processor time instead")
    arguments = parser.parse_args()
    if unknown := sorted(set(arguments.scenarios) - set(SCENARIOS)):
        parser.error(f"there is no scenario {unknown[0]}")
    if arguments.speed:
        speed(2, 2)  # imports are not timed
        print(speed(10, 20), speed(1000, 10), speed(10_000, 96), sep="\n")
        return
    for name in arguments.scenarios or SCENARIOS:
        for size in arguments.sizes:
            report(name, size, max(2, round(arguments.effort * FLEETS[size])))


if __name__ == "__main__":
    main()
