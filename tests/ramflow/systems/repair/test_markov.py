"""Where all times are exponential, a Markov chain gives the figures with repair exactly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from benchmarks.repair_references import markov
from ramflow.life import exponential
from ramflow.systems import NotComputable, Unit, k_of_n, parallel, series, standby
from ramflow.systems._repair import paths
from ramflow.systems._repair.dynamics import Futures


def unit(name, rate=0.02, repair=1.0, **state):
    return Unit(name, exponential(rate), mean_repair_time=repair, **state)


def figures(found):
    return np.reshape(list(vars(found).values()), (2, 3))


A, B, C, D = map(unit, "ABCD")
SYSTEMS = {
    "series": series(A, B),
    "1 in 10,000": parallel(unit("A", 0.0013), unit("B", 0.0013)),
    "one crew for three": parallel(A, B, C, crews=1),
    "overloaded": k_of_n(2, [unit(name, 0.3) for name in "ABCD"], crews=1),
    "slow and quick repairs": parallel(unit("A", 1e-4, 100), unit("B", 0.01, 0.01)),
    "one down, 1 in 100 million": parallel(unit("A", 1e-4, down=True), unit("B", 1e-4), unit("C", 1e-4)),
    "stopped": parallel(unit("A", down=True), unit("B", down=True), crews=1),
    "warm standby": standby(A, B, C, switch=0.999, dormant_rate=0.005, crews=1),
    "switch that never works": standby(A, B, switch=0),
    "duty unit serves elsewhere": series(standby(A, B), parallel(A, C)),
    "shared units": k_of_n(2, series(A, B), parallel(A, C), D),
    "nested standbys": parallel(
        standby(series(A, B), standby(C, D, switch=0.9), switch=0.9), unit("E"), crews=2
    ),
    "a long job holds the crew": series(
        parallel(unit("A", 0.002), unit("B", 0.002)), parallel(unit("C", 1e-4, 100), unit("D", 1e-6)), crews=1
    ),
}


def test_the_textbook_pair():
    """The mean is (3 l + m) / (2 l^2), for the failure rate l and the repair rate m."""
    assert markov(parallel(A, B), 30)[:2] == pytest.approx((0.0217, 1325), rel=2e-3)
    values, _ = figures(parallel(A, B).with_repair(30))
    assert values[:2] == pytest.approx([0.0217, 1325], rel=0.03)


@pytest.mark.parametrize("name", SYSTEMS)
def test_every_kind_of_block_is_within_5_percent(name):
    values, errors = figures(SYSTEMS[name].with_repair(30))
    assert values == pytest.approx(markov(SYSTEMS[name], 30), rel=0.05)
    assert errors.max() <= 0.035


@st.composite
def diagrams(draw):
    rates, times = st.sampled_from([0.001, 0.01, 0.1]), st.sampled_from([0.2, 1.0, 5.0])
    parts = [
        unit(name, draw(rates), draw(times), down=name == draw(st.sampled_from("AXY"))) for name in "ABCD"
    ]
    while len(parts) > 1:
        size = draw(st.integers(2, len(parts)))
        members, parts = parts[:size], parts[size:]
        crews = None if parts else draw(st.sampled_from([None, 1, 2]))
        if draw(st.booleans()):
            block = standby(members, switch=draw(st.sampled_from([1, 0.9])), crews=crews)
        else:
            block = k_of_n(draw(st.integers(1, size)), members, crews=crews)
        parts.insert(draw(st.integers(0, len(parts))), block)
    return parts[0]


@settings(max_examples=6, derandomize=True, deadline=None)
@given(diagrams())
def test_any_diagram_is_within_twice_its_stated_error(system):
    values, errors = figures(system.with_repair(30, accuracy=0.1))
    assert (np.abs(values - markov(system, 30)) <= (2 * errors + 0.002) * values).all()


def test_the_crews_of_a_block_serve_it_alone_unless_an_outer_block_has_its_own():
    trains = parallel(A, B, C, crews=1), parallel(D, unit("E"), unit("F"), crews=1)
    alone = markov(trains[0], 30)[0]
    assert series(trains).with_repair(30).failure_probability == pytest.approx(1 - (1 - alone) ** 2, rel=0.05)
    staffed = markov(parallel(A, B, C), 30)[0]
    assert series(trains[0], crews=3).with_repair(30).failure_probability == pytest.approx(staffed, rel=0.05)


def test_a_waiting_block_fails_dormant_as_a_whole():
    whole = markov(standby(A, unit("S", 0.04), dormant_rate=0.05), 30)
    values, _ = figures(standby(A, series(B, C), dormant_rate=0.05).with_repair(30))
    assert values == pytest.approx(whole, rel=0.05)


def test_a_seed_fixes_the_figures_and_the_time_unit_changes_nothing():
    days = parallel(A, B).with_repair(30)
    assert parallel(A, B).with_repair(30) == days != parallel(A, B).with_repair(30, seed=1)
    hours = parallel(unit(name, 0.02 / 24, 24) for name in "AB").with_repair(720)
    assert figures(hours)[0] / [1, 24, 1] == pytest.approx(figures(days)[0], rel=0.03)


@pytest.mark.parametrize(
    ("attempt", "error", "words"),
    [
        (lambda: parallel(A, B, crews=0), ValueError, "crews must be a whole number"),
        (lambda: parallel(A, B, crews=1.5), ValueError, "crews must be a whole number"),
        (lambda: unit("A", repair=0), ValueError, "mean_repair_time"),
        (lambda: unit("A", back_in=-1), ValueError, "back_in"),
        (lambda: series(A).with_repair(0), ValueError, "horizon"),
        (lambda: series(A).with_repair(1, accuracy=5), ValueError, "accuracy"),
        (lambda: series(Unit("A", exponential(1))).with_repair(1), NotComputable, '"A" needs `repair`'),
        (lambda: series(Unit("A", mean_repair_time=1)).with_repair(1), NotComputable, '"A" has no life dist'),
        (lambda: series(unit("A", 1000, 1e-5)).with_repair(30), NotComputable, "shorter horizon"),
        (lambda: series(standby(A, C), standby(B, C)).with_repair(1), NotComputable, "in a standby block"),
    ],
)
def test_misuse_is_explained(attempt, error, words):
    with pytest.raises(error, match=words):
        attempt()


def test_a_wide_series_of_pairs_agrees_with_one_pair():
    """So wide that its layers are sparse and its sample of paths is thinned. The pairs are independent."""
    fail, repair, pairs = 0.002, 1.0, 150
    chain = np.array([[-2 * fail, 2 * fail], [repair, -fail - repair]])
    units = [Unit(str(at), exponential(fail), repair=exponential(repair)) for at in range(2 * pairs)]
    found = series([parallel(units[at : at + 2]) for at in range(0, 2 * pairs, 2)]).with_repair(30)
    assert found.failure_probability == pytest.approx(1 - expm(30 * chain)[0].sum() ** pairs, rel=0.05)
    assert found.mean_time_to_stop == pytest.approx((3 * fail + repair) / (2 * fail**2) / pairs, rel=0.05)


def test_the_sample_of_paths_stays_small_and_keeps_its_weight(monkeypatch):
    monkeypatch.setattr(paths, "_CELLS_KEPT", 0)
    sample, size = paths.SplitCandidates(200, np.random.default_rng(0)), 100
    wide = np.zeros((size, 3))
    for step in range(1, 400):  # each offer outweighs much of what came before
        offered = paths.WeightedFutures.originals(Futures(wide[:, 0], *[wide] * 5, wide[:, 0] > 0))
        offered.weight *= 1.05**step
        sample.offer(offered, np.ones(size), offered.weight.copy())
        assert sum(len(each) for each, _, _ in sample._kept) <= 300
    assert sample.draw(50)[0].weight.sum() == pytest.approx(
        size * sum(1.05**n for n in range(1, 400)), rel=0.03
    )


def test_too_many_units_are_refused_at_once():
    units = [Unit(str(at), exponential(1e-6), mean_repair_time=1) for at in range(2001)]
    with pytest.raises(NotComputable, match="It has 2,001 units"):
        series(units).with_repair(30)
