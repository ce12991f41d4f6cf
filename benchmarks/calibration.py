"""Whether bounds cover, and tests reject, as often as they claim. Prints Markdown tables.

Run from the checkout: python -m benchmarks.calibration
"""

import argparse
import warnings
from contextlib import suppress

import numpy as np
from scipy import optimize

from ramflow import life
from ramflow.internal import Ragged, tails
from ramflow.life._analysis import analyse
from ramflow.life._goodness import Tester
from ramflow.life._likelihood import likelihood_of
from ramflow.life._mle import maximise
from ramflow.life._options import Options
from ramflow.life._samples import make_samples
from ramflow.life._trend import find_trends

LAWS = {
    "exponential": life.exponential(0.01),
    "weibull": life.weibull(2, 100),
    "normal": life.normal(100, 15),
    "lognormal": life.lognormal(4.5, 0.6),
    "loglogistic": life.loglogistic(3, 100),
    "gumbel": life.gumbel(110, 10),
    "gamma": life.gamma(3, 30),
}
SPREAD = {"weibull": "shape", "lognormal": "sigma"}
P = tails(0.9)


def simulate(law, n, censored, repeats, seed=0):
    """Times and events, a sample to a row. Watches end at random, to censor this share on average."""
    random = np.random.default_rng(seed)
    lives = np.maximum(law.sample((repeats, n), random), 1e-3)
    if not censored:
        return lives, np.ones(lives.shape, dtype=bool)
    longest = optimize.brentq(lambda end: law.limited_mean(end) / end - censored, 1e-3, 1e6)
    watch = random.uniform(0, longest, lives.shape)
    return np.minimum(lives, watch), lives <= watch


def samples_of(time, event):
    return make_samples(time, event, sample=np.repeat(np.arange(len(time)), time.shape[1]), samples=len(time))


def _share_inside(bounds, truth):
    bounds = np.concatenate(bounds)
    return float(((bounds[:, 0] <= truth) & (truth <= bounds[:, 1])).mean())


def coverage(name, n, censored, repeats, bounds="credible", known_family=True):
    """Shares of 90% bounds that hold the truth, among samples with three failures or more."""
    law = LAWS[name]
    time, event = simulate(law, n, censored, repeats)
    enough = event.sum(axis=1) >= 3
    options = Options((name,), name, bounds=bounds) if known_family else Options()
    analysis, b10, median = (
        analyse(samples_of(time[enough], event[enough]), options),
        *law.quantile([0.1, 0.5]),
    )
    choices = list(analysis.choices())

    def reliability(age):
        return [choice.reliability_bounds(np.full((len(rows), 1), age), P)[:, 0] for rows, choice in choices]

    spread = analysis.fits[name].estimators["mle"].bounds[SPREAD[name]]
    return {
        "spread": _share_inside([spread], law.parameters[SPREAD[name]]),
        "R at B10": _share_inside(reliability(b10), 0.9),
        "R at median": _share_inside(reliability(median), 0.5),
        "MTTF": _share_inside([choice.mttf_bounds(P) for _, choice in choices], law.mean),
    }


def shared_shape_coverage(name, members, n, watch, repeats):
    """The share of groups whose 90% bounds hold the spread. `watch` says what ends the lives of a member.

    It is "none", "age" (a quarter fail by then), "rivals" (other causes, three times as common) or "window"
    (a log of three mean lives).
    """
    law, random = LAWS[name], np.random.default_rng(0)
    lives, own = law.sample((repeats * members, n), random), random.lognormal(0, 0.3, (repeats * members, 1))
    limits = {
        "none": np.inf,
        "age": law.quantile(0.25),
        "rivals": law.sample((3, *lives.shape), random).min(axis=0),
        "window": np.maximum(3 * law.mean - np.cumsum(own * lives, axis=1) + own * lives, 0),
    }
    samples = samples_of(np.minimum(own * lives, limits[watch]), own * lives <= limits[watch])
    pool = np.repeat(np.arange(repeats), members)
    fit = analyse(samples, Options((name,), name), pool, True).fits[name]
    first = np.flatnonzero(fit.valid)[np.unique(pool[fit.valid], return_index=True)[1]]
    return _share_inside([fit.estimators["bayes"].bounds[SPREAD[name]][first]], law.parameters[SPREAD[name]])


