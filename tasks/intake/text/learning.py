"""Which unlisted words are no parts, by how the log uses them. This is what reads an unknown language.

A word for what was done or what went wrong keeps to one end of the text, and goes with any part. The name
of a part goes with few other words, or moves about. A preposition is short, and never stands at an end.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from tasks.intake.text.lexicon import Meaning, Role

_FEWEST_USES, _FEWEST_NEIGHBOURS = 5, 3
_AT_ONE_END, _VARIED = 0.9, 0.7
_LONGEST_PREPOSITION, _ROUNDS = 3, 3
_ACTIONS = (Role.PROBLEM, Role.REMEDY, Role.NEGATION)

Text = Sequence[Meaning]


def words_that_are_no_parts(texts: Sequence[Text], unlisted: set[Meaning]) -> set[Meaning]:
    """The `unlisted` words that the log uses as prepositions, problems or remedies.

    A word that mostly comes with a listed problem or remedy is taken for a part.
    """
    uses, explained = Counter[Meaning](), Counter[Meaning]()
    for text in texts:
        uses.update(text)
        if any(each.role in _ACTIONS for each in text):
            explained.update(text)
    open_words = {
        each for each in unlisted if uses[each] >= _FEWEST_USES and explained[each] < uses[each] / 2
    }
    left = [
        [each for each in text if each.role not in (Role.FILLER, Role.POSITION)]
        for text in texts
        if open_words.intersection(text)
    ]
    found = _prepositions(left, open_words)
    for _ in range(_ROUNDS):
        left = [[each for each in text if each not in found] for text in left]
        if not (more := _actions(left, open_words - found)):
            break
        found |= more
    return found


def _prepositions(texts: Sequence[Text], words: set[Meaning]) -> set[Meaning]:
    at_an_end = Counter(each for text in texts for each in (*text[:1], *text[-1:]))
    uses, followers = Counter(each for text in texts for each in text), defaultdict(set)
    for text in texts:
        for word, follower in pairwise(text):
            followers[word].add(follower)
    short = (each for each in words if len(each.name) <= _LONGEST_PREPOSITION)
    return {
        each
        for each in short
        if at_an_end[each] < uses[each] / 20 and len(followers[each]) >= _FEWEST_NEIGHBOURS
    }


def _actions(texts: Sequence[Text], words: set[Meaning]) -> set[Meaning]:
    """Those at the end that has fewer of them, since a log has more parts than kinds of work."""
    places = defaultdict(list)
    for text in texts:
        for word in words.intersection(text):
            places[word].append(text)
    ends = [
        _at_one_end(pairs, places)
        for pairs in ([each[:2] for each in texts], [each[:-3:-1] for each in texts])
    ]
    found: set[Meaning] = set()
    for word in min(filter(None, ends), key=len, default=[]):
        others = ([each for each in text if each != word and each not in found] for text in places[word])
        with_part = sum(any(each.role == Role.PART for each in own) for own in others)
        if with_part >= _AT_ONE_END * len(places[word]):
            found.add(word)  # its texts still have a word for the part
    return found


def _at_one_end(pairs: Sequence[Text], places: Mapping[Meaning, Sequence[Text]]) -> list[Meaning]:
    """The words that nearly always come first in these `pairs`, with neighbours as varied as by chance."""
    neighbours = defaultdict(list)
    for word, neighbour in (each for each in pairs if len(each) == 2 and each[0] in places):
        neighbours[word].append(neighbour)
    bound = {word: own for word, own in neighbours.items() if len(own) >= _AT_ONE_END * len(places[word])}
    counts = np.array(list(Counter(each for own in bound.values() for each in own).values()))
    by_chance = {word: (1 - (1 - counts / counts.sum()) ** len(own)).sum() for word, own in bound.items()}
    return [
        word
        for word, own in bound.items()
        if len(set(own)) >= max(_FEWEST_NEIGHBOURS, _VARIED * by_chance[word])
    ]
