"""An unattended project keeps its reading: each sheet is compared with how it was last published."""

from collections.abc import Mapping, Sequence

from schemas.errors import InputError
from tasks.intake.questions import Lines, as_toml, one_or_list
from tasks.intake.sheets.sheet import Sheet, listed
from tasks.stage import warn
from tasks.store.published import Published, StoredReading

HOW_TO_ACCEPT = (
    "If the export is damaged, replace it and run again. If the change is meant, run once with "
    "--accept-changes (in the Prefect UI, `accept_changes`)."
)
# Without one of these, the rows would be those of another log.
_VITAL = ("component", "product", "type", "event", "censored")


def _inferred_columns(sheet: Sheet) -> dict[str, list[str]]:
    found = {name: at for name, at in sheet.columns.items() if name not in sheet.settings.columns}
    return {name: [sheet.headers[at] for at in columns] for name, columns in found.items()}


def _shown(columns: Mapping[str, Sequence[str]]) -> str:
    return "columns = " + as_toml({name: one_or_list(each) for name, each in columns.items()})


class KeptReading:
    """How a sheet that was read afresh departs from the `last` results. Its `settings` read it as then.

    Raises InputError if a vital column is lost. Once changes are `accepted`, the fresh columns stand.
    """

    def __init__(self, sheet: Sheet, last: Published, *, accepted: bool) -> None:
        stored = last.reading_of(sheet.settings, sheet.origin.place, sheet.kind, sheet.headers)
        self._inferred, self._doubts = stored.get("inferred", {}), sheet.account.questions
        self.settings: Lines = {
            key: each for key, each in self._inferred.items() if sheet.account.has_asked(key)
        }
        self._messages: list[str] = []
        self._carried: dict[str, list[str]] = {}
        if stored and not accepted:
            self._compare(sheet, stored["columns"])

    def _compare(self, sheet: Sheet, stored: dict[str, list[str]]) -> None:
        now, headers = _inferred_columns(sheet), set(sheet.headers)
        before = {name: each for name, each in stored.items() if set(each) <= headers}
        # The choice of a meter follows `life_unit`, and a column without a header cannot be named.
        if kept := {
            name: each
            for name, each in before.items()
            if each != now.get(name) and all(each) and name != "meter"
        }:
            self.settings["columns"], afresh = kept, _shown({name: now.get(name, []) for name in kept})
            read = f"Read with {_shown(kept)}, as in the last results. A new project would have {afresh}."
            self._messages.append(f"{read} To settle it, set the one that is right.")
        found = {*before, *(name for name in now if not sheet.account.has_asked(name))}
        if lost := {name: each for name, each in stored.items() if name not in found}:
            gone = listed([header for each in lost.values() for header in each if header not in headers])
            gone = f"The export has lost {gone}, from which the last results took `{'`, `'.join(lost)}`."
            if lost.keys() & _VITAL and sheet.origin.version.current:
                raise InputError(f"{sheet.file}: {gone} Nothing is published.\n{HOW_TO_ACCEPT}")
            self._messages.append(f"{gone} If that is meant, run once with --accept-changes.")
        if new := {name: each for name, each in now.items() if name not in (*before, *lost)}:
            self._messages.append(f"Now read with {_shown(new)}, unlike the last results.")
        self._carried = lost | kept

    def record(self, sheet: Sheet) -> StoredReading:
        """Add the findings to the sheet as it was finally read, and give what is to be stored.

        What was kept or lost is stored again, so that every run tells of it until it is accepted.
        """
        account = sheet.account
        account.questions += [
            each for each in self._doubts if each.doubt and not account.has_asked(each.topic)
        ]
        for message in self._messages:
            account.warn("reading_changed", message)
            warn(f"{sheet.file}: {message}")
        columns, inferred = _inferred_columns(sheet) | self._carried, self._inferred | account.inferred
        origin = {"path": sheet.settings.key, "file": sheet.origin.place, "kind": sheet.kind}
        return origin | {"columns": columns, "inferred": inferred}
