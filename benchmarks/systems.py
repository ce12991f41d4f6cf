"""Systems against known truth, and their speed: `python -m benchmarks.systems [errors] [speed] [bounds]`."""

import argparse
import tempfile
from pathlib import Path
from time import process_time

import numpy as np
from scipy import integrate

from benchmarks.repair_references import markov, solve_chain
from benchmarks.stages import run_stage
from ramflow.life import exponential, lognormal, weibull
from ramflow.systems import Unit, k_of_n, parallel, series, standby
from schemas.loader import load_project
from schemas.settings.analysis import AnalysisSettings
from schemas.settings.laws import LawSettings
from schemas.tables.intake import Lifetimes
from tasks.analysis.fits import fit_components
from tasks.analysis.fits.laws import find_laws
from tasks.analysis.fits.shard import fitted_laws
from tasks.analysis.forecast import forecast_failures
from tasks.analysis.systems import analyse_systems
from tasks.intake import ingest, validate
from tasks.model import Plan, build_history
from tasks.store.warehouse import open_warehouse

HORIZON = 30


def _units(size, rate, repair=1.0):
    return [Unit(str(number), exponential(rate), mean_repair_time=repair) for number in range(size)]


def _vote(k, size, rate, crews):
    """A vote of like units, with its figures from the chain of the number that are down."""
    down = np.arange(size + 1)
    rates = np.diag((size - down[:-1]) * rate, 1) + np.diag(np.minimum(down[1:], crews).astype(float), -1)
    return k_of_n(k, _units(size, rate), crews=crews), solve_chain(rates, down <= size - k, HORIZON)


def errors(seeds=20):
    """How far the figures with repair are from a Markov chain's, and how often their stated error holds."""
    a, b, c, d, e = _units(5, 0.02)
    nested = parallel(standby(series(a, b), standby(c, d, switch=0.9), switch=0.99), e, crews=2)
    systems = {
        "Pair": parallel(a, b),
        "Pair that seldom stops": parallel(_units(2, 0.0013)),
        "Three in warm standby, one crew": standby(a, b, c, switch=0.999, dormant_rate=0.005, crews=1),
        "Standbys within a standby, two crews": nested,
    }
    cases = {name: (system, markov(system, HORIZON)) for name, system in systems.items()}
    cases |= {"8 of 10, one crew": _vote(8, 10, 0.0017, 1), "49 of 50, two crews": _vote(49, 50, 1e-6, 2)}
    print("| System | Chance of a stop | Typical error | Worst | Within the stated error |")
    print("|---|---|---|---|---|")
    for name, (system, truth) in cases.items():
        found = np.array(
            [list(vars(system.with_repair(HORIZON, seed=seed)).values()) for seed in range(seeds)]
        )
        off = np.abs(found[:, :3] / truth - 1)
        cells = f"{np.sqrt((off**2).mean()):.1%} | {off.max():.1%} | {(off <= found[:, 3:]).mean():.0%}"
        print(f"| {name} | {truth[0]:.2g} | {cells} |", flush=True)


def _blocks(kind, names, size, settings=""):
    return [f"{{ {kind} = {names[at : at + size]}{settings} }}" for at in range(0, len(names), size)]


def _log(names, repair_hours, random):
    """Six years of Weibull lives of 50 to 500 days, and lognormal repairs."""
    rows, start = ["component,start,end"], np.datetime64("2020-01-01T00:00:00")
    for name in names:
        lives = 86_400 * random.uniform(50, 500) * random.weibull(random.uniform(0.8, 3), 200)
        repairs = 3600 * repair_hours * random.lognormal(-0.32, 0.8, 200)
        ends = (lives + repairs).cumsum()
        kept = np.column_stack([ends - repairs, ends])[ends < 2190 * 86_400].astype("timedelta64[s]")
        rows += [f"{name},{start + failed},{start + back}" for failed, back in kept]
    return "\n".join(rows)


