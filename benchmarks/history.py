"""The verdicts on failure modes, and the bounds on the mean cumulative function, against known truth.

Run from the checkout: python -m benchmarks.history
"""

import numpy as np
import pandas as pd

from benchmarks.planning_fleets import analyse
from ramflow.history import mean_cumulative_function

# The Weibull shape and scale of each mode.
THREE_MODES = {"Bearing": (3.5, 100), "Power cut": (1, 150), "Assembly": (0.5, 900)}


def lives(name, size, modes, seed=0):
    """Lives that end at the earliest of some Weibull modes, given as (shape, scale)."""
    random = np.random.default_rng(seed)
    times = np.array([scale * random.weibull(shape, size) for shape, scale in modes.values()])
    mode = np.array(list(modes), dtype=object)[times.argmin(axis=0)]
    return pd.DataFrame({"component": name, "time": times.min(axis=0), "mode": mode})


def fleet(random, units):
    """Unlike units, observed for unlike times, with (t/10)^2 failures by age t on average."""
    end = random.uniform(10, 20, units)
    owner = np.repeat(np.arange(units), random.poisson(random.gamma(2, 0.5, units) * (end / 10) ** 2))
    ages = end[owner] * np.sqrt(random.random(len(owner)))
    return np.r_[owner, np.arange(units)], np.r_[ages, end], np.arange(len(owner) + units) < len(owner)


def mcf_coverage(units, fleets, seed=0):
    """How often the 90% bounds at an age of 12 hold the truth, in the fleets that have a failure by then."""
    random, held = np.random.default_rng(seed), []
    for _ in range(fleets):
        found = mean_cumulative_function(*fleet(random, units))
        if at := np.searchsorted(found.time, 12, side="right"):
            held.append(found.lower[at - 1] <= 1.2**2 <= found.upper[at - 1])
    return np.mean(held)


def verdicts_on_a_random_mode(size, components=500):
    table = pd.concat(lives(f"Unit {each}", size, THREE_MODES, each) for each in range(components))
    (modes,) = analyse("", {"lives.csv": table}, ["modes"])
    return modes.query("level == 'component' and mode == 'Power cut'")["pattern"].value_counts() / components


def main():
    for size in (12, 40):
        shares = verdicts_on_a_random_mode(size)
        told = ", ".join(f"{each} in {shares.get(each, 0):.1%}" for each in ("early", "wear_out"))
        print(f"With {size} lives, a mode with a constant rate is called {told}.")
    for units in (5, 15, 40):
        print(
            f"With {units} units, 90% bounds on the mean cumulative function hold in "
            f"{mcf_coverage(units, 2000):.1%}."
        )


if __name__ == "__main__":
    main()
