"""Time and memory at a usual size and at ten times that, for each way in which a project can be large.

Run from the checkout, on an idle machine: python -m benchmarks.growth [PART ...]
"""

import argparse
import shutil

import numpy as np
import pandas as pd

from benchmarks.fleet import fleet_log
from benchmarks.speed import WORK, folder_of, run, stage_seconds

COSTS = '[components."*"]\npreventive_cost = 100\nfailure_cost = 900\n'


def groups(size=100):
    """Groups of ten components, with costs."""
    sections = (f'[groups.G{at}]\nmembers = ["Asset {at:04d}?"]\n' for at in range(size))
    return {"log": fleet_log(100 * size, 10 * size)}, COSTS + "".join(sections)


def products(size=20):
    """Warranty products with 2,000 units each, sold over three years."""
    random, end = np.random.default_rng(0), pd.Timestamp("2025-01-01")
    sold = end - pd.to_timedelta(random.integers(1, 1096, 2000 * size), "D")
    sales = pd.DataFrame({"product": np.repeat([f"Model {at}" for at in range(size)], 2000), "sold": sold})
    sales["unit"] = [f"U{at}" for at in range(len(sales))]
    age = pd.to_timedelta((4000 * random.weibull(1.3, len(sales))).round(), "D")
    claims = sales.assign(claimed=sold + age, cost=random.lognormal(5, 0.5, len(sales)).round())
    claims = claims[(claims["claimed"] < end) & (age.days <= 730)]
    return {"sales": sales, "claims": claims}, '[warranty."*"]\nage_limits = [730]\n'


def units(size=120):
    """Units in one system: a series of redundant pairs."""
    pairs = ", ".join(
        f'{{ parallel = ["Asset {at:05d}", "Asset {at + 1:05d}"] }}' for at in range(0, size, 2)
    )
    return {"log": fleet_log(30 * size, size)}, f"[systems.Plant]\nseries = [{pairs}]\n"


def scenarios(size=3):
    """Scenarios on 1,000 components, each with its own interval."""
    sections = (
        f'[scenarios.S{at}.components."*"]\ncurrent_interval = {2000 + 500 * at}\n' for at in range(size)
    )
    return {"log": fleet_log(20_000, 1000)}, COSTS + "".join(sections)


def main():
    parts = {part.__name__: part for part in (groups, products, units, scenarios)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; default all")
    try:
        for name in parser.parse_args().parts or parts:
            (usual,) = parts[name].__defaults__
            for size in (usual, 10 * usual):
                frames, settings = parts[name](size)
                cost = run(folder := folder_of(f"{name}-{size}", **frames), settings)
                slowest = sorted(stage_seconds(folder).items(), key=lambda each: -each[1])[:4]
                stages = ", ".join(f"{stage} {seconds:.1f} s" for stage, seconds in slowest)
                print(f"{size:,} {name}: {cost}; {stages}", flush=True)
    finally:
        shutil.rmtree(WORK, ignore_errors=True)


if __name__ == "__main__":
    main()
