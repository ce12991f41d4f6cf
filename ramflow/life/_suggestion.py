"""Which Weibull variant, if any, fits far better than the families that were tried."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.internal.families import FAMILIES
from ramflow.internal.families.weibull_variants import WeibullVariant
from ramflow.life._family_fit import FamilyFit
from ramflow.life._samples import Samples
from ramflow.life._variant_likelihood import VariantLikelihood, failure_times, posterior_mode

_FEWEST_FAILURES = 10
_FAR_BETTER = 10.0  # in BIC: "very strong" evidence (Kass and Raftery, JASA 90, 1995)
_RECORDS = 40
# A fit that was rejected, or that no test could look at properly.
_DOUBTS = ("poor_fit", "heavy_ties", "heavy_censoring")


@dataclass(frozen=True, eq=False)
class DoubtfulFit:
    """One ordered sample, and the best BIC of the families tried on it, counting failures as its size."""

    sample: Samples
    bic: float
    tried: tuple[str, ...]
    rejected: bool

    @property
    def priority(self) -> tuple[bool, float]:
        return self.rejected, self.sample.failures[0]


@quiet
def doubtful_samples(
    samples: Samples, fits: Mapping[str, FamilyFit], caveats: Mapping[str, Array], alone: Array
) -> dict[int, DoubtfulFit]:
    """By row, those of the samples fitted `alone` whose fit is in doubt."""
    each = [
        len(fit.family.parameters) * np.log(samples.failures) - 2 * fit.estimators["mle"].log_likelihood
        for fit in fits.values()
    ]
    doubted = np.any([caveats[code] for code in _DOUBTS], axis=0) & (samples.failures >= _FEWEST_FAILURES)
    bic = np.fmin.reduce(each)
    return {
        row: DoubtfulFit(samples.one(row), bic[row], tuple(fits), bool(caveats["poor_fit"][row]))
        for row in np.flatnonzero(doubted & alone & ~caveats["no_maximum"]).tolist()
    }


@quiet
def better_families(doubtful: Sequence[DoubtfulFit]) -> list[str | None]:
    """Each is judged at its posterior mode, which exists even where the likelihood has no maximum."""
    best: list[str | None] = [None] * len(doubtful)
    to_beat = [each.bic - _FAR_BETTER for each in doubtful]
    for family in FAMILIES.values():
        rows = [row for row, each in enumerate(doubtful) if family.name not in each.tried]
        if not (rows and isinstance(family, WeibullVariant)):
            continue
        modes, _ = posterior_mode(family, [doubtful[row].sample for row in rows], _RECORDS)
        for row, mode in zip(rows, modes[:, None, None], strict=True):
            sample = doubtful[row].sample
            likelihood = VariantLikelihood.of(family, [sample])
            bic = len(family.parameters) * np.log(sample.failures[0]) - 2 * likelihood(mode).item()
            if bic < to_beat[row] and not family.degeneracy(
                *failure_times(sample), *np.ravel(likelihood.values(mode))
            ):
                best[row], to_beat[row] = family.name, bic
    return best
