"""Simulate the null laws of the KS and Anderson-Darling statistics when parameters are estimated.

Writes ramflow/life/null_laws.json. Run from the checkout: python -m benchmarks.null_laws [NAME ...]
With names from `NULLS`, only those are simulated, and the others are kept.
"""

import json
import sys
from pathlib import Path

import numpy as np

from ramflow import life
from ramflow.internal.families import FAMILIES
from ramflow.internal.families.location_scale import LocationScale
from ramflow.life._classical_tests import distances
from ramflow.life._goodness import law_for_distances
from ramflow.life._null_laws import null_law_names, stabilised
from ramflow.life._samples import make_samples

SIZES = [3, 4, 5, 6, 8, 11, 15, 20, 35, 70, 200]
P_VALUES = [0.99, 0.95, 0.9, 0.8, 0.65, 0.5, 0.35, 0.25, 0.15, 0.1, 0.05, 0.025, 0.01, 0.004, 0.001]
REPEATS = {"logistic": 50_000, "log_gamma": 20_000}  # by standard distribution; otherwise 100,000
# By name, a law to simulate from. In t itself, it lies far from zero.
NULLS = {
    name: life.Law(family, (np.asarray(0.0 if family.logarithmic else 1e3), np.asarray(sigma)))
    for family in FAMILIES.values()
    if isinstance(family, LocationScale)
    for sigma, name in null_law_names(family.standard, not family.has_spread).items()
}


def simulate(law: life.Law, n: int) -> dict[str, list[float]]:
    random, family = np.random.default_rng(n), law._family
    batch, repeats = 50_000 // n, REPEATS.get(family.standard.name, 100_000)
    found = []
    for _ in range(-(-repeats // batch)):
        time = np.sort(law.sample((batch, n), random), axis=1).ravel()
        samples = make_samples(time, sample=np.repeat(np.arange(batch), n), samples=batch)
        found.append(distances(samples.layout, family.axis(time), law_for_distances(family, samples, None)))
    statistics = {
        test: stabilised(test, np.concatenate([each[test] for each in found]), n) for test in found[0]
    }
    levels = 1 - np.array(P_VALUES)
    return {test: np.nanquantile(values, levels).round(5).tolist() for test, values in statistics.items()}


def main() -> None:
    target, names = Path(__file__).parents[1] / "ramflow" / "life" / "null_laws.json", sys.argv[1:]
    if unknown := sorted(set(names) - set(NULLS)):
        sys.exit(f"There is no null law {unknown[0]}. Choose from {', '.join(NULLS)}.")
    tables = json.loads(target.read_text("utf-8")) if names else {"sizes": SIZES, "p_values": P_VALUES}
    for name in names or NULLS:
        rows = [simulate(NULLS[name], n) for n in SIZES]
        tables[name] = {test: [row[test] for row in rows] for test in rows[0]}
    target.write_text(
        json.dumps(tables).replace("], ", "],\n").replace("}, ", "},\n") + "\n", encoding="utf-8"
    )


if __name__ == "__main__":
    main()
