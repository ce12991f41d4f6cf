"""Where a database's URL holds a password, so that it can be kept out of all that is shown or stored."""

import re
from collections.abc import Callable
from urllib.parse import quote

VARIABLE = re.compile(r"\$\{([\w-]+)\}")
HIDDEN = "***"

# Where a URL's parameters begin, as in "/plant?user=". An @ after that is part of a parameter.
_PARAMETERS = r"/[^/?@]*\?\w+="
# Up to the last @ before the parameters. If there is none, and it is no port, it only looks like parameters.
_AFTER_THE_USER = rf"(?:(?:(?!{_PARAMETERS}).)*|(?!\d+/).*)(?=@)"
_PASSWORD = re.compile(
    rf"(://[^:/]*:)({_AFTER_THE_USER})|((?:password|passwd|pwd|secret|token)(?:=|%3D))([^&]*)",
    re.IGNORECASE | re.DOTALL,
)


def is_url(text: str) -> bool:
    return bool(re.match(r"[a-z][\w+]+://", text, re.IGNORECASE))


def escaped(url: str) -> str:
    """The URL as a parser needs it: with no @, / or the like in a password, and no @ in a parameter."""
    url = with_passwords(url, lambda password: quote(password, safe="%"))
    return re.sub(f"{_PARAMETERS}.*", lambda found: found[0].replace("@", "%40"), url)


def passwords_in(url: str) -> list[str]:
    return [password for found in _PASSWORD.finditer(url) if (password := found[2] or found[4])]


def with_passwords(url: str, replaced: Callable[[str], str]) -> str:
    """The URL with `replaced(password)` in the place of each password."""
    return _PASSWORD.sub(lambda found: (found[1] or found[3]) + replaced(found[2] or found[4] or ""), url)


def without_password(url: str, instead: str = HIDDEN) -> str:
    """The URL with `instead` in the place of each password. A variable such as ${PASSWORD} stays."""
    return with_passwords(url, lambda password: password if VARIABLE.fullmatch(password) else instead)
