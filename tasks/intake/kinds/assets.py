"""The asset register: what exists, whether or not it ever failed, since when, and with what attributes."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from ramflow.history.internal import FAILURE
from ramflow.internal.arrays import Mask
from ramflow.internal.units import DAY, NEVER, NO_TIME
from schemas.errors import did_you_mean
from schemas.names import name_key
from schemas.tables.intake import AssetAttributes, Assets
from tasks.intake.columns.matching import position
from tasks.intake.fields.times import read_days
from tasks.intake.kind import Identity, InputBatch, Kind, Parsed
from tasks.intake.rows.echoes import FailureRecord
from tasks.intake.rows.event_checks import service_dates
from tasks.intake.rows.names import one_spelling, read_names, read_parents, tidy
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.rows.statuses import gone
from tasks.intake.sheets.account import REPEATED
from tasks.intake.sheets.sheet import Sheet, listed, strings
from tasks.intake.values.dates import parse_dates
from tasks.intake.values.numbers import Floats, Mark, parse_numbers

_ID_HEADER = re.compile(r"(?i:\b|_)(?i:id|code|no)$|ID$|Id$")
_ORIGIN = ["sheet", "row"]
_NEARLY_ALL, _RARE = 0.9, 0.05
_MOST_LEVELS, _MOST_SUGGESTIONS = 20, 20
_NINES = 10.0 ** np.arange(2, 10) - 1
_PLACEHOLDERS = np.array([-1, -9, *-_NINES, *_NINES])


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
        parsed["asset_attributes"] = pd.concat(_read_attribute(sheet, at) for at in dict.fromkeys(columns))
    return sheet, parsed


def _read_attribute(sheet: Sheet, at: int) -> pd.DataFrame:
    header, text = sheet.headers[at], tidy(sheet.grid.column(at))
    values = strings(text)
    filled = values.notna().to_numpy() & sheet.live
    number = _numbers(sheet, at, text)
    # A code such as 007 is a name, though it is written in digits.
    coded = bool(_ID_HEADER.search(header)) or values.str.match(r"0\d", na=False).any()
    if coded or np.isfinite(number[filled]).sum() < _NEARLY_ALL * filled.sum():
        number = np.full(len(text), np.nan)
    elif (stray := filled & np.isnan(number)).any():
        rest = f'" under "{header}" is not a number, as the others are; the asset counts without it.'
        sheet.flag(stray, "warning", "bad_attribute", '"', text.take, rest)
        values = values.mask(stray)
    if (unknown := _placeholders(np.where(filled, number, np.nan))).any():
        rest = f'" under "{header}" is taken to mean "not known"; the asset counts without it.'
        sheet.flag(unknown, "warning", "placeholder", '"', text.take, rest)
        values, number = values.mask(unknown), np.where(unknown, np.nan, number)
    dates = parse_dates(text)
    dated = ((dates.days["day"] != NO_TIME) | dates.needs_order) & np.isnan(number) & (not coded)
    return pd.DataFrame({"attribute": header, "value": values, "number": number, "dated": dated})


def _placeholders(numbers: Floats) -> Mask:
    """Numbers such as -1 and 999, where they plainly lie off the scale of the others."""
    suspect = np.isin(numbers, _PLACEHOLDERS)
    others = numbers[~suspect & np.isfinite(numbers)]
    if len(np.unique(others)) < 3:
        return np.zeros(len(numbers), bool)
    # Among the floors -1, 0, 1 and 2, it is one step like the others.
    is_step = (numbers == -1) & (2 * min((others == 0).sum(), (others == 1).sum()) >= (numbers == -1).sum())
    wrong_sign = (numbers < 0) & (others.min() >= 0) & ~is_step
    return suspect & (wrong_sign | (np.abs(numbers) > 3 * np.abs(others).max()))


def _numbers(sheet: Sheet, at: int, text: pa.Array) -> Floats:
    """No attribute is worth stopping for, so the separator settles a decimal mark that is in doubt."""
    numbers = parse_numbers(text, "usage", sheet.grid.is_numeric(at))
    marks = numbers.marks(sheet.live)
    customary: Mark = "," if sheet.grid.separator == ";" else "."
    mark = sheet.settings.decimal or (marks.pop() if len(marks) == 1 else customary)
    if (numbers.ambiguous() & sheet.live).any() and not sheet.settings.decimal:
        sheet.account.note(f'the decimal mark in "{sheet.headers[at]}" is taken to be "{mark}"')
    return numbers.values[mark]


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
    unlogged = ~assets["component"].isin(events["component"].unique())
    parts = parts[~parts["component"].isin(assets["component"])]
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


def _compare_names(batch: InputBatch, assets: pd.DataFrame, logged: pd.DataFrame) -> None:
    """`logged` is the first event of each component."""
    if assets.empty or logged.empty:
        return
    unlogged = assets.loc[~assets["component"].isin(logged["component"]), "component"].tolist()
    unlisted = logged[~logged["component"].isin(assets["component"])]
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
    for _, rows in attributes.groupby(attributes["attribute"].map(name_key, na_action="ignore"), sort=False):
        name, filled = rows["attribute"].iloc[0], rows.dropna(subset="value")
        spelled = one_spelling(pa.array(filled["value"].tolist(), pa.string()))
        filled = filled.assign(attribute=name, value=strings(spelled).array)
        if filled["number"].isna().any():
            filled = filled.assign(number=np.nan)
        named = any(each.settings.attributes for each, _ in batch.by_sheet(rows))
        named |= _is_grouped_by(batch, name)
        if not named and (flaw := _flaw(filled, len(rows))):
            unusable.append(f'"{name}" ({flaw})')
        elif not named and _is_id(filled):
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


def _flaw(filled: pd.DataFrame, assets: int) -> str | None:
    if len(filled) <= _RARE * assets:
        return "nearly always blank"
    if filled["dated"].mean() >= _NEARLY_ALL:
        return "dates"
    return "one value throughout" if len(filled) == assets and filled["value"].nunique() == 1 else None


def _is_id(filled: pd.DataFrame) -> bool:
    levels, numbers = filled["value"].nunique(), filled["number"].to_numpy()
    if np.isnan(numbers).any():
        crowded = levels > _MOST_LEVELS and levels > len(filled) / 5
        return crowded or 2 < levels == len(filled)
    return len(numbers) > 2 and bool((np.diff(numbers) == 1).mean() >= _NEARLY_ALL)  # a row number


ASSETS = Kind(
    "assets",
    _read,
    [Assets, AssetAttributes],
    required=[["component"]],
    identity=Identity(["component"]),
    combine=_combine,
)
