"""A file is the old one or the new one, whole, and nothing half-written stays beside it."""

import os
import sys

import pytest

from tasks.errors import RunError
from tasks.store.lock import locked
from tasks.store.writing import written_aside


@pytest.fixture
def page(tmp_path):
    (tmp_path / "page.html").write_text("old")
    return tmp_path / "page.html"


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_the_new_file_reaches_the_disk_before_it_takes_the_name(page, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, page.read_text())))
    with written_aside(page) as aside:
        aside.write_text("new")
    assert synced[0] == (page.stat().st_ino, "old")
    assert contents(page.parent) == {"page.html": "new"}


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files by POSIX means")
def test_a_full_disk_leaves_the_old_file_alone(page):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(RunError, match=r"Cannot write .*page\.html: "), written_aside(page) as aside:
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
        try:
            aside.write_text("new" * 1000)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(page.parent) == {"page.html": "old"}


def test_ctrl_c_leaves_the_old_file_alone(page):
    with pytest.raises(KeyboardInterrupt), written_aside(page) as aside:
        aside.write_text("half")
        raise KeyboardInterrupt
    assert contents(page.parent) == {"page.html": "old"}


def test_what_a_kill_left_is_cleared_by_the_next_writer_or_run(page):
    for name in (".new-page.html", ".new-report.html"):
        page.with_name(name).write_text("half")
    with written_aside(page) as aside, aside.open("a") as file:
        file.write("new")
    assert contents(page.parent) == {"page.html": "new", ".new-report.html": "half"}
    with locked(page.parent, 0):
        assert not list(page.parent.glob(".new-*"))
