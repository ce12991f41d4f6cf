import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ramflow.history import from_events
from ramflow.systems import Unit, k_of_n, parallel, series, standby

START = np.datetime64("2024-01-01")
EVENTS = st.tuples(
    st.sampled_from("ABCD"),
    st.integers(0, 99),
    st.integers(1, 30),
    st.sampled_from(["failure", "renewal", "stop"]),
)


@settings(max_examples=40)
@given(st.lists(EVENTS, min_size=1, max_size=25))
def test_the_replay_agrees_with_a_count_of_days(events):
    events = [("A", 0, 1, "failure"), *((name, 0, 1, "failure") for name in "BCD"), *events]
    names, starts, lengths, kinds = map(np.array, zip(*events, strict=True))
    history = from_events(names, START + starts, START + starts + lengths, type=kinds, as_of=START + 100)
    up = {name: np.ones(100, bool) for name in "ABCD"}
    for name, start, length, _ in events:
        up[name][start : start + length] = False
    a, b, c, d = map(Unit, "ABCD")
    voted = k_of_n(2, a, series(a, b), standby(c, d)).observed_availability(history)
    assert voted == pytest.approx((up["A"] * 1 + (up["A"] & up["B"]) + (up["C"] | up["D"]) >= 2).mean())
    assert series(b).observed_availability(history) == pytest.approx(history.state.observed_availability[1])


def test_a_log_without_ends_gives_none_and_a_stranger_is_named():
    history = from_events(["A", "A"], ["2024-01-01", "2024-03-01"])
    assert np.isnan(series(Unit("A")).observed_availability(history))
    with pytest.raises(ValueError, match='no component "B"'):
        parallel(Unit("A"), Unit("B")).observed_availability(history)
