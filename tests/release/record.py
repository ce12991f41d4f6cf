"""Make the snapshots from a checkout of release 3b6401e that is installed in its own `.venv`.

    python -m tests.release.record CHECKOUT

This is needed only to pin something more. A deliberate change goes into corrections.toml instead.
"""

import json
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

from benchmarks.compare import read_tables
from tests.release import plant
from tests.release.snapshots import COLUMNS, HERE, INTERFACE, PLANT, STUDIES, save_rows, without_prose

# The project file's path is left as given, so that the warehouse does not record where it was made.
COMMAND = """
from pathlib import Path
from flows.cli import main

resolve = Path.resolve
Path.absolute = lambda path: path
Path.resolve = lambda path, strict=False: path if path.suffix == ".toml" else resolve(path, strict)
main()
"""
NOT_FIGURES = ("runs", "events", "lifetimes", "claims")


def run(python, folder, target, status=0):
    command = [python, "-B", "-c", COMMAND, "run", target, "--out", "out", "--untracked"]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if ended.returncode != status:
        sys.exit(f"Expected exit status {status}, not {ended.returncode}:\n{ended.stderr}")
    return read_tables(folder / "out")


def record_study(python, project, folder):
    folder.mkdir()
    tables = run(python, folder, project)
    rows = {
        name: [without_prose(row) for row in table.rows]
        for name, table in tables.items()
        if name not in NOT_FIGURES and not name.startswith("history.")
    }
    # Curves are pinned at the points that the project asks for. The grid between them is free.
    settings = tomllib.loads(project.read_text("utf-8"))
    times = settings.get("analysis", {}).get("evaluate_at", [])
    limits = settings.get("warranty", {}).get("*", {})
    rows["curves"] = [row for row in rows["curves"] if row["time"] in times]
    rows["joint_curves"] = [
        row
        for row in rows["joint_curves"]
        if row["age"] in limits["age_limits"] and row["usage"] in limits["usage_limits"]
    ]
    save_rows(project.parent.name, rows)


def record_plant(python, folder):
    for number in range(1, 6):
        plant.prepare(folder, number)
        tables = run(python, folder, "ramflow.toml", status=2 if number in (3, 5) else 0)
    COLUMNS.write_text(json.dumps({name: table.types for name, table in tables.items()}, indent=1) + "\n")
    with tarfile.open(PLANT, "w:xz") as archive:
        for path in sorted(folder.rglob("*")):
            if path.suffix in (".toml", ".csv", ".duckdb"):
                entry = tarfile.TarInfo(path.relative_to(folder).as_posix())
                entry.size = path.stat().st_size
                with path.open("rb") as content:
                    archive.addfile(entry, content)
    plant.prepare(folder, 6)
    tables = run(python, folder, "ramflow.toml")
    kept = ("inputs", "events", "lifetimes", "claims")
    save_rows("plant-run-6", {name: map(without_prose, tables[name].rows) for name in kept})


def main():
    checkout = Path(sys.argv[1]).resolve()
    python = checkout / ".venv" / "bin" / "python"
    INTERFACE.parent.mkdir(exist_ok=True)
    INTERFACE.write_bytes(subprocess.check_output([python, "-B", HERE / "interface.py"], cwd=checkout))
    with tempfile.TemporaryDirectory() as scratch:
        record_plant(python, Path(scratch, "plant"))
        for study in STUDIES:
            record_study(python, checkout / "data" / study / "as-published.toml", Path(scratch, study))


if __name__ == "__main__":
    main()
