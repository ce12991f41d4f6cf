"""The checks of a table do not depend on the environment."""

import os
import subprocess
import sys

PROGRAM = """
from schemas.tables.intake import Lifetimes
Lifetimes.checked([{"component": "A", "kind": "ttf", "time": -50, "censored": False, "count": 1}])
"""


def test_rows_are_checked_when_pandera_is_turned_off():
    environment = os.environ | {"PANDERA_VALIDATION_ENABLED": "False"}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True)
    assert "greater_than_or_equal_to" in done.stderr
