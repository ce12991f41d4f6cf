"""Time ramflow and its peers in one run, and print the results. Needs the `benchmark` and `dask` extras.

Run from the checkout, on an idle machine: python -m benchmarks.speed [PART ...]
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from statistics import median
from time import perf_counter, sleep

import duckdb
import numpy as np
import pandas as pd
import psutil
from scipy import stats

from benchmarks.fleet import fleet_log
from ramflow import life

ROOT = Path(__file__).parents[1]
WORK = Path(tempfile.mkdtemp(prefix="ramflow-speed-"))
RAMFLOW = [sys.executable, "-m", "flows"]
IMPORTS = "import pandas, pandera.pandas, duckdb, scipy.stats; from prefect import flow, task"
EMPTY_FLOW = "from prefect import flow\n@flow\ndef empty(): pass\nempty()"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


def measure(command, **settings):
    """Wall time, and the peak of the resident memory of the process and its children together."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # compiling at each start would slow every import
    environment |= {"PREFECT_HOME": str(WORK / "prefect"), "PYTHONPATH": str(ROOT), **settings}
    environment |= {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    with (WORK / "log.txt").open("w") as log:
        started, peak = perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=log, stderr=log, cwd=WORK, env=environment)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(True))))
                process.wait(0.1)
    if process.returncode:
        raise SystemExit((WORK / "log.txt").read_text())
    return Cost(perf_counter() - started, peak / 1e6)


def run(folder, settings="", fresh=True):
    """Run every CSV file in `folder`."""
    (folder / "ramflow.toml").write_text(f'[[inputs]]\npath = "*.csv"\n{settings}\n')
    if fresh:
        shutil.rmtree(folder / "out", ignore_errors=True)
    return measure([*RAMFLOW, "run", folder, "--out", folder / "out", "--untracked"])


def typical(folder):
    """The middle one of three runs."""
    return sorted((run(folder) for _ in range(3)), key=lambda cost: cost.seconds)[1]


def stage_seconds(folder):
    """Of the first run in the output folder."""
    with duckdb.connect(folder / "out" / "results.duckdb", read_only=True) as results:
        return json.loads(results.sql("SELECT stage_seconds FROM runs WHERE run_id = 1").fetchall()[0][0])


def folder_of(name, **frames):
    (WORK / name).mkdir(exist_ok=True)
    for stem, frame in frames.items():
        frame.to_csv(WORK / name / f"{stem}.csv", index=False)
    sleep(1)  # a run waits for a file that was written this very second
    return WORK / name


