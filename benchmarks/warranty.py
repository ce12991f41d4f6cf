"""How well a whole run recovers a known cost: `python -m benchmarks.warranty [FLEETS]`."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from flows._flow import run_project
from flows._runner import LocalRunner
from schemas.loader import load_project
from tasks.store.reading import open_results
from tests.ramflow.warranty.simulation import Truth

UNITS = 20_000
TRUTH = Truth(services=2, effect=0.5)
_PROJECT = """
inputs = [{ path = "claims.csv" }, { path = "sales.csv" }]
analysis = { report = false }

[warranty.Bike]
age_limits = [730]
usage_limits = [20000]
services = 2
service_cost = 0
service_effect = 0.5
"""


def run_fleet(folder, seed):
    """The row of `products`, and what the units went on to cost. A claim costs 100 on average."""
    claims, sales, to_come = TRUTH.records(UNITS, seed)
    cost = np.random.default_rng([seed, 2]).gamma(4, 25, len(claims)).round(2)
    claims.assign(cost=cost).to_csv(folder / "claims.csv", index=False)
    sales.to_csv(folder / "sales.csv", index=False)
    (folder / "ramflow.toml").write_text(_PROJECT, "utf-8")
    with open_results(run_project(load_project(folder, None), folder / "out", LocalRunner())) as results:
        return results.execute("FROM products").df().iloc[0], 100 * to_come


def main(fleets):
    true, errors, reserves, held = 100 * TRUTH.claims_per_unit(4_000_000), [], [], 0
    for seed in range(fleets):
        with tempfile.TemporaryDirectory() as folder:
            product, to_come = run_fleet(Path(folder), seed)
        errors.append(product["expected_cost"] / true - 1)
        reserves.append(product["reserve"] / to_come - 1)
        held += product["expected_cost_lower"] <= true <= product["expected_cost_upper"]
    for name, each in ("cost", errors), ("reserve", reserves):
        print(
            f"{name}: mean error {np.mean(each):+.1%}, sd {np.std(each):.1%}, worst {np.abs(each).max():.1%}"
        )
    print(f"90% bounds held the true cost in {held} of {fleets}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
