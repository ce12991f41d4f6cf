"""The words that need no setting. Each language is one TOML file here, and `en.toml` explains the keys.

All languages apply at once, since exports mix them: a Spanish log often has English system fields.
"""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files

_Sections = dict[str, dict[str, str]]
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def unaccented(text: str) -> str:
    return text if text.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def plain(text: str) -> str:
    """Letters and digits alone, in lower case and without accents: `Start_Date` and `start date` are one."""
    return re.sub(r"[\W_]+", "", unaccented(text).casefold())


def languages() -> dict[str, _Sections]:
    """The sections of each file, by the code of its language. English is first."""
    return _read(".")


def systems() -> dict[str, _Sections]:
    """A maintenance system has words of its own too, and they apply like those of a language."""
    return _read("systems")


@cache
def _read(folder: str) -> dict[str, _Sections]:
    paths = [each for each in (files(__name__) / folder).iterdir() if each.name.endswith(".toml")]
    paths.sort(key=lambda path: (path.name != "en.toml", path.name))
    return {path.name.removesuffix(".toml"): tomllib.loads(path.read_text("utf-8")) for path in paths}


@cache
def section(name: str) -> dict[str, list[str]]:
    """The entries of each key in all languages."""
    merged: dict[str, dict[str, None]] = {}
    for language in (languages() | systems()).values():
        for key, text in language.get(name, {}).items():
            merged.setdefault(key, {}).update(dict.fromkeys(entries(text)))
    return {key: list(found) for key, found in merged.items() if found}


def entries(text: str) -> list[str]:
    """Those of one key: in lower case, as written and as typed without accents."""
    written = filter(None, (each.strip().lower() for each in text.split(",")))
    spellings = ((each, unaccented(each), each.translate(_UMLAUTS).replace("ß", "ss")) for each in written)
    return list(dict.fromkeys(each for forms in spellings for each in forms))


def keys_by_entry(name: str) -> dict[str, str]:
    """A section the other way round, such as the unit that each word for a unit stands for."""
    return {entry: key for key, listed in section(name).items() for entry in listed}


def plain_values(key: str) -> frozenset[str]:
    """The entries of one key of `[values]`, to compare with a `plain` cell."""
    return frozenset(map(plain, section("values")[key]))


def any_of(listed: list[str]) -> str:
    """A regular expression for these entries, the longest first."""
    return "|".join(re.escape(each) for each in sorted(listed, key=len, reverse=True))
