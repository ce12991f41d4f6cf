"""Which components there are, and what the register, the meters and the project file say of each."""

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.history.internal import Assets, Meters
from ramflow.internal import Array
from ramflow.internal.arrays import Ints
from ramflow.internal.units import NEVER, NO_TIME, micros
from schemas.names import Names, is_pattern, matches
from schemas.project import Project
from schemas.tables.intake import AssetAttributes
from tasks.intake.records import Records
from tasks.model.names import all_components


def assets_of(project: Project, records: Records, logged: set[str]) -> Assets:
    clock, stated = records.clock, set(records.lifetimes["component"].unique())
    listed = set(records.assets["component"])
    # As objects, because `isin` is slow for str.
    names = pd.Index(all_components(project, logged | stated | listed), dtype=object)
    register, registered = records.assets.set_index("component").reindex(names), names.isin(listed)

    set_installed = clock.installed(project, names).reindex(names, fill_value=NO_TIME).to_numpy()
    installed = np.where(set_installed == NO_TIME, micros(register["installed"]), set_installed)
    retired = np.where(register["retired"].isna(), NEVER, micros(register["retired"]))
    retired = np.minimum(retired, clock.retired(project, names).reindex(names, fill_value=NEVER).to_numpy())

    # An `installed` in the project file means that the log is complete since then, unless its input differs.
    stated_start = micros([records.stated_observed_from.get(name) for name in names.tolist()])
    complete = names.isin(clock.installed(project, logged | listed).index) & (records.as_of is not None)
    log_start = np.where(complete | (stated_start != NO_TIME), stated_start, micros(records.observed_from))
    in_log = complete | ((log_start != NO_TIME) & names.isin(logged | listed))
    observed_from = np.where(in_log, np.maximum(installed, log_start), NO_TIME)

    # A part has run for as long as its machine has, though it is named only when it is worked on.
    is_part = np.array([project.machine_of(name) is not None for name in names.tolist()], bool)
    parent = register["parent"].fillna(_logged_parents(records).reindex(names))
    meters = _meter_names(records)
    own_meter = meters.get_indexer(names)
    return Assets(
        names=names.to_numpy(object),
        installed=installed,
        retired=retired,
        observed_from=observed_from,
        watched_from=np.where(complete | registered | is_part, observed_from, NO_TIME),
        declared=~names.isin(logged - stated - listed - _mentioned(project, logged)),
        registered=registered,
        parent=parent.to_numpy(object, na_value=None),
        meter=np.where(own_meter < 0, meters.get_indexer(parent), own_meter),
        use_rate=_stated_use_rates(project, names),
        attributes=_attributes(records.asset_attributes, names),
    )


def meters_of(records: Records, assets: Assets) -> Meters | None:
    if records.life_unit is None:
        return None
    names, readings = _meter_names(records), records.readings
    owner = pd.Index(assets.names, dtype="str").get_indexer(names)
    installed: Ints = np.append(assets.installed, NO_TIME)[owner]
    meter = names.get_indexer(readings["component"])
    return Meters(meter, micros(readings["read_at"]), readings["cumulative"].to_numpy(float), installed)


def _meter_names(records: Records) -> pd.Index:
    return pd.Index(records.readings["component"].unique(), dtype="str")


def _logged_parents(records: Records) -> pd.Series:
    """A component that has moved belongs to its latest parent."""
    events = records.events.loc[records.events["parent"].notna(), ["component", "started_at", "parent"]]
    return events.sort_values("started_at", kind="stable").groupby("component")["parent"].last()


def _stated_use_rates(project: Project, names: pd.Index) -> Array:
    """Where only a header gave the life unit, a `horizon` in the project file is read in that unit."""
    rates = np.array([each.use_rate for each in project.settings_of(names.tolist())], dtype=float)
    horizon_on_meter = project.life_unit is None and project.analysis.horizon and np.isnan(rates).all()
    return np.ones(len(names)) if horizon_on_meter else rates


def _attributes(table: DataFrame[AssetAttributes], names: pd.Index) -> dict[str, Array]:
    found = {}
    for attribute, rows in table.set_index("component").groupby("attribute", sort=False):
        if rows["number"].notna().any():
            found[attribute] = rows["number"].reindex(names).to_numpy(float)
        else:
            found[attribute] = rows["value"].reindex(names).to_numpy(object, na_value="")
    return found


def _mentioned(project: Project, names: set[str]) -> set[str]:
    """Those that the project file speaks of, and that must therefore exist before their first event."""
    words = {*project.components, *(each.like for each in project.components.values() if each.like)}
    words |= {member for group in project.groups.values() for member in group.members}
    words |= {name for system in project.systems.values() for name, _ in system.names()}
    known, patterns = Names(names), filter(is_pattern, words)
    return names & words | {
        name for each in patterns for name in known.beginning_like(each) if matches(each, name)
    }
