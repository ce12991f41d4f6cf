"""Looking patterns up in an index of names, against trying them on every name."""

from hypothesis import given
from hypothesis import strategies as st

from schemas.names import Names, matches


@given(st.sets(st.text("ab [é*", max_size=4)), st.text("ab [é*?", max_size=4))
def test_the_index_leaves_out_no_name_that_fits(names, pattern):
    found = [each for each in Names(names).beginning_like(pattern) if matches(pattern, each)]
    assert found == sorted(each for each in names if matches(pattern, each))
