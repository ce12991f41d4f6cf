"""Are echoes and strays caught, and are true causes and quiet spells left alone?

    python -m benchmarks.misleading [--trials 100]

Registers and logs are simulated with a known truth, and each line gives how often ramflow objected.
"""

import argparse

import numpy as np
import pandas as pd
from scipy import special

from ramflow.internal import Array
from ramflow.internal.units import DAY
from tasks.intake.rows.echoes import FailureRecord
from tasks.intake.rows.strays import late_strays

DAYS = 3650


def register(
    size: int, mean_failures: float, shape: float, generator: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Mains with Weibull lives, which began long before the log, and their breaks in it.

    Material and length set the rate. An inspector's grade sees the rate itself. The rest are echoes.
    """
    iron, length = generator.random(size) < 0.3, generator.lognormal(4, 0.7, size)
    rate = np.where(iron, 6, 1) * length * generator.gamma(4, size=size)
    scale = DAYS * rate.mean() / rate / mean_failures / special.gamma(1 + 1 / shape)
    days = (scale[:, None] * generator.weibull(shape, (size, 300))).cumsum(axis=1) - 3 * DAYS
    main, _ = np.nonzero(logged := (days > 0) & (days < DAYS))
    breaks = np.bincount(main, minlength=size)
    attributes = {
        "cause: material": np.where(iron, "CI", "PVC"),
        "cause: length": length,
        "cause: grade": np.log(rate).round(1),
        "echo: has broken": np.where(breaks > 0, "Y", "N"),
        "echo: score": 9 - 1.5 * breaks + generator.normal(0, 0.3, size),
        "echo: noisy score": 9 - 1.5 * breaks + generator.normal(0, 1, size),
    }
    return pd.DataFrame(attributes), pd.DataFrame({"component": main, "start": days[logged] * DAY})


def echoes_found(attributes: pd.DataFrame, breaks: pd.DataFrame) -> dict[str, bool]:
    record = FailureRecord.of(breaks, pd.Series(DAYS * DAY, attributes.index))
    return {name: record.can_show_echoes and record.is_echoed_by(attributes[name]) for name in attributes}


def logs(per_year: int, generator: np.random.Generator) -> dict[str, Array]:
    """The days of failures in four years, and in a fifth."""
    steady = generator.uniform(0, 1460, 4 * per_year)

    def then(count: int, first: float = 1460) -> Array:
        return np.append(steady, generator.uniform(first, 1825, count))

    return {
        "steady": steady,
        "bursts": np.append(steady[::4], steady[::4].repeat(3) + generator.exponential(2, 3 * per_year)),
        "summers only": np.append(steady[steady % 365 < 120], 1461),
        "falls to a tenth": then(generator.poisson(per_year / 10)),
        "one stray": then(1, first=1800),
        "three strays": then(3, first=1640),
    }


def has_strays(days: Array) -> bool:
    start = (days * DAY).astype(np.int64)
    events = pd.DataFrame({"component": "Pump", "start": start, "end": start, "sheet": 0, "row": 0})
    return not late_strays(events, start.max()).empty


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=100)
    trials, generator = range(parser.parse_args().trials), np.random.default_rng(0)

    def show(title: str, found: list[dict[str, bool]]) -> None:
        shares = pd.DataFrame(found).mean()
        print(f"{title:45}", "  ".join(f"{name} {share:.1%}" for name, share in shares.items()), flush=True)

    for shape in (1, 1.5, 3):
        for size, failures in ((100, 0.4), (500, 0.4), (500, 2), (2000, 0.4)):
            found = [echoes_found(*register(size, failures, shape, generator)) for _ in trials]
            show(f"{size} assets, {failures} failures each, shape {shape}", found)
    for per_year in (12, 50, 300):
        found = [{name: has_strays(days) for name, days in logs(per_year, generator).items()} for _ in trials]
        show(f"{per_year} failures a year", found)


if __name__ == "__main__":
    main()
