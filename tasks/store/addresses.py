"""Filling in the variables of a database's URL, from the environment or from Prefect's secrets."""

import os
import re
from contextlib import suppress
from urllib.parse import quote

from schemas.errors import InputError
from schemas.passwords import VARIABLE, escaped, with_passwords, without_password


def filled_in(url: str) -> str:
    """The URL with the value of each ${NAME}. A password may hold any character, such as @ or /."""

    def value(found: re.Match[str]) -> str:
        return _value_of(found[1], url)

    def filled_password(password: str) -> str:
        return VARIABLE.sub(lambda found: quote(value(found), safe=""), password)

    return escaped(VARIABLE.sub(value, with_passwords(url, filled_password)))


def _value_of(name: str, url: str) -> str:
    block = name.lower().replace("_", "-")
    if (value := os.environ.get(name)) is None and (value := _prefect_secret(block)) is None:
        raise InputError(
            f"{without_password(url)}: set the environment variable {name}, or save a Prefect "
            f'secret "{block}" on the server that tracks the run.'
        )
    return value


def _prefect_secret(block: str) -> str | None:
    import httpx
    from prefect.blocks.system import Secret
    from prefect.context import FlowRunContext
    from prefect.settings import get_current_settings

    if FlowRunContext.get() or get_current_settings().api.url:  # else Prefect would start a server to ask
        with suppress(ValueError, httpx.HTTPError):  # there is no such secret, or no server to ask
            return str(Secret.load(block, _sync=True).get())  # type: ignore[call-arg, union-attr]
    return None