@cache
def fleet_of(events):
    return folder_of(f"fleet-{events}", log=fleet_log(events, events // 100))


def timed(function, *arguments):
    started = perf_counter()
    result = function(*arguments)
    return perf_counter() - started, result


def mle():
    """Weibull MLE with standard errors, 10,000 censored samples of 50; the peers fit the first 200."""
    from benchmarks.peers import PEERS

    random = np.random.default_rng(0)
    laws = life.weibull(random.uniform(0.7, 4, (10_000, 1)), random.uniform(50, 500, (10_000, 1)))
    lives, watch = laws.sample((10_000, 50), random), laws.mean * random.uniform(0, 3.3, (10_000, 50))
    time, event = np.minimum(lives, watch), lives <= watch
    trials = [timed(lambda: life.fit_many(time, event, distribution="weibull")) for _ in range(7)]
    ours, parameters = median(seconds for seconds, _ in trials) / 10_000, trials[0][1].law[:200].parameters

    def log_likelihood(shape, scale):
        law = stats.weibull_min(shape[:, None], scale=scale[:, None])
        return np.where(event[:200], law.logpdf(time[:200]), law.logsf(time[:200])).sum(axis=1)

    print(f"ramflow: {ours * 1e6:.1f} us a fit, {1 - event.mean():.0%} censored")
    for name, peer in PEERS.items():
        seconds, found = zip(
            *(timed(peer, "weibull", time[row], event[row]) for row in range(200)), strict=True
        )
        shortfall = (log_likelihood(*np.transpose(found)) - log_likelihood(**parameters)).max()
        each = median(seconds)
        print(
            f"{name}: {each * 1e3:.1f} ms, {each / ours:,.0f} times; ours is lower by at most {shortfall:.1e}"
        )


def fleet():
    """The whole default run of 1 million events, beside a loop of peer fits on 200 components, scaled up."""
    from benchmarks.peers import PEERS, fit_components, read_lifetimes

    folder = fleet_of(1_000_000)
    large, small = typical(folder), typical(fleet_of(100_000))
    print(f"1,000,000 events: {large}; report {(folder / 'out' / 'report.html').stat().st_size / 1e6:.1f} MB")
    print(f"100,000 events: {small}")
    print(f"ratios: time {large.seconds / small.seconds:.1f}, memory {large.megabytes / small.megabytes:.1f}")

    folder_of(folder.name, new=fleet_log(100, 10, seed=1).replace("Asset", "New", regex=True))
    print(f"again, with one new small file: {run(folder, fresh=False)}")
    (folder / "new.csv").unlink()

    # The report's time reaches `runs` only with the next run.
    print(", ".join(f"{name} {seconds:.1f} s" for name, seconds in stage_seconds(folder).items()))

    reading, log = timed(read_lifetimes, folder / "log.csv")
    trial = {
        name: timed(fit_components, peer, log[log["component"] < "Asset 00015"])[0]
        for name, peer in PEERS.items()
    }
    fastest = min(trial, key=trial.get)
    baseline = reading + 50 * timed(fit_components, PEERS[fastest], log[log["component"] < "Asset 00200"])[0]
    print(f"pandas and {fastest}: {baseline:,.0f} s, {baseline / large.seconds:.1f} times as long")


def giant():
    """One component with 1 million lifetimes among 1,000 small ones, against the two apart."""
    random = np.random.default_rng(0)

    def lifetimes(names):
        return pd.DataFrame({"component": names, "time": 100 * random.weibull(2, len(names))}).assign(
            event=(random.random(len(names)) < 0.9).astype(int)
        )

    big, small = lifetimes(["Giant"] * 1_000_000), lifetimes(np.repeat([f"C{n}" for n in range(1000)], 20))
    one, many = run(folder_of("giant", a=big)), run(folder_of("small", b=small))
    both = run(folder_of("both", a=big, b=small))
    ratio = both.seconds / (one.seconds + many.seconds)
    print(f"giant {one}; small {many}; together {both}: {ratio:.2f} times the sum")


def _beside(ours, baseline, repeats):
    """Medians of alternating runs, after one of each to warm the caches and create Prefect's database."""
    pairs = [(ours().seconds, baseline().seconds) for _ in range(repeats + 1)][1:]
    ours, baseline = np.median(pairs, axis=0)
    return f"{ours:.2f} s against {baseline:.2f} s: {ours / baseline:.2f} times"


def start():
    """The water-plant example: tracked against an empty flow, and untracked against bare imports."""
    plant = shutil.copytree(ROOT / "data" / "water-plant", WORK / "plant")
    text = (plant / "ramflow.toml").read_text("utf-8")
    (plant / "quiet.toml").write_text(text.replace("[analysis]", "[analysis]\nreport = false"), "utf-8")
    empty = [sys.executable, "-c", EMPTY_FLOW]
    print("tracked:", _beside(lambda: measure([*RAMFLOW, "run", plant]), lambda: measure(empty), 3))
    quiet, imports = [*RAMFLOW, "run", plant / "quiet.toml", "--untracked"], [sys.executable, "-c", IMPORTS]
    print("untracked, report off:", _beside(lambda: measure(quiet), lambda: measure(imports), 5))
    for arguments in (["--help"], ["sql", "SELECT count(*) FROM components"]):
        cost = measure([*RAMFLOW, *arguments], PYTHONPROFILEIMPORTTIME="1")
        imported = {line.rpartition("|")[2].strip() for line in (WORK / "log.txt").read_text().splitlines()}
        heavy = sorted(imported & {"prefect", "scipy"}) or "neither Prefect nor SciPy"
        print(f"{arguments[0]}: {cost.seconds:.2f} s, imports {heavy}")


def runners():
    """One worker and two, with each runner, on 1 million events."""
    folder = fleet_of(1_000_000)
    trials = {choice: [] for choice in product(("threads", "processes", "dask"), (1, 2))}
    # In turn, so that a slow spell of the machine falls on all alike.
    for _ in range(3):
        for (runner, workers), found in trials.items():
            cost = run(folder, f'[execution]\nrunner = "{runner}"\nworkers = {workers}')
            found.append((cost.seconds, cost.megabytes, stage_seconds(folder)["Components"]))
    for (runner, workers), found in trials.items():
        seconds, megabytes, fitting = np.median(found, axis=0)
        print(f"{runner}, {workers}: {Cost(seconds, megabytes)}; components {fitting:.1f} s")


def main():
    parts = {part.__name__: part for part in (mle, fleet, giant, start, runners)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; default all")
    warnings.simplefilter("ignore")
    sys.stdout.reconfigure(line_buffering=True)
    try:
        for name in parser.parse_args().parts or parts:
            print(f"\n## {parts[name].__doc__}")
            parts[name]()
    finally:
        shutil.rmtree(WORK, ignore_errors=True)


if __name__ == "__main__":
    main()
