"""Advice on routine jobs in simulated logs whose truth is known: python -m benchmarks.routine [LOGS [CASE]]

A log has 30 units and runs for five years. CASE is a regular expression for the names of the cases.
"""

import re
import sys
from dataclasses import replace

import numpy as np

from benchmarks.routine_fleets import DAYS, FACTORS, FAILURE_COST, START, Fleet
from ramflow.history import History, from_events
from ramflow.maintenance.internal import JobAdvice, JobVerdict, Losses, WorkLog, judge_jobs

_WEARS, _USELESS = Fleet(), Fleet(shape=1.0, effect=0.0)
_TRAPS = {
    "finds failures": {"finds": 0.15},
    "bad actors get more visits": {"spread": 0.7, "attention": 0.7},
    "seasons": {"season": 0.6, "seasonal_jobs": True},
    "visits and repeats follow failures": {"follow_up": 0.6, "repeats": 0.25},
}
# Each with the factor on its interval that is best, which sets the job's cost.
CASES: dict[str, tuple[Fleet, float | None]] = {
    "too rare": (replace(_WEARS, interval=180), 0.45),
    "too frequent": (replace(_WEARS, interval=45), 1.9),
    "right": (_WEARS, 1.0),
    **{f"too rare, {name}": (replace(_WEARS, interval=180, **keys), 0.45) for name, keys in _TRAPS.items()},
    "too rare, a weak job": (replace(_WEARS, interval=120, effect=0.35), 0.45),
    "too rare, a job as good as new": (replace(_WEARS, interval=180, effect=1.0, shape=2.0), 0.45),
    "right, a weak job": (replace(_WEARS, effect=0.4, scale=300, shape=3.0), 1.0),
    "too rare, repairs as new": (replace(_WEARS, interval=180, repair_effect=1.0, scale=260), 0.45),
    "too rare, a third at random": (replace(_WEARS, interval=180, random_rate=0.005), 0.45),
    "right, a third at random": (replace(_WEARS, random_rate=0.002), 1.0),
    "right, with all traps": (replace(_WEARS, finds=0.1, spread=0.7, attention=0.5, season=0.5), 1.0),
    "useless": (_USELESS, None),
    "useless, units wear": (replace(_USELESS, shape=2.5, repair_effect=1.0), None),
    "useless, units age": (replace(_USELESS, shape=2.0, scale=700), None),
    **{f"useless, {name}": (replace(_USELESS, **keys), None) for name, keys in _TRAPS.items()},
    "useless, finds booked late": (replace(_USELESS, finds=0.15, booked_after=3), None),
    "useless, all on one day, bad months": (replace(_USELESS, together=True, spells=0.4), None),
    "harmful": (replace(_USELESS, harm=0.15), None),
}


def history_of(fleet: Fleet, seed: int) -> History:
    unit, day, failure = fleet.events(seed)
    when = START + (day * 86400).astype("timedelta64[s]")
    return from_events(unit.astype(str), when, type=np.where(failure, "failure", "stop"), as_of=START + DAYS)


def advised(fleet: Fleet, seed: int) -> tuple[JobVerdict, JobAdvice]:
    history = history_of(fleet, seed)
    (job,), _ = judge_jobs(WorkLog.of(history, np.arange(len(history.names))), 0.9, 40_000)
    losses = Losses(np.array(fleet.job_cost), np.array(FAILURE_COST), "cost")
    return job, job.policy.advise(losses) if job.policy else JobAdvice()


def main(logs: str = "40", only: str = "") -> None:
    print("| Job | Failures | Helps | Harms | No effect | Possible | Came | Claimed | Claim off by |")
    print("|---" * 9 + "|")
    for name, (fleet, best) in CASES.items():
        if not re.search(only, name):
            continue
        fleet = fleet.priced_for(best) if best else fleet
        jobs, advice = zip(*(advised(fleet, seed) for seed in range(int(logs))), strict=True)
        came, claimed = (
            fleet.saving(np.array([each.factor for each in advice])),
            [each.saving for each in advice],
        )
        shares = [np.mean([job.verdict == each for job in jobs]) for each in ("helps", "harms", "no_effect")]
        savings = fleet.saving(FACTORS).max(), came.mean(), np.mean(claimed), np.abs(claimed - came).mean()
        cells = [f"{each:.0%}" for each in shares] + [f"{each:.1%}" for each in savings]
        print(f"| {name} | {fleet.events(0)[2].sum()} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
