"""What a project last published, as far as it bears on how its inputs are read now."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from schemas.errors import InputError
from schemas.project import Project
from schemas.settings.inputs import InputSettings
from tasks.store.reading import RESULTS, open_results

# As in `runs.readings`: a sheet's `path`, `file`, `kind` and `columns`, and what else was `inferred`.
StoredReading = dict[str, Any]


@dataclass(frozen=True)
class Published:
    """`inputs` are the settings of that run, as JSON has them."""

    time_unit: str | None = None
    inputs: list[Mapping[str, Any]] = field(default_factory=list)
    readings: list[StoredReading] = field(default_factory=list)

    def has_input(self, settings: InputSettings) -> bool:
        return any(InputSettings.model_construct(**each).key == settings.key for each in self.inputs)

    def reading_of(
        self, settings: InputSettings, file: str, kind: str, headers: Sequence[str]
    ) -> StoredReading:
        """How this sheet was last read, or else the input's most alike. Empty if the settings changed."""
        now = settings.model_dump(mode="json", exclude={"chosen_by_user"})
        if not any(all(each.get(key, value) == value for key, value in now.items()) for each in self.inputs):
            return {}
        own = [each for each in self.readings if each.get("path", settings.key) == settings.key]
        same = [each for each in own if each["file"] == file] or [each for each in own if "path" in each]

        def lost(reading: StoredReading) -> int:
            return sum(not set(each) <= set(headers) for each in reading["columns"].values())

        return min((each for each in reversed(same) if each["kind"] == kind), key=lost, default={})


def last_published(runs: duckdb.DuckDBPyConnection, project: Project, folder: Path) -> Published:
    """By the table `runs` of the warehouse or of the results in `folder`."""
    query = "FROM runs WHERE status = 'published' AND project = ? ORDER BY run_id DESC LIMIT 1"
    if not (rows := runs.sql(query, params=[project.name]).to_arrow_table().to_pylist()):
        return Published()
    (run,) = rows
    inputs = json.loads(run["settings"]).get("inputs", [])
    readings = json.loads(run["readings"]) if run.get("readings") else _from_results(folder, run["run_id"])
    return Published(run["time_unit"], inputs, readings)


def _from_results(folder: Path, run_id: int) -> list[StoredReading]:
    """Formats 1 and 2 kept no readings, but their `inputs.inferred` begins with the columns."""
    query = "SELECT file, kind, inferred FROM inputs WHERE (SELECT max(run_id) FROM runs) = ?"
    rows = []
    with suppress(InputError, duckdb.Error), open_results(folder / RESULTS) as results:
        rows = results.execute(query, [run_id]).fetchall()
    readings = []
    for file, kind, inferred in rows:
        fields = re.findall(r'(?:^|, )(\w+) = ("[^"]*"(?: \+ "[^"]*")*)', inferred.split('"; ')[0] + '"')
        columns = {name: re.findall(r'"([^"]*)"', headers) for name, headers in fields}
        readings.append({"file": file, "kind": kind, "columns": columns})
    return readings
