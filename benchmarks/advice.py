"""Whether replacement advice saves what it claims, against known truth. Prints a Markdown table.

Run from the checkout: python -m benchmarks.advice
"""

import argparse
import tempfile
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd

from flows._flow import run_project
from flows._runner import LocalRunner
from ramflow import life
from ramflow.maintenance import age_replacement, replacement_rate
from schemas.loader import load_project
from tasks.store.reading import open_results

LAWS = {
    "early": life.weibull(0.7, 100),
    "random": life.weibull(1, 100),
    "lognormal, wide": life.lognormal(4.5, 1.0),
    "lognormal, narrow": life.lognormal(4.5, 0.5),
    "slight wear": life.weibull(1.5, 100),
    "wear": life.weibull(2.5, 100),
    "steep wear": life.weibull(4, 100),
}
NO_WEAR = ["early", "random"]
FLEETS = {
    "Mixed": list(LAWS),
    "Nothing wears": NO_WEAR,
    "One in five wears": [*NO_WEAR, *NO_WEAR, "wear"],
    "All wear": ["slight wear", "wear", "steep wear"],
}
COST_RATIOS = (3, 5, 10)


def _record(law, random):
    """The lives in a log that ends at a random time, the last of them still running."""
    while True:
        ends, now = law.sample(13, random).cumsum(), random.uniform(3, 13) * law.mean
        if 4 <= (ends < now).sum() <= 12:
            return np.diff([0, *ends[ends < now], now])


def write_fleet(folder, kinds, parts, seed=0, analysis=""):
    """A project of parts with 4 to 12 failures and a life still running, and the truth about each."""
    random = np.random.default_rng(seed)
    truth = pd.DataFrame({"kind": np.resize(kinds, parts), "ratio": random.choice(COST_RATIOS, parts)})
    truth.index = [f"x{ratio}-{number:05}" for number, ratio in enumerate(truth["ratio"])]
    rows = ["component,time,failed"]
    for name, kind in truth["kind"].items():
        *lives, running = _record(LAWS[kind], random)
        rows += [*(f"{name},{time:.9g},1" for time in lives), f"{name},{running:.9g},0"]
    ratios = truth["ratio"].unique()
    costs = (f'"x{ratio}-*" = {{ preventive_cost = 1, failure_cost = {ratio} }}' for ratio in ratios)
    settings = ['time_unit = "days"', 'inputs = [{ path = "lives.csv" }]', "[analysis]", "report = false"]
    settings += [analysis, "[execution]", "quiet_time = 0", "[components]", *costs]
    (folder / "lives.csv").write_text("\n".join(rows), "utf-8")
    (folder / "ramflow.toml").write_text("\n".join(settings), "utf-8")
    return truth


def outcomes(results, truth):
    """For each part: whether the worklist replaces it, and the claimed, real and best possible savings."""
    with open_results(results) as connection:
        query = "SELECT component, action, optimal_age, saving FROM worklist JOIN intervals USING (component)"
        parts = truth.join(connection.execute(query).df().set_index("component"))
    parts["replaced"] = parts["action"] == "replace"
    for kind, rows in parts.groupby("kind"):
        costs = {"preventive_cost": 1, "failure_cost": rows["ratio"].to_numpy()}
        best, age = age_replacement(LAWS[kind], **costs), rows["optimal_age"].where(rows["replaced"], np.inf)
        real = 1 - replacement_rate(LAWS[kind], age, **costs) / best.run_to_failure_rate
        parts.loc[rows.index, ["real", "possible"]] = np.column_stack([real, best.saving])
    return parts


def run_quietly(folder):
    """The path of the results of the project in `folder`."""
    with redirect_stderr(StringIO()):
        return run_project(load_project(folder), folder / "out", LocalRunner())


def simulate(kinds, parts, seed=0, analysis=""):
    with tempfile.TemporaryDirectory() as name:
        truth = write_fleet(Path(name), kinds, parts, seed, analysis)
        return outcomes(run_quietly(Path(name)), truth)


def scores(parts):
    replaced, possible = parts[parts["replaced"]], parts["possible"].sum()
    return {
        "Told to replace": parts["replaced"].mean(),
        "Claimed saving": replaced["saving"].mean(),
        "Real saving": replaced["real"].mean(),
        "Share of possible": parts["real"].sum() / possible if possible else np.nan,
        "Replaced without wear": parts["replaced"][parts["kind"].isin(NO_WEAR)].mean(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=2000, help="in each large fleet")
    parser.add_argument("--plants", type=int, default=80, help="small plants, of seven parts each")
    arguments = parser.parse_args()
    found = {name: simulate(kinds, arguments.parts) for name, kinds in FLEETS.items()}
    found["Mixed, by the best fit"] = simulate(list(LAWS), arguments.parts, analysis='estimator = "mle"')
    plants = [simulate(list(LAWS), len(LAWS), seed) for seed in range(arguments.plants)]
    found["Mixed, in plants of 7"] = pd.concat(plants)
    table = {name: scores(parts) for name, parts in found.items()}
    print("| Fleet |", " | ".join(table["Mixed"]), "|\n|" + "---|" * (1 + len(table["Mixed"])))
    for name, row in table.items():
        print(
            f"| {name} |", " | ".join("-" if np.isnan(each) else f"{each:.1%}" for each in row.values()), "|"
        )


if __name__ == "__main__":
    main()
