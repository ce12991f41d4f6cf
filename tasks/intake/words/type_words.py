"""What a value such as "Manutenção corretiva" says about the type of work, from its words."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

from tasks.intake.languages import section
from tasks.intake.words.meanings import UNKNOWN, in_phrases, lexicon_of
from tasks.intake.words.vocabulary import split_words

_LEXICON = lexicon_of(section("types"))
_LONGEST_VALUE = 60
_LONGEST_CODE = 3  # PM is planned work, but PM01 is a repair in SAP


@dataclass(frozen=True)
class TypeWords:
    """`type` is a key of `[types]` in the language files. `whole` is true if no word is unknown."""

    type: str | None = None
    whole: bool = False


@lru_cache(maxsize=10_000)
def type_of(value: str) -> TypeWords:
    words = list(in_phrases(split_words(value), _LEXICON)) if len(value) <= _LONGEST_VALUE else []
    meanings = [_LEXICON.get(each, UNKNOWN) for each in words]
    if not all(meanings):
        meanings = [
            each if len(word) > _LONGEST_CODE or "negation" in each else UNKNOWN
            for word, each in zip(words, meanings, strict=True)
        ]
    meant = UNKNOWN.union(*meanings)
    if "idle" in meant and all(meanings):  # "Unscheduled standby", but not "Standby pump failed"
        return TypeWords("idle", whole=True)
    planned = meant & {"stop", "renewal"}
    if "negation" in meant or ("failure" in meant and planned):
        return TypeWords()
    if planned and "replacement" in meant:
        meant |= {"renewal"}
    order = ("failure", "renewal", "stop", "replacement", "restored", "down", "routine", "ignore", "idle")
    found = next((each for each in order if each in meant), None)
    return TypeWords(found, found is not None and all(meanings))


def is_failure(value: str) -> bool:
    return type_of(value) == TypeWords("failure", whole=True)


def is_planned(value: str) -> bool:
    return type_of(value).type in ("stop", "renewal", "routine")


def has_ups_and_downs(values: Collection[str]) -> bool:
    if len(values) > 10:
        return False
    types = {each.type for each in map(type_of, values) if each.whole}
    return "restored" in types and bool(types & {"down", "failure"})


def meanings_of(values: Sequence[str], *, paired: bool = False) -> list[str | None]:
    """The list of `types` that each value of a column belongs in, where that is certain.

    `paired` says that the log has a row for going down and one for coming up.
    """
    found = list(map(type_of, values))
    certain = {each: each for each in ("failure", "renewal", "stop")}
    whole = {"ignore": "ignore", "idle": "ignore"} | (
        {"down": "failure", "restored": "restored"} if paired else {}
    )
    # "Service" is planned work beside "Repair". Alone it may be the repair, as "Stop" is in a status log.
    if paired or any(each.type == "failure" for each in found):
        whole["routine"] = "stop"
    return [(certain | whole if each.whole else certain).get(each.type or "") for each in found]
