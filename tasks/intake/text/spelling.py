"""Bringing plurals, slips of spelling and abbreviations together with the word that they stand for."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from tasks.intake.text.lexicon import Lexicon, Role

_COMMONER = 4  # times: a word is taken for a slip only of one that is so much commoner, or that is listed
_FEWEST_USES, _MOST_TARGETS = 3, 3000
_SHORTEST_SLIP, _SHORTEST_SWAP, _SHORTEST_TWO_SLIPS = 5, 7, 10  # letters; short words differ by one too often
_VOWELS = re.compile("[aeiouy]")


def standard_spellings(counts: Mapping[str, int], lexicon: Lexicon) -> dict[str, str]:
    """For each word of the log that stands for another, that other. A listed word is always itself."""
    listed = {word for phrase in lexicon.meanings for word in phrase}
    unlisted = [word for word in sorted(counts, key=lambda each: (len(each), each)) if word not in listed]
    found: dict[str, str] = {}
    for word in unlisted:
        singulars = (each for each in _singulars(word, lexicon) if each in counts or each in listed)
        if singular := next(singulars, None):
            found[word] = found.get(singular, singular)
    totals = Counter[str]()
    for word, count in counts.items():
        totals[found.get(word, word)] += count
    common = [
        word for word, count in totals.most_common(_MOST_TARGETS) if count >= _FEWEST_USES or word in listed
    ]
    targets: dict[str, list[str]] = {}
    fillers = {each[0] for each, meaning in lexicon.meanings.items() if meaning.role == Role.FILLER}
    common = [word for word in common if word not in fillers or len(word) >= _SHORTEST_SWAP]
    users_words = sorted(each[0] for each, meaning in lexicon.meanings.items() if meaning.is_users)
    for word in dict.fromkeys([*common, *users_words]):
        targets.setdefault(word[0], []).append(word)
    for word in sorted(set(unlisted) - set(found), key=lambda each: (-totals[each], each)):
        likely = [each for each in _near(word, targets.get(word[0], [])) if each != word]
        likely = [
            each
            for each in likely
            if totals[each] >= _COMMONER * totals[word]
            or (each in listed and totals[word] <= max(totals[each], 2))
        ]
        if likely:
            found[word] = found.get(likely[0], likely[0])
    return {word: found.get(other, other) for word, other in found.items()}


def _singulars(word: str, lexicon: Lexicon) -> Iterator[str]:
    if word.endswith("ies"):
        yield word[:-3] + "y"
    for ending in lexicon.endings:
        if (
            ending[-1] in "sn"
            and word.endswith(ending)
            and len(word) - len(ending) > 2
            and not word.endswith("ss")
        ):
            yield word.removesuffix(ending)


def _near(word: str, targets: list[str]) -> list[str]:
    """Those of the `targets` that a word may be a slip or an abbreviation of, in their order."""
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    if len(word) > 2 and word.isascii() and not _VOWELS.search(word):
        letters = re.compile(".*".join(map(re.escape, word)))  # as in brkt and bracket
        return [
            each
            for each in targets
            if letters.fullmatch(each) and len(_VOWELS.sub("", each)) <= len(word) + 1
        ]
    slips = 1 + (len(word) >= _SHORTEST_TWO_SLIPS)
    found = process.extract(word, targets, scorer=OSA.distance, score_cutoff=slips, limit=None)
    return [each for each, *_ in found if _is_slip(word, each)]


def _is_slip(word: str, other: str) -> bool:
    """Letters in another order are a slip in any word. A wrong or added one needs a long word.

    So "shift" is not taken for "shaft", nor "house" for "hose".
    """
    if sorted(word) == sorted(other):
        return len(word) > 3
    if len(word) >= _SHORTEST_SWAP:
        return True
    shorter, longer = sorted((word, other), key=len)
    dropped_or_doubled = word == shorter or re.sub(r"(.)\1", r"\1", word) == re.sub(r"(.)\1", r"\1", other)
    return len(shorter) < len(longer) >= _SHORTEST_SLIP and dropped_or_doubled
