"""Filling in blank failure modes from the rows that have one, by a linear support vector machine."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ramflow.internal import Array
from tasks.intake.text.lexicon import Role
from tasks.intake.text.reader import TextReader
from tasks.intake.text.tokens import BREAK

FEWEST_CODED = 20
LEAST_ACCURACY = 0.7
_MOST_CODED, _MOST_MODES, _FOLDS = 3000, 60, 5
_LEAST_CHANCE = 0.25  # of being right, for the least sure row that is filled in
# The share of the errors that the texts must save, against always giving the commonest mode.
_LEAST_GAIN = 0.5
_UNCOMMON = -1


@dataclass(frozen=True, eq=False)
class InferredModes:
    """`mode` has one for each blank row, or -1. `accuracy` is that of such modes in cross-validation.

    If they do not work, none is filled in, and `accuracy` is that over all the coded rows.
    """

    mode: Array
    accuracy: float
    works: bool


def infer_modes(reader: TextReader, coded: Array, modes: Array, blank: Array) -> InferredModes:
    """`coded` and `blank` are rows, as positions in the reader's texts. `modes` number those of the coded."""
    from sklearn.isotonic import IsotonicRegression  # late, as it is slow to import

    sample = np.random.default_rng(0).permutation(len(coded))[:_MOST_CODED]
    coded, modes, counts = coded[sample], modes[sample], np.bincount(modes[sample])
    modes = np.where(np.isin(modes, np.argsort(-counts, kind="stable")[:_MOST_MODES]), modes, _UNCOMMON)
    wanted, place = np.unique(blank, return_inverse=True)
    known, unknown = _features(reader, coded, wanted)

    fold, guess, margin = np.arange(len(coded)) % _FOLDS, modes.copy(), np.zeros(len(coded))
    for each in range(_FOLDS):
        held = fold == each
        guess[held], margin[held] = _classify(known[~held], modes[~held], known[held])
    right = (guess == modes) & (guess != _UNCOMMON)
    likely = IsotonicRegression().fit_transform(margin, right.astype(float)) >= _LEAST_CHANCE
    order = np.argsort(-margin, kind="stable")
    accuracy = right[order].cumsum() / np.arange(1, len(order) + 1)
    enough = np.flatnonzero(likely[order] & (accuracy >= LEAST_ACCURACY))
    filled = order[: enough[-1] + 1 if len(enough) else 0]
    by_commonest = np.count_nonzero(modes[filled] != counts.argmax())
    errors = np.count_nonzero(~right[filled])
    if len(filled) < FEWEST_CODED / 2 or errors >= (1 - _LEAST_GAIN) * by_commonest:
        return InferredModes(np.full(len(blank), -1), float(right.mean()), works=False)
    # Where even the least sure coded row was right, a far less sure text is unlike any that was tested.
    least = margin[filled].min() / (2 if len(filled) == len(order) else 1)
    guess, sureness = _classify(known, modes, unknown)
    return InferredModes(
        np.where(sureness >= least, guess, -1)[place], float(right[filled].mean()), works=True
    )


def _classify(known: Any, modes: Array, unknown: Any) -> tuple[Array, Array]:
    """The likeliest mode of each row, and its margin over the next."""
    from sklearn.svm import LinearSVC

    if (modes == modes[0]).all():
        return np.full(unknown.shape[0], modes[0]), np.zeros(unknown.shape[0])
    # Without an intercept, a text that shares nothing with the coded ones has no margin.
    model = LinearSVC(fit_intercept=False, random_state=0, tol=0.01, dual=True).fit(known, modes)
    scores = model.decision_function(unknown)
    scores = np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
    second, first = np.sort(scores, axis=1)[:, -2:].T
    return model.classes_[scores.argmax(axis=1)], first - second


def _features(reader: TextReader, coded: Array, others: Array) -> tuple[Any, Any]:
    """Runs of letters; words and their pairs; and problems and remedies, which bring synonyms together."""
    from scipy import sparse
    from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer

    texts = [reader.words[at] for at in np.append(coded, others).tolist()]

    def counts(analyser: Any) -> tuple[Any, Sequence[str]]:
        counter = CountVectorizer(analyzer=lambda words: ["", *analyser(words)], dtype=np.float32)
        return counter.fit_transform(texts)[:, 1:], counter.get_feature_names_out()[1:]

    def in_words(words: Sequence[str]) -> list[str]:
        return [each for each in words if each != BREAK]

    # Letters are counted once for each distinct word, which is far quicker than for each text.
    by_word, words = counts(in_words)
    letters = CountVectorizer(analyzer="char_wb", ngram_range=(2, 4)).fit_transform([*words, "none"])[:-1]
    pairs = counts(lambda own: map(" ".join, pairwise(in_words(own))))[0]
    said = counts(
        lambda own: [each.name for each in reader.meanings[own] if each.role in (Role.PROBLEM, Role.REMEDY)]
    )[0]
    weighted = ((1.0, by_word @ letters), (0.5, sparse.hstack([by_word, pairs])), (0.7, said))
    blocks = [
        weight * TfidfTransformer(sublinear_tf=True).fit_transform(each)
        for weight, each in weighted
        if each.shape[1]
    ]
    table = sparse.hstack(blocks, format="csr")
    used = np.flatnonzero(table[: len(coded)].sum(axis=0))
    return table[: len(coded)][:, used], table[len(coded) :][:, used]
