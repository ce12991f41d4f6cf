"""A small plant to run, installed copies of ramflow, and the means to wait for other processes."""

import os
import subprocess
import sys
import sysconfig
import time
import venv
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

# Generous, because it only runs out when a test fails anyway.
_PATIENCE = 300
_PIP_INSTALL = [
    "-m",
    "pip",
    "install",
    "--no-deps",
    "--no-index",
    "--no-build-isolation",
    "--ignore-installed",
]


@pytest.fixture(scope="session")
def write_plant():
    """write_plant(folder, settings="", names=...): a project whose components have 12 failures each."""

    def write(folder, settings="", names=("Fan", "Pump", "Valve")):
        random = np.random.default_rng(1)
        lines = ["component,start,end"]
        for name in names:
            quoted = name.replace('"', '""')
            for day in np.cumsum(3 + 40 * random.weibull(2, 12)).astype(int).tolist():
                start = date(2020, 1, 1) + timedelta(day)
                lines.append(f'"{quoted}",{start},{start + timedelta(1)}')
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "log.csv").write_text("\n".join(lines) + "\n", "utf-8")
        project = f'name = "plant"\n[[inputs]]\npath = "log.csv"\n{settings}\n'
        (folder / "ramflow.toml").write_text(project, "utf-8")
        return folder

    return write


@pytest.fixture
def plant(write_plant, tmp_path):
    return write_plant(
        tmp_path / "plant", "[analysis]\nreport = false\nbacktest = false\n[execution]\nquiet_time = 0"
    )


@pytest.fixture(scope="session")
def until():
    """until(condition): its first true value."""

    def wait(condition):
        deadline = time.monotonic() + _PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.25)
        return value

    return wait


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    """install(requirement): the scripts of a new environment with that ramflow and our dependencies."""

    def into_new_environment(requirement):
        home = tmp_path_factory.mktemp("environment")
        venv.create(home, symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
        # A folder named in a .pth file is searched, but its own .pth files, such as the checkout's, are not.
        dependencies = [folder for folder in sys.path if folder.endswith("site-packages")]
        Path(paths["purelib"], "dependencies.pth").write_text("\n".join(dependencies))
        scripts = Path(paths["scripts"])
        subprocess.run([scripts / "python", *_PIP_INSTALL, requirement], cwd=home, check=True)
        return scripts

    return into_new_environment


@pytest.fixture(scope="session")
def from_wheel(tmp_path_factory, install):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=Path(__file__).parents[2], check=True)
    return install(next(folder.glob("*.whl")))