def peer_coverage(name, n, censored, repeats):
    """The same for the `reliability` package, on the first of the same samples."""
    from reliability import Fitters

    law, found = LAWS[name], ([], [], [])
    fitter = Fitters.Fit_Weibull_2P if name == "weibull" else Fitters.Fit_Lognormal_2P
    key, ages = "beta" if name == "weibull" else "sigma", law.quantile([0.1, 0.5])
    for time, event in zip(*simulate(law, n, censored, repeats), strict=True):
        if event.sum() >= 3:
            fit = fitter(time[event], time[~event], show_probability_plot=False, print_results=False, CI=0.9)
            found[0].append(sorted([getattr(fit, f"{key}_lower"), getattr(fit, f"{key}_upper")]))
            with suppress(ValueError):  # it refuses bounds on R for some samples; those do not count
                lower, _, upper = fit.distribution.SF(
                    CI_x=ages, CI_type="reliability", CI=0.9, show_plot=False
                )
                for bounds, pair in zip(found[1:], zip(lower, upper, strict=True), strict=True):
                    bounds.append(sorted(pair))
    truths = {"spread": law.parameters[SPREAD[name]], "R at B10": 0.9, "R at median": 0.5}
    return {label: _share_inside([found[i]], truth) for i, (label, truth) in enumerate(truths.items())}


def rejections(name, n, censored, repeats, truth=None):
    """The share of samples, among those tested, in which each test rejects the family at alpha 0.05."""
    samples = samples_of(*simulate(truth or LAWS[name], n, censored, repeats)).ordered()
    fitted, found = maximise(likelihood_of(LAWS[name]._family, samples)), {}
    for test, outcome in Tester(samples).run(fitted, None).outcomes.items():
        tested = outcome.p_value[np.isfinite(outcome.p_value)]
        if len(tested) > repeats / 4:
            found[test] = float((tested < 0.05).mean())
    return found


def false_trends(name, n, repeats):
    """The share of renewal processes, watched for n mean lives, in which each test finds a trend."""
    law = LAWS[name]
    time = np.cumsum(law.sample((repeats, 4 * n + 20), 0), axis=1)
    seen = time < n * law.mean
    found = find_trends(Ragged(seen.sum(axis=1)), time[seen], np.full(repeats, n * law.mean), 0.05)
    judged = found.verdict != "too_few_failures"
    shares = {
        test: found.statistics[f"{test}_p"] < 0.05 for test in ("laplace", "mil_hdbk_189", "lewis_robinson")
    }
    shares["worsening"] = found.verdict == "worsening"
    return {test: float(flags[judged].mean()) for test, flags in shares.items()}


def print_table(title, rows):
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    print(f"\n| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for label, row in rows.items():
        print(
            f"| {label} | {' | '.join(f'{100 * row[c]:.1f}' if c in row else '' for c in columns)} |",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=10_000)
    parser.add_argument("--peer-repeats", type=int, default=1000)
    arguments = parser.parse_args()
    repeats, rows = arguments.repeats, {}
    warnings.simplefilter("ignore")
    for name in SPREAD:
        for n, censored in ((5, 0.0), (15, 0.4)):
            label = f"{name}, n = {n}, {censored:.0%} censored"
            rows[f"{label}: ramflow"] = coverage(name, n, censored, repeats)
            rows[f"{label}: Wald"] = coverage(name, n, censored, repeats, bounds="wald")
            rows[f"{label}: family chosen"] = coverage(name, n, censored, repeats, known_family=False)
            if arguments.peer_repeats:
                rows[f"{label}: reliability"] = peer_coverage(name, n, censored, arguments.peer_repeats)
    print_table("Coverage of 90% bounds, %", rows)
    sizes = {"none": 3, "age": 15, "rivals": 15, "window": 15}
    rows = {
        name: {watch: shared_shape_coverage(name, 30, n, watch, repeats // 25) for watch, n in sizes.items()}
        for name in SPREAD
    }
    print_table("Coverage of a shape shared by 30 members, %", rows)
    for n, censored in ((20, 0.0), (20, 0.1), (20, 0.4), (20, 0.7), (200, 0.9)):
        rows = {
            name: rejections(name, n, censored, repeats // (5 if name == "gamma" else 1)) for name in LAWS
        }
        print_table(f"True model rejected, %: n = {n}, {censored:.0%} censored", rows)
    rows = {
        f"{name}, {n}": false_trends(name, n, repeats) for name in ("exponential", *SPREAD) for n in (8, 30)
    }
    print_table("False trends, %: gaps, expected failures", rows)


if __name__ == "__main__":
    main()
