"""How well scenarios and capital plans hold: `python -m benchmarks.planning PART`.

scenarios   The change in cost that replacing at an age brings, against the truth.
plans       What plans for simulated networks claim, and what they truly avoid.
optimum     Small plans against the exact optimum.
speed       What a ten-year plan and a scenario add to a run on 16,000 assets.
mains BREAKS REGISTER   Plans for a real network, cut at past dates. The files have the columns
            component and start, and component, installed, material, diameter and length.
"""

import json
import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.planning_fleets import Machines, Network, analyse
from ramflow.maintenance.internal import NOT_RENEWED, by_benefit_per_cost, choose_renewals

_COSTS = '[components."*"]\ncapital_cost = { fixed = 10, per = { length = 1 } }\n'
_MACHINES = {
    "Wear, 30 units": Machines(),
    "Wear, 8 units": Machines(units=8),
    "Slight wear": Machines(shape=1.5),
    "No wear": Machines(shape=1.0),
    "Units differ": Machines(spread=0.3),
    "A third fail at random": Machines(at_random=0.0015),
    "Rare failures, 600 units": Machines(units=600, scale=2500),
}
_NETWORKS = {
    "Mains age and differ": Network(),
    "They differ, and do not age": Network(power=0.0),
    "They age, and are otherwise alike": Network(iron=1.0, spread=0.0),
    "A log of five years": Network(years=5),
    "All alike, so renewal does nothing": Network(power=0.0, iron=1.0, spread=0.0),
}


def scenarios(fleets="30"):
    for name, kind in _MACHINES.items():
        interval, found = 0.6 * kind.scale, []
        settings = f"""analysis.backtest = false
            groups.All.members = ["*"]
            components."*" = {{ preventive_cost = 1, failure_cost = 5 }}
            scenarios.Age.components."*".current_interval = {interval}"""
        for random in map(np.random.default_rng, range(int(fleets))):
            log, scales, ages = kind.simulate(random)
            known = np.isin([f"M{each}" for each in range(kind.units)], log["component"])
            (table,) = analyse(settings, {"log.csv": log}, ["scenarios"])
            row = table.query("scenario == 'Age' and level == 'fleet'").iloc[0]
            today, then = (
                kind.next_year(scales[known], ages[known], each, random) @ [5, 1]
                for each in (np.inf, interval)
            )
            found.append(
                (*row[["cost_change", "cost_change_lower", "cost_change_upper"]] / today, then / today - 1)
            )
        change, lower, upper, true = np.array(found, float).T
        yield {
            "Fleet": name,
            "True change": f"{true.mean():+.0%}",
            "Claimed": f"{change.mean():+.0%}",
            "Mean error": f"{np.abs(change - true).mean():.0%}",
            "With bounds": np.isfinite(lower).sum(),
            "Bounds held": ((lower <= true) & (true <= upper)).sum(),
        }


def plans(networks="8"):
    for name, kind in _NETWORKS.items():
        found = []
        for random in map(np.random.default_rng, range(int(networks))):
            register, log, kept, new = kind.simulate(random)
            cost = register["length"].to_numpy() + 10
            budgets = np.full(10, round(0.01 * cost.sum()))
            settings = f"analysis.backtest = false\n{_COSTS}[capital_plan]\nyears = 10\nbudget = {budgets[0]}"
            plan, years = analyse(
                settings, {"log.csv": log, "register.csv": register}, ["capital_plan", "capital_years"]
            )
            benefit = kept[:, ::-1].cumsum(axis=1)[:, ::-1] - new.cumsum(axis=1)[:, ::-1]
            chosen = (
                register["component"].map(plan.set_index("component")["plan_year"] - 1).fillna(NOT_RENEWED)
            )
            breaks = register["component"].map(log["component"].value_counts()).fillna(0).to_numpy()
            rules = (np.outer(breaks * cost, budgets), benefit)
            plans = [chosen.to_numpy(int), *(by_benefit_per_cost(each, cost, budgets) for each in rules)]
            last_year = years.query("budget_factor == 0")["expected_failures"].iloc[-1] / kept[:, -1].sum()
            avoided = [plan["failures_avoided"].sum(), *(_gain(benefit, each) for each in plans)]
            found.append([*np.array(avoided) / kept.sum(), last_year])
        titles = ("Claimed", "Avoided", "By most breaks", "Knowing the truth", "Year 10 over the truth")
        yield {"Network": name} | {
            title: f"{each:.0%}" for title, each in zip(titles, np.mean(found, axis=0), strict=True)
        }


