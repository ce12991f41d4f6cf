"""The asset register: what exists, whether or not it ever failed, since when, and with what attributes."""

import numpy as np
import pandas as pd
import pyarrow as pa

from ramflow.history.internal import DAY, NEVER, NO_TIME
from schemas.errors import did_you_mean
from schemas.names import name_key
from schemas.tables.intake import AssetAttributes, Assets
from tasks.intake.columns.matching import position
from tasks.intake.columns.vocabulary import names_an_id
from tasks.intake.kind import Batch, Identity, Kind, Parsed
from tasks.intake.rows.event_checks import service_dates
from tasks.intake.rows.names import one_spelling, read_names, read_parents, tidy
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheet import REPEATED, Sheet, flag_all, listed, strings
from tasks.intake.values.dates import parse_dates
from tasks.intake.values.fields import read_days
from tasks.intake.values.numbers import Floats, Mark, parse_numbers

_ORIGIN = ["sheet", "row"]
_NEARLY_ALL, _RARE = 0.9, 0.05
_MOST_LEVELS, _MOST_SUGGESTIONS = 20, 20


def _read(sheet: Sheet, batch: Batch) -> Parsed:
    read_names(sheet, "component")
    installed, retired = read_days(sheet, "installed", "retired")
    backwards = retired.known & (retired.time < installed.time)
    for name, rows, cause in (
        ("installed", ~installed.known & ~installed.blank, "is not a date"),
        ("retired", ~retired.known & ~retired.blank, "is not a date"),
        ("retired", backwards, "is before the installation"),
    ):
        rest = f'" under {sheet.header(name)} {cause}; the asset counts without it.'
        sheet.flag(rows, "warning", f"bad_{name}", '"', sheet.text(name), rest)
    parents = read_parents(sheet)
    assets = {
        "component": strings(sheet.names),
        "installed": installed.time,
        "retired": np.where(retired.known & ~backwards, retired.time + DAY - 1, NO_TIME),
        "parent": strings(sheet.text("parent") if parents is None else parents),
    }
    if sheet.settings.attributes is None:
        used = {at for positions in sheet.columns.values() for at in positions}
        columns = [at for at, header in enumerate(sheet.headers) if header and at not in used]
    else:
        columns = list(
            dict.fromkeys(position(sheet, name, "attributes") for name in sheet.settings.attributes)
        )
    attributes = [_read_attribute(sheet, at) for at in columns]
    return {"assets": pd.DataFrame(assets)} | (
        {"asset_attributes": pd.concat(attributes)} if attributes else {}
    )


def _read_attribute(sheet: Sheet, at: int) -> pd.DataFrame:
    header, text = sheet.headers[at], tidy(sheet.grid.column(at))
    values = strings(text)
    filled = values.notna().to_numpy() & sheet.live
    number = _numbers(sheet, at, text)
    # A code such as 007 is a name, though it is written in digits.
    coded = names_an_id(header) or values.str.match(r"0\d", na=False).any()
    if coded or np.isfinite(number[filled]).sum() < _NEARLY_ALL * filled.sum():
        number = np.full(len(text), np.nan)
    elif (stray := filled & np.isnan(number)).any():
        rest = f'" under "{header}" is not a number, as the others are; the asset counts without it.'
        sheet.flag(stray, "warning", "bad_attribute", '"', text, rest)
        values = values.mask(stray)
    dates = parse_dates(text)
    dated = ((dates.days["day"] != NO_TIME) | dates.needs_order) & np.isnan(number) & (not coded)
    return pd.DataFrame({"attribute": header, "value": values, "number": number, "dated": dated})


def _numbers(sheet: Sheet, at: int, text: pa.Array) -> Floats:
    """No attribute is worth stopping for, so the separator settles a decimal mark that is in doubt."""
    numbers = parse_numbers(text, "usage", sheet.grid.is_numeric(at))
    marks = numbers.marks(sheet.live)
    customary: Mark = "," if sheet.grid.separator == ";" else "."
    mark = sheet.settings.decimal or (marks.pop() if len(marks) == 1 else customary)
    if (numbers.ambiguous() & sheet.live).any() and not sheet.settings.decimal:
        sheet.notes.append(f'the decimal mark in "{sheet.headers[at]}" is taken to be "{mark}"')
    return numbers.values[mark]


def _combine(batch: Batch, assets: pd.DataFrame) -> pd.DataFrame:
    assets = drop_repeats(batch.sheets, assets, ASSETS.identity)
    # Of several units that have stood in one place under one name, the latest is the one in service.
    again = (
        assets.sort_values("installed", ascending=False, kind="stable").duplicated("component").sort_index()
    )
    message = "Another row of the register has this name, and the one that was installed last is used."
    flag_all(batch.sheets, assets[again], "warning", "repeated_asset", message, REPEATED)
    assets = assets[~again]
    if "events" in batch.parsed and len(assets):
        logged = batch.parsed["events"].dropna(subset="component")
        assets = _pass_down_from_parents(batch, assets, logged)
        _compare_names(batch, assets, logged.drop_duplicates("component"))
    installed, retired = service_dates(batch, pd.Index(assets["component"]), assets)
    assets = assets.assign(installed=installed, retired=np.where(retired == NEVER, NO_TIME, retired))
    if (attributes := batch.parsed.get("asset_attributes")) is not None:
        owned = assets[["component", *_ORIGIN]].merge(attributes, on=_ORIGIN)
        batch.parsed["asset_attributes"] = _usable(batch, owned)
    return assets.sort_values("component", kind="stable")


