"""The power-law process: failures of a unit whose repairs leave it as bad as old."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array, quiet


@dataclass(frozen=True, eq=False)
class PowerLawProcess:
    """Expected failures by operating time t are (t/scale)^shape; `now` is the time reached so far."""

    shape: Array
    scale: Array
    now: Array

    @quiet
    def expected_failures(self, horizon: ArrayLike) -> Array:
        """The Poisson mean of the failures between `now` and `now + horizon`."""
        return (np.add(self.now, horizon) / self.scale) ** self.shape - (self.now / self.scale) ** self.shape

    def failure_probability(self, horizon: ArrayLike) -> Array:
        """The chance of at least one failure between `now` and `now + horizon`."""
        return -np.expm1(-self.expected_failures(horizon))
