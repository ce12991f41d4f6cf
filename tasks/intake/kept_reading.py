"""An unattended project keeps its reading: each sheet is compared with how it was last published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from schemas.errors import InputError
from schemas.settings.inputs import InputSettings
from tasks.intake.questions import Lines, assignments, merged, one_or_list
from tasks.intake.sheets.sheet import Sheet, listed
from tasks.store.published import Published, StoredReading

HOW_TO_ACCEPT = (
    "If the export is damaged, replace it and run again. If the change is meant, run once with "
    "--accept-changes (in the Prefect UI, `accept_changes`)."
)
# Without one of these, the rows would be those of another log.
_VITAL = ("component", "product", "type", "event", "censored")


def has_published(last: Published, settings: InputSettings) -> bool:
    return any(each["path"] == settings.path for each in last.inputs)


def stored_reading(last: Published, sheet: Sheet) -> StoredReading:
    """That of the same sheet, or else of the input's likeliest. It lapses when the settings change."""
    settings = sheet.settings.model_dump(mode="json", exclude={"chosen_by_user"})
    if not any(all(each.get(key, value) == value for key, value in settings.items()) for each in last.inputs):
        return {}
    own = [each for each in last.readings if each.get("path", settings["path"]) == settings["path"]]
    if same := [each for each in own if each["file"] == sheet.origin.place]:
        return max(same, key=lambda each: each["kind"] == sheet.kind)
    others = [each for each in own if "path" in each and each["kind"] == sheet.kind]
    return min(reversed(others), key=lambda each: len(_lost(each, sheet)), default={})


def _lost(stored: StoredReading, sheet: Sheet) -> dict[str, list[str]]:
    return {name: each for name, each in stored["columns"].items() if not set(each) <= set(sheet.headers)}


def _inferred_columns(sheet: Sheet) -> dict[str, list[str]]:
    found = {name: at for name, at in sheet.columns.items() if name not in sheet.settings.columns}
    return {name: [sheet.headers[at] for at in columns] for name, columns in found.items()}


def _shown(columns: Mapping[str, Sequence[str]]) -> str:
    return (
        "columns = { "
        + ", ".join(assignments({name: one_or_list(each) for name, each in columns.items()}))
        + " }"
    )


@dataclass
class Change:
    """How a sheet departs from its stored reading. `settings` would read it as before, as far as can be."""

    settings: Lines = field(default_factory=dict)
    messages: list[str] = field(default_factory=list)
    lost: dict[str, list[str]] = field(default_factory=dict)


def find_change(stored: StoredReading, sheet: Sheet, *, accepted: bool) -> Change:
    """Raises InputError if a vital column is lost. Once `accepted`, the sheet is read afresh."""
    change = Change()
    if not stored or stored["kind"] != sheet.kind:  # the comparison of versions tells of another kind
        return change
    change.settings = {
        key: each for key, each in stored.get("inferred", {}).items() if sheet.account.has_asked(key)
    }
    if accepted:
        return change
    now, lost = _inferred_columns(sheet), _lost(stored, sheet)
    before = {name: each for name, each in stored["columns"].items() if name not in lost and all(each)}
    if kept := {name: each for name, each in before.items() if now.get(name) != each}:
        change.settings = merged(change.settings, {"columns": kept})
        afresh = _shown({name: now.get(name, []) for name in kept})
        change.messages.append(
            f"Read with {_shown(kept)}, as in the last results. A new project would have {afresh}. "
            "To settle it, set the one that is right."
        )
    change.lost = {
        name: each for name, each in lost.items() if name not in now or sheet.account.has_asked(name)
    }
    if change.lost:
        headers = listed(
            [header for each in change.lost.values() for header in each if header not in sheet.headers]
        )
        gone = (
            f"The export has lost {headers}, from which the last results took `{'`, `'.join(change.lost)}`."
        )
        if change.lost.keys() & _VITAL and sheet.origin.version.current:
            raise InputError(f"{sheet.file}: {gone} Nothing is published.\n{HOW_TO_ACCEPT}")
        change.messages.append(
            f"{gone} These results lack that. If it is meant, run once with --accept-changes."
        )
    if new := {name: each for name, each in now.items() if name not in before and name not in change.lost}:
        change.messages.append(f"Now read with {_shown(new)}, unlike the last results.")
    return change


def to_store(sheet: Sheet, stored: StoredReading, change: Change) -> StoredReading:
    """What was kept stays, and so does what was lost, so that every run tells of it until it is accepted."""
    return {
        "path": sheet.settings.path,
        "file": sheet.origin.place,
        "kind": sheet.kind,
        "columns": _inferred_columns(sheet) | change.lost | change.settings.get("columns", {}),
        "inferred": stored.get("inferred", {}) | sheet.account.inferred,
    }
