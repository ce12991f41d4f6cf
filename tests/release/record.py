"""Make a release's snapshots from a checkout of it that is installed in its own `.venv`.

    python -m tests.release.record CHECKOUT

Add the release to `RELEASES` first. A deliberate change goes into corrections.toml, never into a snapshot.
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
from tests.release.snapshots import HERE, RELEASES, STUDIES, without_prose

# The project file's path is left as given, so that the warehouse does not record where it was made.
COMMAND = """
from pathlib import Path
from flows.cli import main

resolve = Path.resolve
Path.absolute = lambda path: path
Path.resolve = lambda path, strict=False: path if path.suffix == ".toml" else resolve(path, strict)
main()
"""
NOT_FIGURES = ("runs", "events", "lifetimes", "claims", "caveats")


def run(python, folder, target, status=0):
    command = [python, "-B", "-c", COMMAND, "run", target, "--out", "out", "--untracked"]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if ended.returncode != status:
        sys.exit(f"Expected exit status {status}, not {ended.returncode}:\n{ended.stderr}")
    return read_tables(folder / "out")


def record_study(release, python, project, folder):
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
    release.save_rows(project.parent.name, rows)


def record_plant(release, python, folder):
    for number in range(1, 6):
        plant.prepare(folder, number, release)
        tables = run(python, folder, "ramflow.toml", status=2 if number in (3, 5) else 0)
    types = {name: table.types for name, table in tables.items()}
    (release.folder / "columns.json").write_text(json.dumps(types, indent=1) + "\n")
    with tarfile.open(release.plant, "w:xz") as archive:
        for path in sorted(folder.rglob("*")):
            if path.suffix in (".toml", ".csv", ".duckdb"):
                entry = tarfile.TarInfo(path.relative_to(folder).as_posix())
                entry.size = path.stat().st_size
                with path.open("rb") as content:
                    archive.addfile(entry, content)
    plant.prepare(folder, 6, release)
    tables = run(python, folder, "ramflow.toml")
    kept = ("inputs", "events", "lifetimes", "claims")
    release.save_rows("plant-run-6", {name: map(without_prose, tables[name].rows) for name in kept})


def main():
    checkout = Path(sys.argv[1]).resolve()
    python = checkout / ".venv" / "bin" / "python"
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True)
    (release,) = (each for each in RELEASES if commit.startswith(each.commit))
    release.folder.mkdir(exist_ok=True)
    facts = subprocess.check_output([python, "-B", HERE / "interface.py"], cwd=checkout)
    (release.folder / "interface.txt").write_bytes(facts)
    with tempfile.TemporaryDirectory() as scratch:
        record_plant(release, python, Path(scratch, "plant"))
        for study in STUDIES:
            project = checkout / "data" / study / "as-published.toml"
            record_study(release, python, project, Path(scratch, study))


if __name__ == "__main__":
    main()
