"""The groups of a project: those that list their members, and one for each value of a `by`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ramflow.history.internal import Assets
from ramflow.internal import Array
from schemas.errors import InputError, suggest
from schemas.names import Names, name_key
from schemas.project import Project
from schemas.settings.analysis import GroupSettings


@dataclass(frozen=True, eq=False)
class Group:
    """Like components, as sorted positions in `state.names`, and their section of `[groups]`."""

    section: str
    settings: GroupSettings
    rows: Array


def _values(assets: Assets, by: str) -> Array | None:
    """Each component's value as text, "" for a blank; None if there is no such attribute."""
    if name_key(by) == "parent":
        return np.where(pd.isna(assets.parent), "", assets.parent)
    values = next((each for name, each in assets.attributes.items() if name_key(name) == name_key(by)), None)
    if values is None or values.dtype == object:
        return values
    return np.where(np.isnan(values), "", np.char.mod("%.12g", values)).astype(object)


def find_groups(project: Project, assets: Assets, parts: Mapping[str, str]) -> dict[str, Group]:
    """By name, sorted. A section with `by` gives groups such as "pipes: cast iron"; a blank is in none.

    `parts` says which part a component is. Like parts are a group, within any that their machines are in.
    """
    found, index, known = {}, pd.Index(assets.names), Names(assets.names.tolist())
    for section, settings in project.groups.items():
        rows = np.arange(len(index))
        if settings.members:
            listed = {name for pattern in settings.members for name in project.names_matching(pattern, known)}
            rows = np.sort(index.get_indexer(list(listed)))
        if settings.by is None:
            found[section] = Group(section, settings, rows)
        elif (values := _values(assets, settings.by)) is not None:
            for value, places in pd.Series(rows).groupby(values[rows]).indices.items():
                if value:
                    found[f"{section}: {value}"] = Group(section, settings, rows[places])
    return dict(sorted((_by_part(project, found, index, parts) if parts else found).items()))


def _by_part(
    project: Project, groups: dict[str, Group], names: pd.Index, parts: Mapping[str, str]
) -> dict[str, Group]:
    part = pd.Series(names.map(parts.get), dtype="str")
    whole = np.array([name not in parts and not project.machine_of(name) for name in names], bool)
    rest = np.setdiff1d(np.arange(len(names)), np.concatenate([[], *(each.rows for each in groups.values())]))
    found = {}
    for label, group in {**groups, "": Group("part", GroupSettings(by="part"), rest)}.items():
        by_part = part.iloc[group.rows].groupby(part.iloc[group.rows]).indices
        if label and len(by_part) + whole[group.rows].any() == 1:  # the user has grouped like parts already
            found[label] = group
            continue
        if label and whole[group.rows].any():
            found[label] = replace(group, rows=group.rows[whole[group.rows]])
        for name, places in by_part.items():
            title = f"{label}: {name}" if label else f"{name}{' (all)' * (name in names)}"
            found[title] = replace(group, rows=group.rows[places])
    return found


def check_attributes(project: Project, assets: Assets) -> None:
    """Raise InputError for a `by` that divides nothing."""
    for section, settings in project.groups.items():
        if settings.by is None:
            continue
        place, values = f'{project.source.name}: groups."{section}".by', _values(assets, settings.by)
        if values is None and not assets.registered.any():
            raise InputError(
                f'{place}: "{settings.by}" must be a column of an asset register, and there is none. '
                'Add an input with kind = "assets".'
            )
        if values is None:
            hint = suggest(settings.by, [*assets.attributes, "parent"])
            raise InputError(f'{place}: the register has no attribute "{settings.by}".{hint}')
        if not (values != "").any():
            raise InputError(f'{place}: no component has a value for "{settings.by}".')


def first_members(groups: Mapping[str, Group], size: int) -> Array:
    """For each of `size` components the row of the first member of its group; its own if it is in none."""
    first = np.arange(size)
    for group in groups.values():
        first[group.rows] = np.minimum(first[group.rows], group.rows.min(initial=size))
    return first


def numbered(groups: Mapping[str, Group], size: int) -> Array:
    """For each of `size` components the number of its group, from 1; 0 if it is in none."""
    found = np.zeros(size, np.int64)
    for number, group in enumerate(groups.values(), 1):
        found[group.rows] = number
    return found
