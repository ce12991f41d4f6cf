"""How well the Weibull variants' bounds cover, their test holds its level, and the note suggests them.

Run from the checkout: python -m benchmarks.variants
"""

import argparse

import numpy as np

from benchmarks.calibration import LAWS, P, print_table, samples_of, simulate
from ramflow import life
from ramflow.life._analysis import analyse
from ramflow.life.internal import Options, better_families

# The truth, the number of units, and the age at which the last of them stop being watched.
CASES = {
    "weibull_3p(2, 100, 100), n = 40": (life.weibull_3p(2, 100, 100), 40, 600),
    "weibull_3p(0.8, 100, 50), n = 40": (life.weibull_3p(0.8, 100, 50), 40, 1500),
    "weibull_lfp(1.5, 50, 0.1), n = 300": (life.weibull_lfp(1.5, 50, 0.1), 300, 400),
    "weibull_mixture(1, 20, 0.3, 4, 200), n = 60": (life.weibull_mixture(1, 20, 0.3, 4, 200), 60, 1000),
}


def watched(law, n, longest, repeats):
    """Each unit is censored at a uniformly random age."""
    random = np.random.default_rng(0)
    lives, watch = law.sample((repeats, n), random), random.uniform(0, longest, (repeats, n))
    return samples_of(np.minimum(lives, watch), lives <= watch)


def suggestions(samples):
    """The variant that the note of each sample's default fit suggests, or None."""
    doubtful = analyse(samples, Options()).doubtful
    found = dict(zip(doubtful, better_families(list(doubtful.values())), strict=True))
    return np.array([found.get(row) for row in range(len(samples))])


def variant(law, n, longest, repeats):
    name, samples = law.distribution, watched(law, n, longest, repeats)
    analysis = analyse(samples, Options((name,), name))
    fit, shares = analysis.fits[name], np.array([0.1, 0.5]) * law.failure_probability(np.inf)
    bounds = np.full((repeats, 2, 2), np.nan)
    for rows, choice in analysis.choices():
        bounds[rows] = choice.reliability_bounds(np.tile(law.quantile(shares), (len(rows), 1)), P)

    def held(bounds, truth):
        return np.mean((bounds[:, 0] <= truth) & (truth <= bounds[:, 1]))

    parameters = [held(fit.estimators["bayes"].bounds[key], value) for key, value in law.parameters.items()]
    p_value = fit.goodness.own_p_value
    return {
        "Worst parameter": min(parameters),
        "R early": held(bounds[:, 0], 1 - shares[0]),
        "R halfway": held(bounds[:, 1], 1 - shares[1]),
        "Rejected": np.mean(p_value[np.isfinite(p_value)] < 0.05),
        "Degenerate": analysis.flags["degenerate"].mean(),
        "Suggested": np.mean(suggestions(samples) == name),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=100)
    repeats = parser.parse_args().repeats
    print_table("Truth, %", {label: variant(*case, repeats) for label, case in CASES.items()})
    plain = {name: samples_of(*simulate(LAWS[name], 50, 0.2, 5 * repeats)) for name in LAWS}
    rows = {name: {"Suggested": np.mean(suggestions(each).astype(bool))} for name, each in plain.items()}
    print_table("Plain truth, n = 50, %", rows)


if __name__ == "__main__":
    main()
