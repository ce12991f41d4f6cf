"""What limits a fit, as a status word and as a sentence. The gravest come first."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from ramflow.internal import Array, Caveat

SENTENCES = {
    "no_failures": "There is no failure to fit, so only a lower bound on the mean can be given.",
    "no_maximum": "The likelihood has no finite maximum, as when all times are equal. Any figures assume a "
    "constant rate, so rely on the mean alone.",
    "few_failures": "Fewer than three failures: the figures are rough, and cannot show whether it wears.",
    "implausible": "The law puts over 1% of lives below zero, or has no finite mean.",
    "poor_fit": "A goodness-of-fit test rejects the chosen distribution.",
    "heavy_censoring": "At least 80% of the times are censored, so the mean leans on the shape of the law.",
    "extrapolated": "The mean lies far beyond the longest time on record.",
    "heavy_ties": "Many times are equal, so the fit could not be tested.",
    "approximate": "The bounds are a normal approximation, as these data give no proper posterior.",
    "not_converged": "The MCMC chains did not converge.",
    "other_estimator": "The estimator asked for does not suit these data, so another was used.",
    "shape_open": "A constant rate is the simplest law that fits, but the data do not rule out wear.",
}
_REMARKS = ("other_estimator", "shape_open")  # these go in the note, and leave the status alone


def gravest(caveats: Mapping[str, Array]) -> Array:
    """The status of each sample."""
    words = [word for word in SENTENCES if word in caveats and word not in _REMARKS]
    flags = np.array([caveats[word] for word in words])
    return np.array([*words, "ok"], dtype=object)[np.where(flags.any(axis=0), flags.argmax(axis=0), -1)]


def caveats_by_sample(caveats: Mapping[str, Array]) -> list[tuple[Caveat, ...]]:
    """The caveats of each sample, the gravest first."""
    every = [Caveat(word) for word in SENTENCES]
    bits = 1 << np.arange(len(every))
    codes = (bits @ np.array([caveats[word] for word in SENTENCES])).tolist()
    distinct = {code: tuple(compress(every, code & bits)) for code in set(codes)}
    return [distinct[code] for code in codes]
