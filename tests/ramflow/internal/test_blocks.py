"""Cutting arrays into blocks of components, and joining them again."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ramflow.internal import blocks
from ramflow.internal.arrays import thinned
from ramflow.internal.blocks import end_to_end, in_blocks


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
        patch.setattr(blocks, "_ROWS_IN_A_BLOCK", size)
        parts = [each for _, each in in_blocks(whole)]
    assert sum(len(set(each.component)) for each in parts) == len(set(components))
    assert len(parts) > 1 or len(owner) <= size or (owner[::size] == owner[0]).all()
    joined = end_to_end(parts)
    for name, values in vars(whole).items():
        np.testing.assert_array_equal(getattr(joined, name), values, strict=True)
    assert joined.same.strides == (0,)


def test_joining_refuses_to_cut_off_decimals():
    with pytest.raises(TypeError):
        end_to_end([np.array([1]), np.array([0.5])])
