"""Where a database's URL holds a password, so that it can be kept out of all that is shown or stored."""

import re
from collections.abc import Callable

VARIABLE = re.compile(r"\$\{([\w-]+)\}")
HIDDEN = "***"

# After the user's name and up to the last @, or in a parameter.
_PASSWORD = re.compile(
    r"(://[^:/]*:)(.*)(?=@)|((?:password|passwd|pwd|secret|token)(?:=|%3D))([^&]*)",
    re.IGNORECASE | re.DOTALL,
)


def is_url(text: str) -> bool:
    return bool(re.match(r"[a-z][\w+]+://", text, re.IGNORECASE))


def passwords_in(url: str) -> list[str]:
    return [password for found in _PASSWORD.finditer(url) if (password := found[2] or found[4])]


def with_passwords(url: str, replaced: Callable[[str], str]) -> str:
    """The URL with `replaced(password)` in the place of each password."""
    return _PASSWORD.sub(lambda found: (found[1] or found[3]) + replaced(found[2] or found[4] or ""), url)


def without_password(url: str, instead: str = HIDDEN) -> str:
    """The name of a variable that holds the password stays."""
    return with_passwords(url, lambda password: password if VARIABLE.fullmatch(password) else instead)
