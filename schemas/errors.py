"""The error that means "change your input", and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Bad data or settings. The message names the file, the place and the cause; a retry cannot help."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to an error, which offers the nearest known word; empty if none is near."""
    by_fold = {name.casefold(): name for name in sorted(known)}
    nearest = get_close_matches(word.casefold(), by_fold, n=1)
    return f' Did you mean "{by_fold[nearest[0]]}"?' if nearest else ""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence to append to an error: the nearest known word, or else a few of them."""
    names = list({name.casefold(): name for name in sorted(known)}.values())
    listing = f" Known: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}." if names else ""
    return did_you_mean(word, names) or listing
