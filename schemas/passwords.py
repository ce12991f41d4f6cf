"""Where a database's URL holds a password, so that it can be kept out of all that is shown or stored."""

import re
from collections.abc import Callable

VARIABLE = re.compile(r"\$\{([\w-]+)\}")
HIDDEN = "***"

# Where a URL's parameters begin, as in "/plant?user=". An @ after that is part of a parameter.
_PARAMETERS = r"/[^/?@]*\?\w+="
# After the user's name and up to the last @ before the parameters, or in a parameter.
_PASSWORD = re.compile(
    rf"(://[^:/]*:)((?:(?!{_PARAMETERS}).)*)(?=@)|((?:password|passwd|pwd|secret|token)(?:=|%3D))([^&]*)",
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
    """The URL with `instead` in the place of each password. A variable such as ${PASSWORD} stays."""
    return with_passwords(url, lambda password: password if VARIABLE.fullmatch(password) else instead)
