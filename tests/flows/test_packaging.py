"""An installed ramflow carries all that it needs, and works from any folder."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def demo(scripts, folder, *names):
    where = [scripts / "python", "-c", "import flows; print(flows.__file__)"]
    assert Path(subprocess.check_output(where, cwd=folder, text=True)).is_relative_to(scripts.parent)
    command = [scripts / "ramflow", "demo", *names, "--untracked"]
    run = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    assert "Warning" not in run.stderr
    return sorted(path.parent.name for path in folder.glob("ramflow-output/*/report.html"))


def test_the_wheel_holds_every_file_of_the_packages_and_the_case_studies(from_wheel):
    """The tests of `serve` run it."""
    (installed,) = (each.parent for each in from_wheel.parent.glob("[Ll]ib/**/site-packages/flows"))
    places = {name: name for name in ("flows", "tasks", "schemas", "ramflow")} | {"data": "flows/_examples"}
    wanted = [
        installed / place / path.relative_to(ROOT / name)
        for name, place in places.items()
        for path in (ROOT / name).rglob("*.*")
        if path.suffix != ".pyc" and not path.name.startswith(".") and "ramflow-output" not in path.parts
    ]
    assert installed / "flows/_examples/water-plant/failures.csv" in wanted
    assert [path for path in wanted if not path.exists()] == []


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_an_install_from_a_git_url_runs_the_demo(install, tmp_path):
    # A repository of its own, so that this tests the working tree and needs no history.
    repository = tmp_path / "ramflow.git"
    git = ["git", f"--git-dir={repository}", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    subprocess.run(["git", "init", "--quiet", "--bare", repository], check=True)
    for command in (["add", "--all"], ["commit", "--quiet", "--no-gpg-sign", "--no-verify", "-m", "Test"]):
        subprocess.run([*git, f"--work-tree={ROOT}", *command], cwd=ROOT, check=True)
    assert demo(install(f"git+{repository.as_uri()}"), tmp_path, "water-pipes") == ["water-pipes"]
