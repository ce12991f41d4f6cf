"""The Kaplan-Meier estimator for many samples at once, with late entries. SciPy's offers neither.

Kaplan and Meier, Journal of the American Statistical Association 53 (1958).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ramflow.internal.arrays import Array, quiet
from ramflow.internal.ragged import Ragged


@dataclass(frozen=True, eq=False)
class RiskTable:
    """Samples laid end to end, with a row for each time at which units fail, leave or enter.

    `at_risk` counts the units just before that time. `survival` and `variance` hold from it on.
    """

    layout: Ragged
    time: Array
    at_risk: Array
    failures: Array

    @classmethod
    def of(cls, sample: Array, size: int, time: Array, failed: Array, count: Array, entry: Array) -> Self:
        """`sample` says to which of `size` samples each time belongs. `entry` is the age first observed."""
        late, failing = entry > 0, count * failed
        # An entry is a departure of negative count. A unit that fails at the age of its entry was at risk.
        owner, leaving = np.append(sample, sample[late]), np.append(count, -count[late])
        ages = np.append(time, np.minimum(entry[late], np.nextafter(time[late], 0)))
        order, whole = np.argsort(owner, kind="stable"), Ragged.of(owner, size)
        order = order[whole.argsort(ages[order])]
        heads = np.flatnonzero((whole.position == 0) | (np.diff(ages[order], prepend=0) != 0))
        layout = Ragged.of(whole.owner[heads], size)
        leaving, failing = (
            np.add.reduceat(each[order], heads) for each in (leaving, np.append(failing, 0 * failing[late]))
        )
        at_risk = layout.spread(layout.total(leaving)) - layout.running_count(leaving) + leaving
        return cls(layout, ages[order[heads]], at_risk, failing)

    @cached_property
    @quiet
    def survival(self) -> Array:
        """R, the product of 1 - failures/at risk."""
        return np.exp(self.layout.running_total(np.log1p(-self.failures / np.maximum(self.at_risk, 1))))

    @cached_property
    @quiet
    def variance(self) -> Array:
        """Of ln R, by Greenwood's formula."""
        terms = self.failures / (self.at_risk * (self.at_risk - self.failures))
        return self.layout.running_total(np.where(self.failures > 0, terms, 0.0))
