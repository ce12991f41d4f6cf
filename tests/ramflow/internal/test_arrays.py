"""The shared array code, against NumPy's own functions."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ramflow.internal.arrays import count_below


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.floats(0, allow_infinity=True), min_size=1, max_size=40), st.integers(0, 100))
def test_count_below_is_searchsorted(knots, seed):
    ordered, random = np.sort(np.abs(knots)), np.random.default_rng(seed)
    with np.errstate(over="ignore"):
        near = [ordered, np.nextafter(ordered, np.inf), np.nextafter(ordered, -np.inf), 1.01 * ordered]
    values = np.concatenate([*near, [-1, -0.0, 0, np.inf], np.exp(random.uniform(-60, 60, 100))])
    values = random.choice(values, (50, 100))
    for each in (values, values.T, values[::-1, ::-1]):
        assert np.array_equal(count_below(ordered, each), np.searchsorted(ordered, each))
