"""The asset register: what exists, whether or not it ever failed, since when, and with what attributes."""

from functools import cache

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE
from ramflow.internal.units import DAY, NEVER, NO_TIME
from schemas.errors import did_you_mean
from schemas.names import name_key
from schemas.tables.intake import AssetAttributes, Assets
from tasks.intake.columns.matching import position
from tasks.intake.fields.times import read_days
from tasks.intake.kind import Identity, InputBatch, Kind, Parsed
from tasks.intake.rows.attributes import flaw_of, in_one_spelling, is_id, read_attribute
from tasks.intake.rows.echoes import FailureRecord
from tasks.intake.rows.event_checks import service_dates
from tasks.intake.rows.names import read_names, read_parents
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.rows.statuses import gone
from tasks.intake.sheets.account import REPEATED
from tasks.intake.sheets.sheet import Sheet, listed, strings

_ORIGIN = ["sheet", "row"]
_MOST_SUGGESTIONS = 20


def _read(sheet: Sheet, batch: InputBatch) -> tuple[Sheet, Parsed]:
    sheet = read_names(sheet, "component")
    sheet, (installed, retired) = read_days(sheet, "installed", "retired")
    backwards = retired.known & (retired.time < installed.time)
    for name, rows, cause in (
        ("installed", ~installed.known & ~installed.blank, "is not a date"),
        ("retired", ~retired.known & ~retired.blank, "is not a date"),
        ("retired", backwards, "is before the installation"),
    ):
        sheet.flag_cells(rows, "warning", name, f"{cause}; the asset counts without it.")
    parents = read_parents(sheet)
    assets = {
        "component": strings(sheet.names),
        "installed": installed.time,
        "retired": np.where(retired.known & ~backwards, retired.time + DAY - 1, NO_TIME),
        "parent": strings(sheet.text("parent") if parents is None else parents),
        "gone": gone(sheet),
    }
    parsed, columns = {"assets": pd.DataFrame(assets)}, sheet.free_columns()
    if sheet.settings.attributes is not None:
        columns = [position(sheet, each, "attributes") for each in sheet.settings.attributes]
    if columns:
        parsed["asset_attributes"] = pd.concat(
            read_attribute(sheet, at, "asset") for at in dict.fromkeys(columns)
        )
    return sheet, parsed


def _combine(batch: InputBatch, assets: pd.DataFrame) -> pd.DataFrame:
    assets = drop_repeats(batch, assets, ASSETS.identity)
    # Of several units that have stood in one place under one name, the latest is the one in service.
    latest_first = assets.sort_values("installed", ascending=False, kind="stable")
    again = latest_first.duplicated("component").sort_index()
    message = "Another row of the register has this name, and the one that was installed last is used."
    batch.flag(assets[again], "repeated_asset", message, REPEATED)
    assets = assets[~again]
    if "events" in batch.parsed and len(assets):
        logged = batch.parsed["events"].dropna(subset="component")
        assets = _pass_down_from_parents(batch, assets, logged)
        _compare_names(batch, assets, logged.drop_duplicates("component"))
    installed, retired = service_dates(batch, pd.Index(assets["component"]), assets)
    assets = assets.assign(installed=installed, retired=np.where(retired == NEVER, NO_TIME, retired))
    assets = _retire_the_gone(batch, assets)
    if (attributes := batch.parsed.get("asset_attributes")) is not None:
        owned = assets[["component", *_ORIGIN]].merge(attributes, on=_ORIGIN)
        batch.parsed["asset_attributes"] = _without_echoes(batch, assets, _usable(batch, owned))
    return assets.sort_values("component", kind="stable")


def _retire_the_gone(batch: InputBatch, assets: pd.DataFrame) -> pd.DataFrame:
    """Without a date, an asset is known to have been in service only until its last event."""
    undated = assets["gone"] & (assets["retired"] == NO_TIME)
    if not undated.any():
        return assets
    message = (
        "Its status says that it is gone, so it has no forecast. "
        "With no date for that, it counts as in service until its last event."
    )
    batch.flag(assets[undated], "gone", message)
    events = batch.parsed.get("events", pd.DataFrame(columns=["component", "start", "end"]))
    last = events.groupby("component")[["start", "end"]].max().max(axis=1)
    last = last.reindex(assets["component"], fill_value=events["start"].min() if len(events) else 0)
    until = np.maximum(last.to_numpy(np.int64), assets["installed"])
    return assets.assign(retired=assets["retired"].mask(undated, until))