def _pass_down_from_parents(batch: Batch, assets: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """A row that only names the parent of other components is none itself, but lends them what it says."""
    parts = events.reindex(columns=["component", "parent"]).dropna().drop_duplicates("component", keep="last")
    keys = assets["component"].map(name_key)
    unlogged = ~assets["component"].isin(events["component"].unique())
    parts = parts[~parts["component"].isin(assets["component"])]
    parts = parts.assign(key=pd.array([name_key(each) for each in parts["parent"]], "str"))
    heirs = parts.merge(assets.drop(columns=["component", "parent"]).assign(key=keys), on="key")
    lends = keys.isin(heirs["key"])
    is_parent = unlogged & (lends | keys.isin(assets["parent"].dropna().map(name_key)))
    if lends.any():
        if unlogged.all():  # a register of machines for a log of their parts
            is_parent = unlogged
        message = (
            "The register lists machines, and the log their parts. Each part takes its machine's dates and "
            "attributes, but parts that never failed are missing. To count them, list the parts."
        )
        batch.sheets[heirs["sheet"].iloc[0]].warnings.append(("register_of_parents", message))
    for number, rows in assets[is_parent & ~lends].groupby("sheet")["row"]:
        sheet = batch.sheets[int(number)]
        sheet.ignore(np.isin(np.arange(len(sheet.grid)), rows), "a parent, and no component itself")
    return pd.concat([assets[~is_parent], heirs.drop(columns="key")], ignore_index=True)


def _compare_names(batch: Batch, assets: pd.DataFrame, logged: pd.DataFrame) -> None:
    """`logged` is the first event of each component."""
    if assets.empty or logged.empty:
        return
    register = batch.sheets[assets["sheet"].iloc[0]]
    quiet = assets.loc[~assets["component"].isin(logged["component"]), "component"].tolist()
    strangers = logged[~logged["component"].isin(assets["component"])]
    if len(strangers) == len(logged):
        raise register.error(
            f"none of its names ({listed(quiet, 3)}) is in a log "
            f"({listed(logged['component'].tolist(), 3)}), "
            "so every asset would count as never having failed. Set `columns.component` so that the two "
            "agree."
        )
    message = "In the log but not in the register, so it has no date of installation and no attributes."
    if len(strangers) > _MOST_SUGGESTIONS:
        flag_all(batch.sheets, strangers, "warning", "not_in_register", message)
    else:
        for at, name in enumerate(strangers["component"]):
            hint = did_you_mean(name, quiet)
            flag_all(batch.sheets, strangers.iloc[[at]], "warning", "not_in_register", message + hint)
    if quiet:
        message = (
            f"In the register but in no log, so taken never to have failed ({len(quiet):,}): "
            f"{listed(quiet, 6)}."
        )
        register.warnings.append(("not_in_log", message))


def _usable(batch: Batch, attributes: pd.DataFrame) -> pd.DataFrame:
    """The attributes that can tell assets apart. One that the project file names is kept in any case."""
    kept, ids, unusable = [], [], []
    grouped_by = {name_key(each.by or "") for each in batch.project.groups.values()}
    for _, rows in attributes.groupby(attributes["attribute"].map(name_key, na_action="ignore"), sort=False):
        name, filled = rows["attribute"].iloc[0], rows.dropna(subset="value")
        spelled = one_spelling(pa.array(filled["value"].tolist(), pa.string()))
        filled = filled.assign(attribute=name, value=strings(spelled).array)
        if filled["number"].isna().any():
            filled = filled.assign(number=np.nan)
        named = name_key(name) in grouped_by or any(
            batch.sheets[number].settings.attributes for number in rows["sheet"].unique()
        )
        if not named and (flaw := _flaw(filled, len(rows))):
            unusable.append(f'"{name}" ({flaw})')
        elif not named and _is_id(filled):
            ids.append(name)
        else:
            kept.append(filled)
    advice = "To use one all the same, list it in `attributes`."
    warnings = batch.sheets[attributes["sheet"].iloc[0]].warnings if len(attributes) else []
    if ids:
        warnings.append(
            ("attribute_is_id", f"Left out, as ids or free text: {listed(ids, len(ids))}. {advice}")
        )
    if unusable:
        warnings.append(("unusable_attribute", f"Left out as attributes: {', '.join(unusable)}. {advice}"))
    return pd.concat(kept or [attributes[:0]]).drop(columns="dated")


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
