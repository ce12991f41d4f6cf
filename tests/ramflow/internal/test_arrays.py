"""The shared array code, against NumPy's own functions."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ramflow.internal import arrays
from ramflow.internal.arrays import count_below, end_to_end, in_blocks, thinned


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


@dataclass(frozen=True)
class Rows:
    component: np.ndarray
    value: np.ndarray
    same: np.ndarray


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 12), max_size=60), st.integers(1, 9))
def test_blocks_keep_each_component_whole_and_join_up_again(components, size):
    owner = np.sort(np.array(components, dtype=np.int32))
    whole = Rows(owner, np.arange(2.0 * len(owner)).reshape(-1, 2), thinned(np.full(len(owner), 7.0)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(arrays, "_ROWS_IN_A_BLOCK", size)
        blocks = [each for _, each in in_blocks(whole)]
    assert sum(len(set(each.component)) for each in blocks) == len(set(components))
    assert len(blocks) > 1 or len(owner) <= size or (owner[::size] == owner[0]).all()
    joined = end_to_end(blocks)
    for name, values in vars(whole).items():
        np.testing.assert_array_equal(getattr(joined, name), values, strict=True)
    assert joined.same.strides == (0,)


def test_joining_refuses_to_cut_off_decimals():
    with pytest.raises(TypeError):
        end_to_end([np.array([1]), np.array([0.5])])
