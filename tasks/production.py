"""What each system produces under today's maintenance and under the advice."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ramflow.maintenance import replacement_rate
from ramflow.systems import NotComputable
from schemas.errors import InputError
from schemas.project import Project
from schemas.settings.base import SECONDS
from schemas.settings.systems import ProductionSettings
from schemas.tables.maintenance import Production
from tasks.intervals.parts import Part, declined, parts_of
from tasks.presentation.formatting import listed
from tasks.records import Estimates
from tasks.stage import stage
from tasks.systems.diagrams import Diagrams


@dataclass(frozen=True)
class _Scenario:
    """A `column` of `intervals` for one objective and model: an age, or a share of time down."""

    note: str
    objective: str
    model: str
    column: str = "optimal_age"


_SCENARIOS = {
    "advised": _Scenario("Each is replaced for the least downtime.", "downtime", "renewal_reward"),
    "least_cost": _Scenario("Each is replaced for the least cost.", "cost", "renewal_reward"),
    "full_mean_at_mttf": _Scenario(
        "What `full_mean` claims for replacing at the mean life; it overstates.",
        "downtime",
        "full_mean",
        "rate_at_mttf",
    ),
    "full_mean_claimed": _Scenario(
        "What `full_mean` claims for its own ages; it overstates.", "downtime", "full_mean", "rate"
    ),
    "full_mean_actual": _Scenario(
        "What the ages of `full_mean` would really give.", "downtime", "full_mean", "actual_rate"
    ),
}
_LONGEST_YEAR = 53 * SECONDS["weeks"]
Shares = dict[str, float | None]


def check_scheduled_times(project: Project, time_unit: str) -> None:
    """The unit may follow from the logs, so the project file alone cannot be checked for this."""
    for name, system in project.systems.items():
        if system.production and system.production.scheduled_time * SECONDS[time_unit] > _LONGEST_YEAR:
            raise InputError(
                f'{project.source.name}: systems."{name}".production.scheduled_time: '
                f"{system.production.scheduled_time:g} {time_unit} do not fit in a year."
            )


@stage("Production")
def plan_production(project: Project, estimates: Estimates, intervals: pd.DataFrame) -> pd.DataFrame:
    producing = {name: each.production for name, each in sorted(project.systems.items()) if each.production}
    if not producing:
        return Production.conform()
    fleet, diagrams = {part.name: part for part in parts_of(project, estimates)}, Diagrams(project)
    rows = []
    for name, settings in producing.items():
        parts = {each: fleet[each] for each in diagrams.components(name)}
        own: list[dict[str, Any]] = [
            {"system": name, "scenario": scenario} | _figures(diagrams, name, settings, parts, shares, note)
            for scenario, shares, note in _scenarios(parts, intervals)
        ]
        rows += [row | {"output_change": row["output"] - own[0]["output"]} for row in own]
    return Production.conform(rows)


def _share_down(part: Part, age: float | None) -> float | None:
    """When it is replaced at `age`; None and NaN mean at failure."""
    preventive, failure = part.settings.preventive_time, part.failure_time
    if part.fitted is None or failure is None:
        return None
    # A repair that takes no time is the limit of a very short one.
    law, failure = part.fitted.law, max(failure, 1e-300)
    if age is None or np.isnan(age):
        age, preventive = np.inf, failure
    if preventive is None:
        return None
    return float(replacement_rate(law, age, preventive_time=preventive, failure_time=failure))


def _scenarios(parts: Mapping[str, Part], intervals: pd.DataFrame) -> Iterator[tuple[str, Shares, str]]:
    unplanned = {name: _share_down(part, None) for name, part in parts.items()}
    today = {name: age for name, part in parts.items() if (age := part.settings.current_interval)}
    current = unplanned | {name: _share_down(parts[name], age) for name, age in today.items()}
    rest = "Each is replaced at its `current_interval`, or else at failure."
    yield "current", current, rest if today else "No `current_interval` is set, so each runs to failure."
    yield "run_to_failure", unplanned, "Nothing is replaced before it fails."
    advice = intervals[intervals["component"].isin(list(parts)) & intervals["policy"].notna()]
    for name, scenario in _SCENARIOS.items():
        rows = advice[(advice["objective"] == scenario.objective) & (advice["model"] == scenario.model)]
        shares: Shares = dict(zip(rows["component"].tolist(), rows[scenario.column].tolist(), strict=True))
        if scenario.column == "optimal_age":
            shares = {
                each: _share_down(parts[each], None if declined(parts[each].settings, odds) else age)
                for (each, age), odds in zip(shares.items(), rows["probability_better"], strict=True)
            }
        if shares or name == "advised":
            kept = [each for each in parts if each not in shares]
            note = f" With no such advice, and so kept as today: {listed(kept)}." if kept else ""
            yield name, current | shares, scenario.note + note


def _figures(
    diagrams: Diagrams,
    system: str,
    settings: ProductionSettings,
    parts: Mapping[str, Part],
    shares: Shares,
    note: str,
) -> dict[str, Any]:
    known = {name: 1 - share for name, share in shares.items() if share is not None and np.isfinite(share)}
    if missing := [name for name in shares if name not in known]:
        needs = {
            "a unit in service": [name for name in missing if parts[name].out_of_service],
            "a life law": [name for name in missing if parts[name].fitted is None],
            "`failure_time`": [name for name in missing if parts[name].failure_time is None],
            "`preventive_time`": missing,
        }
        what, names = next((what, names) for what, names in needs.items() if names)
        return {"output": np.nan, "note": f"This needs {what} for {listed(names)}."}
    try:
        availability = diagrams.system(system).probability(known)
    except NotComputable as refusal:
        return {"output": np.nan, "note": str(refusal)}
    if doubted := [name for name, part in parts.items() if part.doubt]:
        note += f" See the caveats on {listed(doubted)}."
    output = availability * settings.scheduled_time * settings.capacity
    return {"availability": availability, "output": output, "note": note}