def _gain(benefit, years):
    return benefit[np.arange(len(years)), years] @ (years != NOT_RENEWED)


def optimum(cases="200"):
    """Against every possible plan."""
    for assets, years in ((14, 1), (10, 2), (8, 3)):
        every, gaps = np.array(list(product(range(NOT_RENEWED, years), repeat=assets))), []
        for random in map(np.random.default_rng, range(int(cases))):
            cost = random.lognormal(0, 0.8, assets)
            benefit = (cost[:, None] * random.gamma(2, size=(assets, years))).cumsum(axis=1)[:, ::-1]
            budgets = np.full(years, 0.4 * cost.sum() / years)
            within = np.all([(every == year) @ cost <= budgets[year] for year in range(years)], axis=0)
            gains = (benefit[np.arange(assets), every] * (every != NOT_RENEWED)).sum(axis=1)
            found = choose_renewals(benefit, cost, budgets, np.zeros(assets, bool))
            gaps.append(1 - _gain(benefit, found) / gains[within].max())
        yield {"Assets": assets, "Years": years, "Worst gap": f"{max(gaps):.2%}"}


def speed():
    register, log, *_ = replace(Network(), mains=16_000, years=25, breaks=0.008).simulate(
        np.random.default_rng(0)
    )
    plan = f"{_COSTS}[capital_plan]\nyears = 10\nbudget = {round(0.01 * register['length'].sum())}\n"
    scenario = (
        '[scenarios.Age.components."*"]\ncurrent_interval = 10_000\nfailure_cost = 5\npreventive_cost = 1'
    )
    for name, settings in {"Neither": "", "A plan": plan, "A scenario for every asset": scenario}.items():
        (runs,) = analyse(settings, {"log.csv": log, "register.csv": register}, ["runs"])
        seconds = json.loads(runs["stage_seconds"].iloc[-1])
        own = {stage: f"{seconds.get(stage, 0):.2f} s" for stage in ("Scenarios", "Capital plan")}
        yield {"Run with": name, **own, "All stages": f"{sum(seconds.values()):.1f} s"}


def mains(breaks, register):
    log, assets = pd.read_csv(breaks, parse_dates=["start"]), pd.read_csv(register)
    log, cost = log.drop_duplicates(), assets["length"].to_numpy() + 10
    installed = pd.to_datetime(assets["installed"])
    for share in (0.02, 0.05, 0.1):
        found = []
        for cutoff in pd.to_datetime(["2007-12-31", "2012-12-31", "2017-12-31"]):
            there = ~(installed > cutoff).to_numpy()
            budgets = np.array([round(share * cost[there].sum()), 0, 0, 0, 0])
            settings = f"analysis.backtest = false\n{_COSTS}[capital_plan]\nbudget = {budgets.tolist()}"
            (plan,) = analyse(
                settings, {"log.csv": log, "register.csv": assets}, ["capital_plan"], f"{cutoff:%Y-%m-%d}"
            )
            before, after = (
                assets["component"]
                .map(log["component"][log["start"].between(*span, "right")].value_counts())
                .fillna(0)
                * there
                for span in ((pd.Timestamp.min, cutoff), (cutoff, cutoff + pd.DateOffset(years=5)))
            )
            by_breaks = by_benefit_per_cost(np.outer(before * cost, budgets), cost, budgets) != NOT_RENEWED
            chosen = assets["component"].isin(plan["component"])
            found.append(
                [after[chosen].sum(), after[by_breaks].sum(), after.sum(), plan["failures_avoided"].sum()]
            )
        came, by_breaks, total, claimed = np.sum(found, axis=0)
        yield {
            "Budget": f"{share:.0%}",
            "The plan": f"{came / total:.1%}",
            "Most breaks first": f"{by_breaks / total:.1%}",
            "Claimed over came": f"{claimed / came:.2f}",
            "At each date": ", ".join(f"{each[3] / each[0]:.2f}" for each in found),
        }


if __name__ == "__main__":
    parts = {each.__name__: each for each in (scenarios, plans, optimum, speed, mains)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    print(pd.DataFrame(parts[sys.argv[1]](*sys.argv[2:])).to_string(index=False))
