"""Attributes that were worked out from past failures, such as a condition score that drops with each break.

A true cause sets a rate, and leaves to chance which assets fail. Even among assets that fail once or twice
on average, chance spares many. An attribute that knows which ones it spared was written afterwards.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ramflow.internal import Array

_BAND = 20  # assets with neighbouring numbers that are taken as alike
_SURE, _DOUBTFUL = 3.5, 2.0  # standard errors
_FEWEST_REPEATS = 10


@dataclass(frozen=True, eq=False)
class FailureRecord:
    """The number of `failures` of each asset, and how they are spaced.

    For each failure that followed another, `gap_ranks` has the chance of a shorter gap if that asset's
    failures had fallen at random.
    """

    failures: pd.Series
    gap_ranks: Array

    @staticmethod
    def of(failures: pd.DataFrame, observed: pd.Series) -> "FailureRecord":
        """From each failure's `component` and `start`, and the time for which each asset was `observed`."""
        asset = observed.index.get_indexer(failures["component"])
        rows = pd.DataFrame({"asset": asset, "start": failures["start"].to_numpy()})[asset >= 0]
        rows = rows.sort_values(["asset", "start"])
        counts = np.bincount(rows["asset"], minlength=len(observed))
        repeats = rows.assign(gap=rows.groupby("asset")["start"].diff()).dropna()
        share = (repeats["gap"] / observed.to_numpy()[repeats["asset"]].clip(1)).to_numpy().clip(max=1)
        return FailureRecord(pd.Series(counts, observed.index), 1 - (1 - share) ** counts[repeats["asset"]])

    @property
    def can_show_echoes(self) -> bool:
        """Wear spares few assets too, and so does a register that lists only those that have failed."""
        ranks = self.gap_ranks
        if len(ranks) < _FEWEST_REPEATS or (ranks.mean() - 0.5) * np.sqrt(12 * len(ranks)) > _DOUBTFUL:
            return False
        return self._too_few_spared(pd.Series(0, self.failures.index)) < _DOUBTFUL

    def is_echoed_by(self, values: pd.Series) -> bool:
        """`values` are an attribute's numbers or categories, by asset. A blank is a category too."""
        values = values.reindex(self.failures.index)
        if pd.api.types.is_numeric_dtype(values) and values.nunique() > 2:
            values = (values.rank(method="min") - 1) // _BAND
        return self._too_few_spared(values) > _SURE

    def _too_few_spared(self, kind: pd.Series) -> float:
        """By how many standard errors fewer assets never failed than chance would spare, within kinds.

        If k failures fall at random on n assets, n (1 - 1/n)^k are spared on average: the occupancy
        problem. Unequal rates or times in service spare more. Kinds with k < n say little either way.
        """
        by_kind = self.failures.groupby(kind, dropna=False)
        kinds = pd.DataFrame({"n": by_kind.size(), "k": by_kind.sum()})
        kinds["spared"] = (self.failures == 0).groupby(kind, dropna=False).sum()
        n, k, spared = kinds[(kinds["k"] >= kinds["n"]) & (kinds["n"] > 1)].to_numpy(float).T
        mean = n * (1 - 1 / n) ** k
        variance = n * (n - 1) * (1 - 2 / n) ** k + mean - mean**2
        return float((mean - spared).sum() / np.sqrt(max(variance.sum(), 1.0)))
