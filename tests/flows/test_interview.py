"""`ramflow init` on a terminal."""

import sys
import tomllib
from pathlib import Path

import pytest

LOG = "Asset,Date,Type\nA,01/02/2024,Z1\nA,03/02/2024,Z2\nA,05/02/2024,Z1\nA,06/02/2024,Inspection\n"


@pytest.fixture
def init(cli, monkeypatch):
    """init(*answers): run it on LOG with these typed, and require that all were asked for."""

    def run(*answers):
        Path("log.csv").write_text(LOG)
        left = list(answers)
        monkeypatch.setattr("builtins.input", lambda prompt: left.pop(0))
        for stream in (sys.stdin, sys.stdout):
            monkeypatch.setattr(stream, "isatty", lambda: True, raising=False)
        result = cli("init", "log.csv")
        assert (result.returncode, left) == (0, [])
        return result.stdout, tomllib.loads(Path("ramflow.toml").read_text())["inputs"][0]

    return run


def test_it_asks_writes_and_checks(init):
    shown, settings = init("1", "x", "9", "2", "1")
    assert settings["types"] == {"failure": ["Z1"], "renewal": ["Z2"], "stop": ["Inspection"]}
    assert settings["day_first"] is True
    assert "4 accepted" in shown
    assert shown.endswith("Ready to run.\n")


def test_a_question_may_be_left_for_later(init):
    shown, settings = init("5", "")
    assert (settings["type"], "day_first" in settings) == ("failure", False)
    assert "TO DO" in shown
