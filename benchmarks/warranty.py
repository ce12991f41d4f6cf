"""How well reserves hold on simulated fleets: `python -m benchmarks.warranty`.

Every fleet draws its own parameters, and is 14 to 22 months into a cover of two years.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.warranty_fleets import AS_OF, Scenario, analyse, defects, power_law, renewals
from ramflow.warranty import Bounded
from ramflow.warranty.internal import total_reserve


def _renewal(between):
    shape = between(1.2, 2.6)
    return Scenario((renewals(shape, 730 / between(0.12, 0.35) ** (1 / shape)),))


def _defect(between):
    shape, scale = between(0.8, 1.5), between(50, 130)
    return Scenario((defects(between(0.04, 0.1), lambda random, size: scale * random.weibull(shape, size)),))


def _late_wear(between):
    early, wear = (
        power_law(between(0.04, 0.08), between(0.4, 0.8)),
        power_law(between(0.06, 0.15), between(4, 6)),
    )
    return Scenario((early, wear))


def _hump(between):
    """Like none of the rivals: a lognormal wave of defects, a steady rate and a rush at the end of cover."""
    median = between(120, 300)
    wave = defects(between(0.03, 0.06), lambda random, size: median * random.lognormal(0, 0.4, size))
    return Scenario((wave, power_law(between(0.04, 0.1), 1), power_law(0.005, 30)))


def _worn_by_use(between):
    wear = power_law(between(0.15, 0.35), between(1.2, 2.2), usage_exponent=between(0.5, 1))
    return Scenario((wear,), usage_limit=between(15_000, 30_000))


def _defect_then_wear(between):
    """The hardest: claims die away, and wear brings them back at ages that few units have reached."""
    return Scenario((*_defect(between).causes, power_law(between(0.02, 0.06), between(4, 6))))


def _described(between, **keys):
    """Any rate from falling to steeply rising."""
    return Scenario((power_law(between(0.12, 0.35), between(0.7, 2.4)),), described=True, **keys)


KINDS = {
    "renewal": _renewal,
    "usage_rate": _worn_by_use,
    "defective_fraction": _defect,
    "defect_two_limits": lambda between: replace(_defect(between), usage_limit=between(6000, 15_000)),
    "cost_by_age": lambda between: replace(_renewal(between), cost_slope=between(0.5, 1.5)),
    "lag_set": lambda between: replace(_renewal(between), lag=between(25, 60), lag_known="settings"),
    "lag_learnt": lambda between: replace(
        _renewal(between), lag=between(25, 60), lag_shape=between(0.7, 3), lag_known="records"
    ),
    "late_wear": _late_wear,
    "wear_two_limits": lambda between: replace(_late_wear(between), usage_limit=between(12_000, 25_000)),
    "hump": _hump,
    "defect_then_wear": _defect_then_wear,
    "lag_unknown": lambda between: replace(_renewal(between), lag=between(25, 60)),
    "bad_batch": lambda between: replace(_renewal(between), bad_lot=int(between(8, 14))),
    "month_end": lambda between: replace(_renewal(between), by_month=True),
    "calm": _described,
    "calm_late": lambda between: _described(between, lag=between(15, 40), lag_known="records"),
    "bad_dealer": lambda between: _described(between, bad_dealer=3),
    "date_fault": lambda between: _described(between, fault=61),
    "date_fault_late": lambda between: _described(between, fault=61, lag=15, lag_known="records"),
    "batch_fault": lambda between: _described(between, fault=61, fault_lots=(1, 2, 3)),
}


def trial(kind, seed, lot_size, model):
    """One fleet's reserve and its bounds, each over the truth, and what else was said of it."""
    random = np.random.default_rng([seed, *kind.encode()])
    scenario = replace(KINDS[kind](random.uniform), lots=int(random.integers(14, 23)))
    settings = scenario.settings | ({"model": model} if model else {})
    claims, sales = scenario.whole_life(lot_size, random)
    results = analyse(scenario.on_record(claims), sales, Bike=settings)
    product, true = results.products.iloc[0], scenario.true_reserve(lot_size)
    alone = results.warranty.query("sold_cover").set_index("model")["reserve"]
    bill, ends = claims.loc[claims["claimed"] > AS_OF, "cost"].sum(), results.warranty_outlook.tail(1)
    alarms, drivers = results.warranty_alarms.query("flagged"), results.warranty_drivers.query("flagged")
    going_on, drivers = alarms.query("going_on"), drivers[drivers["attribute"] != "part"]
    cause = "batch" if scenario.fault_lots else "date"
    return {
        "alarm": (alarms["month"] > AS_OF - pd.DateOffset(years=1)).any(),
        "pump": (going_on["part"] == "pump").any(),
        "cause": ((going_on["part"] == "pump") & (going_on["cause"] == cause)).any(),
        "flag": len(drivers) > 0,
        "only dealer": list(drivers["level"]) == ["D6"],
        "claims": product["claims"],
        "ratio": product["reserve"] / true,
        "lower": product["reserve_lower"] / true,
        "upper": product["reserve_upper"] / true,
        "one_model": alone["usage_rate" if scenario.usage_limit else "renewal"] / true,
        "bill_held": (
            (ends["cumulative_cost_lower"] <= bill) & (bill <= ends["cumulative_cost_upper"])
        ).any(),
        "status": product["status"],
        "bad_batch": results.warranty_batches["flagged"].any(),
        "thin": "thin_months" in set(results.caveats["code"]),
    }


def summary(trials):
    """`one model` is renewal by itself, or usage_rate under two limits, with the same lag and costs."""
    held = (trials["lower"] <= 1) & (trials["upper"].fillna(np.inf) >= 1)
    return {
        "claims": f"{trials['claims'].median():.0f}",
        "median/truth": f"{trials['ratio'].median():.2f}",
        "error sd": f"{trials['ratio'].std():.3f}",
        "bounds held": held.sum(),
        "width/truth": f"{(trials['upper'].fillna(np.inf) - trials['lower']).median():.2f}",
        "missed and ok": (~held & (trials["status"] == "ok")).sum(),
        "bill held": trials["bill_held"].sum(),
        "one model": f"{trials['one_model'].median():.2f}",
        "its sd": f"{trials['one_model'].std():.3f}",
        "ok": (trials["status"] == "ok").sum(),
        "bad batch": trials["bad_batch"].sum(),
        **{name: trials[name].sum() for name in ("thin", "alarm", "pump", "cause", "flag", "only dealer")},
        "total held": _totals_held(trials),
    }


def _totals_held(trials):
    """The share of sets of four fleets, taken as the products of one firm, whose total's bounds held."""
    random, held = np.random.default_rng(0), []
    for _ in range(200):
        some = trials.sample(min(4, len(trials)), random_state=random)
        reserves = Bounded(*some[["ratio", "lower", "upper"]].to_numpy().T)
        total = total_reserve(reserves, some["claims"].to_numpy(float), 0.9)
        held.append(total.lower <= len(some) <= total.upper)
    return f"{np.mean(held):.0%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"any of {', '.join(KINDS)}; default all")
    parser.add_argument("--fleets", type=int, default=40, help="fleets of each kind")
    parser.add_argument("--lot", type=int, default=100, help="units sold each month")
    parser.add_argument("--model", help="a model to name, in place of the default")
    parser.add_argument("--seed", type=int, default=0, help="the first fleet's seed")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.fleets)
    rows = {
        kind: summary(pd.DataFrame(trial(kind, seed, options.lot, options.model) for seed in seeds))
        for kind in options.kinds or KINDS
    }
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main()
