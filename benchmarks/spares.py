"""How often a 95% stock suffices for a year, against known truth. Prints a Markdown table.

Run from the checkout: python -m benchmarks.spares
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy import special

from benchmarks.advice import run_quietly
from tasks.store.reading import open_results

LOG, HORIZON, GROUP, LOT, FUTURES = 1460, 365, 10, 40, 20
START = np.datetime64("2020-01-01T00:00")
# The Weibull shapes, and the sd of the log of the mean life, which is about 200 days.
FLEETS = {
    "Like, at random": ((1.0,), 0.0),
    "Unlike, at random": ((1.0,), 0.8),
    "Wearing": ((3.0,), 0.2),
    "Mixed": ((0.7, 1.0, 2.0, 4.0), 0.6),
}
_STOCKS = {"log": "A component", "groups": f"A group of {GROUP}", "lots": f"A lot of {LOT}"}


def _past(random, shape, scale, span):
    """Each failure's unit, day and life, and the age of every unit at the end of its `span`."""
    running, last, found = np.arange(len(shape)), np.zeros(len(shape)), []
    while len(running):
        life = scale[running] * random.weibull(shape[running])
        failed = last[running] + life <= span[running]
        running = running[failed]
        last[running] += life[failed]
        found.append((running, last[running], life[failed]))
    return *map(np.concatenate, zip(*found, strict=True)), span - last


def demand(random, shape, scale, age, planned_age):
    """The spares that each unit uses within the horizon, on each of some futures."""
    shape, scale, age, planned_age = (each[:, None] for each in (shape, scale, age, planned_age))
    clock, used = np.zeros((2, len(shape), FUTURES))
    while (clock <= HORIZON).any():
        life = scale * ((age / scale) ** shape + random.exponential(size=clock.shape)) ** (1 / shape)
        clock += np.maximum(np.minimum(life, planned_age) - age, 0)
        used, age = used + (clock <= HORIZON), 0 * age
    return used


def write_fleet(folder, random, fleet, size, *, kind, priced):
    """`kind` is "log", "groups" of like components in a log, or "lots" in a file of lifetimes.

    Gives the truth: each unit's component, stock, shape, scale and age.
    """
    (shapes, spread), alike = fleet, {"log": 1, "groups": GROUP, "lots": LOT}[kind]
    shape = random.choice(shapes, size)
    scale = 200 * random.lognormal(0, spread, size) / special.gamma(1 + 1 / shape)
    stock = np.repeat([f"S{number:04}" for number in range(size)], alike).astype(object)
    shape, scale = np.repeat(shape, alike), np.repeat(scale, alike)
    name = stock + [f"-{unit % GROUP}" for unit in range(len(stock))] if kind == "groups" else stock
    span = random.uniform(0, 300, len(name)) if kind == "lots" else np.full(len(name), float(LOG))
    unit, day, life, age = _past(random, shape, scale, span)
    settings = ['time_unit = "days"', 'inputs = [{ path = "log.csv" }]']
    if kind == "lots":
        rows = ["component,time,failed", *map("{},{:.6f},1".format, name[unit], life + 1e-6)]
        rows += map("{},{:.6f},0".format, name, age + 1e-6)
    else:
        when = START + (day * 1440).astype("timedelta64[m]")
        rows = ["component,start", *map("{},{}".format, name[unit], when)]
        settings.append(f"as_of = {START + np.timedelta64(LOG, 'D')}:00")
    settings += ["execution.quiet_time = 0", "[analysis]", f"horizon = {HORIZON}"]
    settings += ["report = false", "backtest = false"]
    settings += ['[components."*"]', "preventive_cost = 1", "failure_cost = 8"] * priced
    if kind == "groups":
        settings += [f'[groups.{each}]\nmembers = ["{each}-*"]' for each in np.unique(stock[unit])]
    (folder / "log.csv").write_text("\n".join(rows), "utf-8")
    (folder / "ramflow.toml").write_text("\n".join(settings), "utf-8")
    return name, stock, shape, scale, age


def share_sufficed(fleet, size, *, kind="log", priced=False, seed=0):
    """Of the stocks, on futures in which the advice is followed."""
    random = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        name, owner, *truth = write_fleet(Path(folder), random, fleet, size, kind=kind, priced=priced)
        with open_results(run_quietly(Path(folder))) as results:
            stocks = dict(results.execute("SELECT name, stock FROM spares WHERE stock >= 0").fetchall())
            advised = "SELECT component, optimal_age FROM intervals WHERE advice = 'replace'"
            ages = dict(results.execute(advised).fetchall())
    used = demand(random, *truth, np.array([ages.get(each, np.inf) for each in name]))
    owners, first = np.unique(owner, return_index=True)
    stock = np.array([stocks.get(each, np.nan) for each in owners], dtype=float)
    return (np.add.reduceat(used, first) <= stock[:, None])[~np.isnan(stock)].mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--stocks", type=int, default=300, help="in each fleet; a third as many groups or lots"
    )
    parser.add_argument("--kinds", nargs="+", choices=list(_STOCKS), default=list(_STOCKS))
    arguments = parser.parse_args()
    stocks = arguments.stocks
    sizes = {"log": stocks, "groups": stocks // 3, "lots": stocks // 3}
    print("| Stock for | Costs |", " | ".join(FLEETS), "|\n|" + "---|" * (2 + len(FLEETS)))
    for kind in arguments.kinds:
        for priced in (False, True):
            shares = [
                share_sufficed(fleet, sizes[kind], kind=kind, priced=priced) for fleet in FLEETS.values()
            ]
            print(
                f"| {_STOCKS[kind]} | {'yes' if priced else 'no'} |",
                " | ".join(f"{x:.1%}" for x in shares),
                "|",
                flush=True,
            )


if __name__ == "__main__":
    main()
