"""Small numerical tools that work on whole arrays."""

import numpy as np

from ramflow.internal import Array


def pooled(values: Array, pool: Array) -> Array:
    """Each sample's total over its pool."""
    return np.bincount(pool, weights=values)[pool]
