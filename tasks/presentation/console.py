"""Messages on standard error, and users' text made safe for a terminal or for Markdown."""

import re
import sys
from contextlib import suppress

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")


def printable(text: str) -> str:
    """One line, without the control characters that would steer a terminal."""
    return _CONTROL.sub(" ", text)


def tell(text: str) -> None:
    """A message on standard error."""
    with suppress(OSError):  # a full log or a closed pipe must not stop a run
        show_status("")
        print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


def show_status(text: str) -> None:
    """In a terminal, a line that the next one overwrites."""
    with suppress(OSError):
        if sys.stderr.isatty():
            print(f"\r{text:<40.40}\r", end="", file=sys.stderr, flush=True)


def markdown(text: str, harmless: str = ",%()") -> str:
    """Text that Markdown shows as it is, in a table cell too. `harmless` punctuation is not escaped."""
    return _PUNCTUATION.sub(
        lambda mark: mark[0] if mark[0] in harmless else f"&#{ord(mark[0])};", printable(text)
    )
