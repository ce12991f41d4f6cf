"""The stock that each component, and each group, needs for the horizon."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ramflow.life import Law, PowerLawProcess
from ramflow.maintenance import pooled_spares, spares
from ramflow.maintenance._spares import guarded_service_level
from schemas.project import Project
from schemas.tables.maintenance import Spares
from tasks.fitting import group_members
from tasks.intervals.parts import TAKE_CARE, Part, parts_of
from tasks.prose import listed
from tasks.records import DRAWS, Estimates
from tasks.stage import stage

_BATCH = 1000
_SMALL_FLEET, _SMALL_FLEET_PATHS = 250, 8192
_BEYOND_RECKONING = "The law is too uncertain, or its lives too short, to count the failures."


@stage("Spares")
def plan_spares(project: Project, estimates: Estimates) -> pd.DataFrame:
    parts = {part.name: part for part in parts_of(project, estimates) if not part.retired}
    members, horizon = group_members(project, list(parts)), estimates.horizon
    levels = _levels(project, parts, members)
    paths = _SMALL_FLEET_PATHS if len(parts) <= _SMALL_FLEET else DRAWS
    figures = np.full((len(parts), 3), np.nan)
    every = list(parts.values())
    for rows, life in _batches(every):
        ages, asked = [_age(every[row]) for row in rows], [levels[every[row].name] for row in rows]
        found = spares(life, horizon, age=ages, service_level=asked, paths=paths)
        figures[rows] = np.column_stack([found.expected_failures, found.stock, found.coverage])
    components = dict(zip(("expected_failures", "stock", "coverage"), figures.T, strict=True)) | {
        "name": list(parts),
        "kind": ["component"] * len(parts),
        "units": [1] * len(parts),
        "note": [_note(part, horizon, *row[:2]) for part, row in zip(every, figures.tolist(), strict=True)],
    }
    groups = [
        {"name": group, "kind": "group", "units": len(names)}
        | _pooled([parts[name] for name in names], horizon, max(levels[name] for name in names), paths)
        for group, names in sorted(members.items())
        if names
    ]
    table = Spares.concat([Spares.conform(components), Spares.conform(groups)])
    return table.assign(service_level=project.analysis.service_level)


def _levels(project: Project, parts: dict[str, Part], members: dict[str, list[str]]) -> dict[str, float]:
    """The level to aim at: higher where a constant rate is only assumed, which the draws take as known."""
    level, free = project.analysis.service_level, len(project.analysis.distributions) > 1
    fixed = {
        name for group, names in members.items() if project.groups[group].ttf.distribution for name in names
    }
    fixed |= {name for name, part in parts.items() if part.settings.ttf.distribution}
    return {
        name: guarded_service_level(level, part.sample)
        if free and part.sample and part.rate_assumed and part.model not in fixed
        else level
        for name, part in parts.items()
    }


def _age(part: Part) -> float:
    return 0.0 if part.down else part.age or 0.0


def _life(part: Part) -> Law | PowerLawProcess | None:
    return None if part.fitted is None else part.fitted.process_draws or part.fitted.draws


def _batches(parts: Sequence[Part]) -> Iterator[tuple[list[int], Law | PowerLawProcess]]:
    families: dict[str, dict[int, Any]] = defaultdict(dict)
    for row, life in enumerate(map(_life, parts)):
        if life is not None:
            families[life.distribution if isinstance(life, Law) else "process"][row] = life
    for family, lives in families.items():
        every = list(lives)
        for rows in (every[at : at + _BATCH] for at in range(0, len(every), _BATCH)):
            batch = [lives[row] for row in rows]
            if family == "process":
                columns = [np.broadcast_arrays(each.shape, each.scale, each.now) for each in batch]
                yield rows, PowerLawProcess(*np.array(columns).swapaxes(0, 1))
            else:
                yield rows, Law.stack(batch)


def _note(part: Part, horizon: float, expected: float, stock: float) -> str | None:
    if part.fitted is None:
        return "It has no life law."
    if np.isnan(stock):
        return _BEYOND_RECKONING
    notes = [
        part.doubt and f"{TAKE_CARE}{part.doubt}.",
        "Most of the stock is an allowance for what the data leave open." * (stock > 3 * expected + 5),
        "The repair now under way is not counted." * part.down,
        "Its age is unknown, so it is taken as new." * (part.age is None and not part.down),
        "Planned replacements need spares too, and are not counted." * bool(part.settings.current_interval),
    ]
    if part.fitted.process is not None:
        notes[0] = "Its failures are coming faster, and the count follows that trend."
        if horizon > part.fitted.process.now / 4:
            notes[0] += " That is a long extrapolation."
    return " ".join(filter(None, notes)) or None


def _pooled(members: list[Part], horizon: float, level: float, paths: int) -> dict[str, Any]:
    if lawless := [part.name for part in members if part.fitted is None]:
        return {"note": f"There is no life law for {listed(lawless)}."}
    lives = [life for life in map(_life, members) if life is not None]
    found = pooled_spares(
        lives, horizon, ages=[_age(part) for part in members], service_level=level, paths=paths
    )
    if np.isnan(found.stock):
        return {"note": _BEYOND_RECKONING}
    doubted = [part.name for part in members if part.doubt or part.down]
    return asdict(found) | {"note": f"See the caveats on {listed(doubted)}." if doubted else None}
