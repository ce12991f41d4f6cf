"""A seeded maintenance log of a fleet: mixed families, 2 to 2,000 failures each, renewals, 1% bad rows."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from ramflow import life

_END = np.datetime64("2026-01-01T00:00", "m")
_HOURS = 20 * 8760
_RENEWALS, _BAD_ROWS = 0.05, 0.01


def _sizes(random: np.random.Generator, events: int, components: int) -> np.ndarray:
    """Lognormal about their mean, so that most components are small and a few are very large."""
    sizes = random.lognormal(0, 1.3, components)
    for _ in range(20):
        sizes = np.clip(sizes * events / sizes.sum(), 2, 2000)
    sizes = sizes.astype(int)
    sizes[np.argsort(sizes)[: events - sizes.sum()]] += 1
    return sizes


def _lives(random: np.random.Generator, owner: np.ndarray) -> np.ndarray:
    """In units of roughly each component's mean life."""
    family, spread = random.integers(4, size=owner[-1] + 1)[owner], random.random(owner[-1] + 1)[owner]
    laws = (
        life.exponential(1),
        life.weibull(0.8 + 3 * spread, 1.1),
        life.normal(1, 0.1 + 0.15 * spread),
        life.lognormal(-0.2, 0.3 + 0.7 * spread),
    )
    share = random.random(len(owner))
    return np.choose(family, [law.quantile(share) for law in laws])


def _text(minutes: np.ndarray) -> np.ndarray:
    return np.char.replace((_END + minutes.astype("timedelta64[m]")).astype("U16"), "T", " ").astype(object)


def fleet_log(events: int, components: int, seed: int = 0) -> pd.DataFrame:
    """Twenty years of rows, in the order of time."""
    random = np.random.default_rng(seed)
    sizes = _sizes(random, events, components)
    owner = np.repeat(np.arange(components), sizes)
    renewal = random.random(len(owner)) < _RENEWALS
    # Rows run backwards in time, each with the spell that follows it: cut short by a renewal, or by today.
    cut_short = np.roll(renewal, 1) | (owner != np.roll(owner, 1))
    hours = _lives(random, owner) * np.where(cut_short, random.random(len(owner)), 1) * _HOURS / sizes[owner]
    running = np.ceil(60 * hours).astype(int) + 1
    repair = np.ceil(60 * random.lognormal(random.uniform(0, 2, components)[owner], 0.6)).astype(int)
    # Counted back from the end, so that every component is in service then.
    start = -pd.Series(running + repair).groupby(owner).cumsum().to_numpy()
    names = np.array([f"Asset {number:05d}" for number in range(components)], dtype=object)
    columns = {"component": names[owner], "start": _text(start), "end": _text(start + repair)}
    fault = np.where(random.random(len(owner)) < _BAD_ROWS, random.integers(1, 4, len(owner)), 0)
    columns["start"][fault == 1] = "2019-13-45 25:61"
    columns["end"][fault == 2] = "unknown"
    columns["end"][fault == 3] = _text(start[fault == 3] - 600)
    log = pd.DataFrame({**columns, "type": np.where(renewal, "renewal", "failure")})
    return log.iloc[np.argsort(start, kind="stable")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--components", type=int, default=10_000)
    arguments = parser.parse_args()
    fleet_log(arguments.events, arguments.components).to_csv(arguments.path, index=False)


if __name__ == "__main__":
    main()
