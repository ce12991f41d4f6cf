"""The stock that each component, and each group, needs for the horizon."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd

from ramflow.internal import Array
from ramflow.life import Law, PowerLawProcess
from ramflow.maintenance import pooled_spares, spares
from ramflow.maintenance.internal import guarded_service_level
from schemas.project import Project
from schemas.tables.maintenance import Spares
from tasks.fitting import group_members
from tasks.intervals.parts import TAKE_CARE, Part, parts_of
from tasks.presentation.formatting import listed
from tasks.records import DRAWS, Estimates, FittedLaw
from tasks.stage import stage

_LifeOf = Callable[[FittedLaw], Law | PowerLawProcess]

_FIGURES = ("expected_failures", "stock", "coverage")
_BATCH = 1000
_SMALL_FLEET, _SMALL_FLEET_PATHS = 250, 8192
_BEYOND_RECKONING = "The law is too uncertain, or its lives too short, to count the failures."


@stage("Spares")
def plan_spares(project: Project, estimates: Estimates) -> pd.DataFrame:
    parts = {part.name: part for part in parts_of(project, estimates) if not part.out_of_service}
    members, horizon = group_members(project, list(parts)), estimates.horizon
    levels = _levels(project, parts, members)
    paths = _SMALL_FLEET_PATHS if len(parts) <= _SMALL_FLEET else DRAWS
    every = list(parts.values())

    def counted(life_of: _LifeOf) -> Array:
        figures = np.full((len(_FIGURES), len(every)), np.nan)
        for rows, life in _batches(every, life_of):
            ages, asked = [_age(every[row]) for row in rows], [levels[every[row].name] for row in rows]
            figures[:, rows] = astuple(spares(life, horizon, age=ages, service_level=asked, paths=paths))
        return figures

    figures = _cautious(counted(_estimate), counted(_draws)).T
    components = dict(zip(_FIGURES, figures.T, strict=True)) | {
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


def _estimate(fitted: FittedLaw) -> Law | PowerLawProcess:
    """The point estimate, as a row of one draw."""
    if fitted.process is None:
        return fitted.law[None]
    return PowerLawProcess(*np.array(astuple(fitted.process))[:, None])


def _draws(fitted: FittedLaw) -> Law | PowerLawProcess:
    return fitted.process_draws or fitted.draws


def _cautious(estimated: Array, drawn: Array) -> Array:
    """Expected failures by the estimate, like the failure probability, and a stock that satisfies both."""
    stock = np.maximum(estimated[1], drawn[1])
    coverages = [np.where(each[1] == stock, each[2], np.nan) for each in (estimated, drawn)]
    return np.array([estimated[0], stock, np.fmin(*coverages)])


def _batches(parts: Sequence[Part], life_of: _LifeOf) -> Iterator[tuple[list[int], Law | PowerLawProcess]]:
    families: dict[str, dict[int, Any]] = defaultdict(dict)
    for row, part in enumerate(parts):
        if part.fitted is not None:
            life = life_of(part.fitted)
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
    fitted, ages = [part.fitted for part in members if part.fitted], [_age(part) for part in members]
    both = (
        pooled_spares([*map(life_of, fitted)], horizon, ages=ages, service_level=level, paths=paths)
        for life_of in (_estimate, _draws)
    )
    found = dict(zip(_FIGURES, _cautious(*(np.array(astuple(each)) for each in both)), strict=True))
    if np.isnan(found["stock"]):
        return {"note": _BEYOND_RECKONING}
    doubted = [part.name for part in members if part.doubt or part.down]
    return found | {"note": f"See the caveats on {listed(doubted)}." if doubted else None}
