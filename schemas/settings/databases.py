"""The settings of a database, which an input reads from or an `[[exports]]` section delivers to."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field, PlainSerializer

from schemas.errors import suggest
from schemas.passwords import VARIABLE, is_url, without_password
from schemas.settings.base import Name, Positive, Settings, Texts

_COMMENT_OR_TEXT = re.compile(r"--[^\n]*|/\*.*?\*/|'[^']*'", re.DOTALL)
_FIRST_TABLE = re.compile(r"""\bfrom\s+(?:[\w"`\[\]]+\.)*["`\[]?(\w+)(?![\w.]*\s*\))""", re.IGNORECASE)


def _checked_url(url: str) -> str:
    if not (is_url(url) or VARIABLE.fullmatch(url)):
        raise ValueError(
            'should be a URL, such as "postgresql://reader:${PASSWORD}@host/plant" or "sqlite:///plant.sqlite"'
        )
    return url


def _checked_query(query: str) -> str:
    """Gives it without the closing semicolon, which some databases refuse."""
    bare = _COMMENT_OR_TEXT.sub(" ", query).strip().rstrip(";")
    if not re.match(r"[\s(]*(select|with|from)\b", bare, re.IGNORECASE) or ";" in bare:
        raise ValueError("should be one SELECT, as the database is only read")
    return query.strip().rstrip(";")


Url = Annotated[str, AfterValidator(_checked_url), PlainSerializer(without_password)]
Query = Annotated[str, AfterValidator(_checked_query)]
DEFAULT_TIMEOUT = 600.0


def first_table(query: str) -> str:
    """What to call the rows of a query."""
    found = _FIRST_TABLE.search(_COMMENT_OR_TEXT.sub(" ", query))
    return found[1] if found else "query"


def _published(names: tuple[str, ...]) -> tuple[str, ...]:
    from schemas.tables.registry import published_names  # slow to import, and few projects ask

    for name in names:
        if name not in published_names():
            raise ValueError(f'the results have no table "{name}".{suggest(name, published_names())}')
    return tuple(dict.fromkeys(names))


class ExportSettings(Settings):
    database: Url = Field(repr=False)
    schema_: Name | None = Field(None, alias="schema")  # pydantic has taken the plain name
    tables: Annotated[Texts, AfterValidator(_published)] = ()
    timeout: Positive = DEFAULT_TIMEOUT