def speed():
    """The CPU time of the whole stage for one system of 50 units, under the fleet's forecast."""
    names = [f"U{number}" for number in range(50)]
    mixed = [
        *_blocks("parallel", names[:10], 2),
        *_blocks("standby", names[10:16], 2, ", switch = 0.99"),
        *_blocks("k_of_n", names[16:46], 5, ", k = 3"),
        *map(repr, names[46:]),
    ]
    pairs, votes = _blocks("parallel", names, 2), _blocks("k_of_n", names, 5, ", k = 3")
    cases = {
        "50 in series": (f"series = {names}", 24),
        "25 pairs": (f"series = [{', '.join(pairs)}]", 24),
        "25 pairs, one crew, quick repairs": (f"series = [{', '.join(pairs)}]\ncrews = 1", 0.05),
        "10 votes of 3 in 5, two crews": (f"series = [{', '.join(votes)}]\ncrews = 2", 6),
        "Pairs, standbys, votes and single units, three crews": (
            f"series = [{', '.join(mixed)}]\ncrews = 3",
            24,
        ),
        "One vote of 47 in 50": (f"k_of_n = {names}\nk = 47", 6),
    }
    print("| System | Chance of a stop | Stated error | CPU seconds |\n|---|---|---|---|")
    for name, (block, repair_hours) in cases.items():
        with tempfile.TemporaryDirectory() as folder, open_warehouse(Path(folder)) as warehouse:
            Path(folder, "log.csv").write_text(_log(names, repair_hours, np.random.default_rng(1)))
            settings = f'time_unit = "days"\ninputs = [{{ path = "log.csv" }}]\n[systems.Plant]\n{block}'
            Path(folder, "ramflow.toml").write_text(settings)
            project = load_project(Path(folder), None)
            history = build_history(project, validate(project, warehouse, ingest(project, warehouse)))
        fits = fit_components(project, history)
        forecast, started = forecast_failures(project, history, fits), process_time()
        row = run_stage(analyse_systems, project, history, fits, forecast).systems.iloc[0]
        cells = f"{row.failure_probability_with_repair:.2g} | {row.simulation_error:.1%}"
        print(f"| {name} | {cells} | {process_time() - started:.1f} |", flush=True)


def coverage(law, failures, systems, seed=0):
    """How often 90% bounds hold the mean life of 3 in parallel and 8 in series, with families chosen."""
    names = np.array([f"U{number}" for number in range(8 * systems)])
    lives = {"component": names.repeat(failures), "time": law.sample(len(names) * failures, seed)}
    table = Lifetimes.conform(lives | {"kind": "ttf", "censored": False, "count": 1})
    plans = dict.fromkeys(names, Plan.of(LawSettings(), AnalysisSettings()))
    fitted = fitted_laws(find_laws("ttf", table, plans))
    units = np.reshape([Unit(name, fitted[name].law, draws=fitted[name].draws) for name in names], (-1, 8))
    shapes = {
        "3 in parallel": (lambda own: parallel(own[:3]), lambda t: 1 - law.failure_probability(t) ** 3),
        "8 in series": (series, lambda t: law.reliability(t) ** 8),
    }
    held = {}
    for shape, (build, reliability) in shapes.items():
        truth = integrate.quad(reliability, 0, np.inf)[0]
        found = [build(own).bounds() for own in units]
        held[shape] = np.mean([each.mean_lower <= truth <= each.mean_upper for each in found])
    return held


def bounds(systems=150):
    """Coverage where every unit's lives come from one law, and each is fitted alone."""
    truths = {
        "Weibull, shape 1.8": weibull(1.8, 1),
        "Weibull, shape 0.8": weibull(0.8, 1),
        "Lognormal, sigma 0.6": lognormal(0, 0.6),
    }
    print("| Truth | Failures of each unit | 3 in parallel | 8 in series |\n|---|---|---|---|")
    for name, law in truths.items():
        for failures in (5, 12):
            cells = " | ".join(f"{share:.0%}" for share in coverage(law, failures, systems).values())
            print(f"| {name} | {failures} | {cells} |", flush=True)


if __name__ == "__main__":
    parts = {each.__name__: each for each in (errors, speed, bounds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    for part in parser.parse_args().parts or parts:
        if part not in parts:
            parser.error(f"there is no part {part!r}")
        parts[part]()