def _pass_down_from_parents(batch: InputBatch, assets: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Parts take the dates and attributes of their machine, which is then no component itself."""
    parts = events.reindex(columns=["component", "parent"]).dropna().drop_duplicates("component", keep="last")
    keys = assets["component"].map(name_key)
    unlogged = ~_among(assets, events)
    parts = parts[~_among(parts, assets)]
    parts = parts.assign(key=pd.array([name_key(each) for each in parts["parent"]], "str"))
    children = parts.merge(assets.drop(columns=["component", "parent"]).assign(key=keys), on="key")
    has_parts = keys.isin(children["key"])
    is_parent = unlogged & (has_parts | keys.isin(assets["parent"].dropna().map(name_key)))
    if has_parts.any():
        if unlogged.all():  # a register of machines for a log of their parts
            is_parent = unlogged
        message = (
            "The register lists machines, and the log their parts. Each part takes its machine's dates and "
            "attributes, but parts that never failed are missing. To count them, list the parts."
        )
        batch.warn(children, "register_of_parents", message)
    batch.ignore(assets[is_parent & ~has_parts], "a parent, and no component itself")
    return pd.concat([assets[~is_parent], children.drop(columns="key")], ignore_index=True)


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Whose component the `others` have too. On Arrow's text, `isin` takes 10 microseconds for each name."""
    return rows["component"].astype(object).isin(others["component"].unique().astype(object))


def _compare_names(batch: InputBatch, assets: pd.DataFrame, logged: pd.DataFrame) -> None:
    """`logged` is the first event of each component."""
    if assets.empty or logged.empty:
        return
    unlogged = assets.loc[~_among(assets, logged), "component"].tolist()
    unlisted = logged[~_among(logged, assets)]
    if len(unlisted) == len(logged):
        names = listed(logged["component"].tolist(), 3)
        raise batch.sheets[assets["sheet"].iloc[0]].error(
            f"none of its names ({listed(unlogged, 3)}) is in a log ({names}), so every asset would count as "
            "never having failed. Set `columns.component` so that the two agree."
        )
    message = "In the log but not in the register, so it has no date of installation and no attributes."
    if len(unlisted) > _MOST_SUGGESTIONS:
        batch.flag(unlisted, "not_in_register", message)
    else:
        for at, name in enumerate(unlisted["component"]):
            hint = did_you_mean(name, unlogged)
            batch.flag(unlisted.iloc[[at]], "not_in_register", message + hint)
    if unlogged:
        message = f"In the register but in no log, so taken never to have failed ({len(unlogged):,})"
        batch.warn(assets, "not_in_log", f"{message}: {listed(unlogged, 6)}.")


def _usable(batch: InputBatch, attributes: pd.DataFrame) -> pd.DataFrame:
    """The attributes that can tell assets apart. One that the project file names is kept in any case."""
    kept, ids, unusable = [], [], []
    for _, rows in attributes.groupby(
        attributes["attribute"].map(cache(name_key), na_action="ignore"), sort=False
    ):
        name, filled = rows["attribute"].iloc[0], rows.dropna(subset="value")
        filled = filled.assign(attribute=name, value=in_one_spelling(filled["value"]))
        if filled["number"].isna().any():
            filled = filled.assign(number=np.nan)
        named = any(each.settings.attributes for each, _ in batch.by_sheet(rows))
        named |= _is_grouped_by(batch, name)
        if not named and (flaw := flaw_of(filled, len(rows))):
            unusable.append(f'"{name}" ({flaw})')
        elif not named and is_id(filled):
            ids.append(name)
        else:
            kept.append(filled)
    advice = "To use one all the same, list it in `attributes`."
    if ids:
        message = f"Left out, as ids or free text: {listed(ids, len(ids))}. {advice}"
        batch.warn(attributes, "attribute_is_id", message)
    if unusable:
        message = f"Left out as attributes: {', '.join(unusable)}. {advice}"
        batch.warn(attributes, "unusable_attribute", message)
    return pd.concat(kept or [attributes[:0]]).drop(columns="dated")


def _is_grouped_by(batch: InputBatch, attribute: str) -> bool:
    return name_key(attribute) in {name_key(each.by or "") for each in batch.project.groups.values()}


def _without_echoes(batch: InputBatch, assets: pd.DataFrame, attributes: pd.DataFrame) -> pd.DataFrame:
    """Judged on the whole log, since an echo would tell a backtest or a look back what came later."""
    events = batch.parsed.get("events")
    if events is None or attributes.empty or not (failed := events["kind"] == FAILURE).any():
        return attributes
    failures = events.loc[failed, ["component", "start"]]
    in_service = assets[assets["retired"] == NO_TIME].set_index("component")
    observed = failures["start"].max() - in_service["installed"].clip(lower=failures["start"].min())
    if not (record := FailureRecord.of(failures, observed)).can_show_echoes:
        return attributes
    for name, rows in attributes.set_index("component").groupby("attribute", sort=False):
        if record.is_echoed_by(rows["number" if rows["number"].notna().any() else "value"]):
            message = (
                f'"{name}" seems to be worked out from past failures: it tells which assets have failed '
                "more exactly than any cause could. "
            )
            if _is_grouped_by(batch, name):
                message += "A group is made by it, so it is used, and flatters the forecast and backtest."
            else:
                message += "It is left out of the forecast and the backtest."
                attributes = attributes[attributes["attribute"] != name]
            batch.warn(rows, "echoes_failures", message)
    return attributes


ASSETS = Kind(
    "assets",
    _read,
    [Assets, AssetAttributes],
    required=[["component"]],
    identity=Identity(["component"]),
    combine=_combine,
)
