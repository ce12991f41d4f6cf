"""The assets that the plan may renew and what each costs, by the project file and the register."""

from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array, take_rows
from ramflow.internal.formatting import exact, figure, listed
from ramflow.maintenance.internal import NOT_RENEWED, place_first
from schemas.errors import suggest
from schemas.names import Names, name_key
from schemas.problems import KeyPath
from schemas.project import Project
from schemas.settings.capital import CapitalPlanSettings
from schemas.settings.maintenance import CapitalCost
from tasks.model.histories import Histories
from tasks.model.names import matching

_SECTION = "capital_plan"


@dataclass(frozen=True, eq=False)
class Candidates:
    """Arrays follow `state.names`.

    Attributes:
        cost: What a new one costs; NaN for one that the plan may not renew.
        forced: Those that it must renew.
        lacks_cost: Those whose `capital_cost` needs a cell of the register that is blank.
        renewed_as: The settings' attributes of a new asset, spelt as in the register.
    """

    cost: Array
    forced: Array
    lacks_cost: Array
    renewed_as: dict[str, str | float]

    def take(self, rows: Array) -> "Candidates":
        return take_rows(self, rows, "cost", "forced", "lacks_cost")

    @staticmethod
    def of(project: Project, settings: CapitalPlanSettings, history: Histories) -> "Candidates":
        """Raise InputError for a name or a column that does not exist."""
        cost, names = _costs(project, history), history.state.names
        named = {}
        for key in ("include", "exclude"):
            place, known = f"{project.source.name}: {_SECTION}.{key}", Names(names.tolist())
            found = [
                name for each in getattr(settings, key) for name in matching(project, each, known, place)
            ]
            named[key] = np.zeros(len(names), bool)
            named[key][history.state.rows(found)] = True
        if (both := named["include"] & named["exclude"]).any():
            raise project.error(
                {(_SECTION, "include"): f"`exclude` names {listed(names[both].tolist())} too."}
            )
        wanted = (
            np.array([each.capital_cost is not None for each in history.settings], bool) & ~named["exclude"]
        )
        return Candidates(
            cost=np.where(wanted & (cost > 0), cost, np.nan),
            forced=named["include"],
            lacks_cost=wanted & ~(cost > 0),
            renewed_as=dict(
                _as_in_the_register(project, history, *each) for each in settings.renewed_as.items()
            ),
        )


def check_capital_plan(project: Project, history: Histories) -> None:
    """Raise InputError for settings from which no plan can follow."""
    if not (settings := project.capital_plan):
        return
    found = Candidates.of(project, settings, history)
    state, budgets = history.state, np.array(settings.budgets)
    possible, forced = state.in_service & (found.cost > 0), found.forced & state.in_service
    if not possible.any():
        raise project.error(
            {(_SECTION,): 'no asset in service has a cost. Set `capital_cost`, as under [components."*"].'}
        )
    if (cheapest := found.cost[possible].min()) > budgets.max():
        name = state.names[possible][found.cost[possible].argmin()]
        cause = (
            f'{exact(budgets.max())} a year buys nothing. The cheapest job, "{name}", costs '
            f"{figure(cheapest)}."
        )
        raise project.error({(_SECTION, "budget"): cause})
    if (unpriced := forced & ~possible).any():
        cause = f"there is no `capital_cost` for {listed(state.names[unpriced].tolist())}."
        raise project.error({(_SECTION, "include"): cause})
    if (left_over := place_first(found.cost[forced], budgets) == NOT_RENEWED).any():
        names, total = listed(state.names[forced][left_over].tolist()), figure(found.cost[forced].sum())
        raise project.error(
            {(_SECTION, "include"): f"these cost {total}, and no year's budget has room for {names}."}
        )


def _costs(project: Project, history: Histories) -> Array:
    found, rows = np.full(len(history.state), np.nan), dict[int, list[int]]()
    for row, each in enumerate(history.settings):
        rows.setdefault(id(each.capital_cost), []).append(row)
    for own in rows.values():
        if not isinstance(cost := history.settings[own[0]].capital_cost, CapitalCost):
            found[own] = cost
            continue
        section = next(name for name, each in project.components.items() if each.capital_cost == cost)
        found[own] = cost.fixed
        for name, rate in cost.per.items():
            place = ("components", section, "capital_cost", "per", name)
            values = history.history.assets.attributes[_attribute(project, history, place, name)]
            if values.dtype == object:
                raise project.error({place: f'the register\'s column "{name}" holds words, not numbers.'})
            found[own] += rate * np.where(values[own] >= 0, values[own], np.nan)
    return found


def _attribute(project: Project, history: Histories, place: KeyPath, name: str) -> str:
    assets = history.history.assets
    if spelt := next((each for each in assets.attributes if name_key(each) == name_key(name)), None):
        return spelt
    if not assets.registered.any():
        cause = (
            f'"{name}" must be a column of an asset register, and there is none. Add an input with '
            'kind = "assets".'
        )
        raise project.error({place: cause})
    raise project.error({place: f'the register has no column "{name}".{suggest(name, assets.attributes)}'})


def _as_in_the_register(
    project: Project, history: Histories, name: str, value: str | float
) -> tuple[str, str | float]:
    place = (_SECTION, "renewed_as", name)
    name = _attribute(project, history, place, name)
    if (values := history.history.assets.attributes[name]).dtype != object:
        if isinstance(value, str):
            raise project.error(
                {place: f'the register\'s column "{name}" holds numbers, so give one without quotes.'}
            )
        return name, float(value)
    kinds = {name_key(each): each for each in np.unique(values.astype(str)).tolist() if each}
    if name_key(str(value)) not in kinds:
        hint = suggest(str(value), kinds.values())
        cause = f'no asset has {name} "{value}", so nothing shows how it fares.{hint}'
        raise project.error({place: cause})
    return name, kinds[name_key(str(value))]
