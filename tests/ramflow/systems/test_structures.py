"""Series, parallel and votes, against closed forms and the enumeration of all states."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from ramflow.life import PowerLawProcess, exponential, gamma, gumbel, loglogistic, lognormal, normal, weibull
from ramflow.systems import NotComputable, Unit, k_of_n, parallel, series, standby

NAMES = "ABCDEF"
UNITS = {name: Unit(name, weibull(0.6 + 0.5 * i, 80 + 15 * i)) for i, name in enumerate(NAMES)}
DIAGRAMS = st.recursive(
    st.sampled_from(NAMES),
    lambda inner: st.lists(inner, min_size=1, max_size=4).flatmap(
        lambda members: st.tuples(st.integers(1, len(members)), st.just(members))
    ),
    max_leaves=14,
).filter(lambda diagram: not isinstance(diagram, str))


def build(diagram):
    return UNITS[diagram] if isinstance(diagram, str) else k_of_n(diagram[0], map(build, diagram[1]))


def works(diagram, up):
    return up[diagram] if isinstance(diagram, str) else sum(works(m, up) for m in diagram[1]) >= diagram[0]


def enumerated(diagram, chances):
    total = 0.0
    for states in itertools.product([True, False], repeat=len(NAMES)):
        up = dict(zip(NAMES, states, strict=True))
        total += works(diagram, up) * np.prod([chances[n] if up[n] else 1 - chances[n] for n in NAMES])
    return total


@settings(max_examples=60)
@given(DIAGRAMS)
def test_any_diagram_with_repeated_units_equals_the_sum_over_all_states(diagram):
    system, t = build(diagram), 70.0
    chances = {name: float(unit.law.reliability(t)) for name, unit in UNITS.items()}
    exact = enumerated(diagram, chances)
    assert system.reliability(t) == pytest.approx(exact, rel=1e-12)
    assert system.probability(chances) == pytest.approx(exact, rel=1e-12)
    assert system.failure_probability(t) == pytest.approx(1 - exact, abs=1e-12)
    density = 0.0
    for name, found in system.importance(t).items():
        best, worst = (enumerated(diagram, chances | {name: state}) for state in (1.0, 0.0))
        assert found.birnbaum == pytest.approx(best - worst, abs=1e-12)
        assert system.birnbaum(chances)[name] == pytest.approx(best - worst, abs=1e-12)
        assert found.criticality == pytest.approx((best - exact) / (1 - exact), abs=1e-9)
        density += (best - worst) * UNITS[name].law.density(t)
    assert system.hazard(t) == pytest.approx(density / exact, rel=1e-9)


def test_a_bridge_has_its_textbook_polynomial():
    a, b, c, d, e = (Unit(name, exponential(1)) for name in "abcde")
    bridge = parallel(series(a, d), series(b, e), series(a, c, e), series(b, c, d))
    p = np.exp(-0.3)
    assert bridge.reliability(0.3) == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)
    assert bridge.mean == pytest.approx(49 / 60, rel=1e-8)


def test_a_name_makes_one_unit_and_a_bare_law_another_each_time():
    law = exponential(0.01)
    pair = parallel(law, law)
    assert parallel(Unit("A", law), Unit("A", law)).mean == pytest.approx(100)
    assert pair.mean == pytest.approx(150)
    assert series(pair, pair).reliability(50) == pytest.approx(pair.reliability(50) ** 2)
    assert parallel(exponential([0.01, 0.01])).mean == pytest.approx(150)


def test_200_of_300_is_binomial_and_has_the_mean_of_an_order_statistic():
    system = k_of_n(200, [exponential(0.01)] * 300)
    t = np.array([5, 30, 40, 50, 150])
    assert system.reliability(t) == pytest.approx(stats.binom.sf(199, 300, np.exp(-t / 100)), rel=1e-9, abs=0)
    assert system.mean == pytest.approx((100 / np.arange(200, 301)).sum(), rel=1e-7)


def test_thousands_in_series_are_one_weibull():
    scales = np.linspace(500, 5000, 2000)
    system, whole = series(weibull(0.7, scales)), weibull(0.7, (scales**-0.7).sum() ** (-1 / 0.7))
    assert system.mean == pytest.approx(whole.mean, rel=1e-7)
    assert system.hazard(0.05) == pytest.approx(whole.hazard(0.05), rel=1e-9)


def test_a_long_chain_of_shared_units_equals_its_transfer_matrix():
    units = [Unit(str(i)) for i in range(400)]
    system = series(parallel(pair) for pair in itertools.pairwise(units))
    exact = np.array([0.95, 0.05]) @ np.linalg.matrix_power([[0.95, 0.05], [0.95, 0]], 399) @ np.ones(2)
    assert system.probability({unit.name: 0.95 for unit in units}) == pytest.approx(exact, rel=1e-10)


def test_a_vote_over_many_shared_supplies_equals_a_product_of_polynomials():
    system = k_of_n(40, [series(Unit(f"fan {i}"), Unit(f"supply {i // 3}")) for i in range(60)])
    one = 0.9 * stats.binom.pmf(range(4), 3, 0.8) + [0.1, 0, 0, 0]
    chances = {unit.name: 0.8 if "fan" in unit.name else 0.9 for unit in system.units}
    exact = np.polynomial.polynomial.polypow(one, 20)[40:].sum()
    assert system.probability(chances) == pytest.approx(exact, rel=1e-10)


def test_a_system_used_twice_at_every_level_stays_small():
    system = series(UNITS["A"], UNITS["B"])
    for _ in range(45):
        system = parallel(system, system)
    assert system.reliability(30) == pytest.approx(series(UNITS["A"], UNITS["B"]).reliability(30))


@pytest.mark.parametrize(
    "law",
    [
        weibull(0.1, 5),
        weibull(200, 1e9),
        lognormal(2, 6),
        lognormal(-20, 0.001),
        loglogistic(1.02, 7),
        normal(10, 8),
        gumbel(50, 20),
        gamma(0.05, 3),
    ],
    ids=repr,
)
def test_a_system_of_one_is_its_law(law):
    system, t = series(law), law.quantile([0.2, 0.5, 0.999])
    assert system.mean == pytest.approx(law.mean, rel=1e-6, abs=0)
    assert system.mean_residual_life(t) == pytest.approx(law.mean_residual_life(t), rel=1e-6, abs=0)
    assert system.quantile([0.2, 0.5, 0.999]) == pytest.approx(t, rel=1e-6, abs=0)


def test_heavy_tails_in_parallel_have_the_mean_of_a_maximum():
    law = lognormal(1, 4)
    assert parallel(law, law).mean == pytest.approx(2 * law.mean * special.ndtr(4 / np.sqrt(2)), rel=1e-7)


def test_an_infinite_mean_is_reported_as_infinite():
    law = loglogistic(0.8, 10)
    assert parallel(law, exponential(1)).mean == np.inf
    assert series(law, law).mean == pytest.approx(10 / 0.8 * special.beta(1 / 0.8, 2 - 1 / 0.8), rel=1e-6)


def test_the_hazard_at_zero_is_its_limit():
    assert parallel([weibull(0.5, 10)] * 2).hazard(0) == pytest.approx(0.1, rel=1e-3)
    assert parallel([weibull(0.3, 10)] * 2).hazard(0) == np.inf
    assert parallel([weibull(0.8, 10)] * 2).hazard(0) == 0


def test_each_unit_enters_at_its_own_age():
    first, second = weibull(2, 100), lognormal(4, 0.5)
    system = parallel(Unit("A", first, age=80), Unit("B", second, age=10), Unit("C", first, down=True))

    def failed(t):
        return first.failure_probability(t, 80) * second.failure_probability(t, 10)

    assert system.failure_probability(30) == pytest.approx(failed(30))
    assert system.remaining_life == pytest.approx(integrate.quad(lambda t: 1 - failed(t), 0, 5000)[0])
    assert system.reliability_now == pytest.approx(
        1 - first.failure_probability(80) * second.failure_probability(10)
    )
    assert system.failure_probability(30, {"A": 0.5, "B": 0.2}) == pytest.approx(0.1)
    stopped = series(system, Unit("D", first, down=True))
    assert (stopped.reliability_now, stopped.failure_probability(1), stopped.remaining_life) == (0, 1, 0)


def test_a_worsening_unit_follows_its_process():
    system = series(Unit("A", exponential(1e-6), process=PowerLawProcess(2.0, 100.0, 500.0)))
    assert system.failure_probability(10) == pytest.approx(-np.expm1(5**2 - 5.1**2))


def test_pump_house_reliability_now():
    """Septiana and Soehardjoepri's three pumps: shape, sum of t^shape and age, with 82 failures each."""
    pumps = {"I": (2.321, 555006.8713, 43), "II": (2.349, 613178.5, 29), "III": (2.321, 551014.2, 25)}
    chances = {name: (total / (total + age**shape)) ** 82 for name, (shape, total, age) in pumps.items()}
    assert parallel(map(Unit, pumps)).probability(chances) == pytest.approx(0.9582, abs=1e-4)


def test_bounds_are_those_of_the_summed_rates():
    rates = stats.gamma.ppf((np.arange(512) + 0.5) / 512, 6) / 600
    shuffled = np.random.default_rng(0).permutation(rates)

    def unit(name, draws):
        return Unit(name, exponential(np.median(rates)), draws=exponential(draws))

    for second, shape, scale, tolerance in [(rates, 6, 1 / 300, 2e-3), (shuffled, 12, 1 / 600, 0.04)]:
        found = series(unit("A", rates), unit("B", second)).bounds(20, 0.9)
        low, high = stats.gamma.ppf([0.05, 0.95], shape, scale=scale)
        assert (found.mean_lower, found.mean_upper) == pytest.approx((1 / high, 1 / low), rel=tolerance)
        assert found.reliability_lower == pytest.approx(np.exp(-20 * high), rel=tolerance)
        assert found.reliability_upper == pytest.approx(np.exp(-20 * low), rel=tolerance)


def test_a_system_shows_as_it_was_written_and_survives_pickling():
    system = k_of_n(1, standby(Unit("A", exponential(1)), exponential(2), switch=0.9), exponential(3))
    assert repr(system).startswith("k_of_n(1, standby(Unit('A', exponential(")
    mean = system.mean
    assert pickle.loads(pickle.dumps(system)).mean == mean


@pytest.mark.parametrize(
    ("attempt", "error", "words"),
    [
        (lambda law: series(), ValueError, "at least one member"),
        (lambda law: series("pump"), TypeError, "a member is a law"),
        (lambda law: k_of_n(3, law, law), ValueError, "from 1 to the 2 members"),
        (lambda law: k_of_n(law, law), TypeError, "k comes first"),
        (lambda law: standby(law, law, switch=95), ValueError, "switch"),
        (lambda law: standby(law, law, dormant_rate=-1), ValueError, "dormant_rate"),
        (lambda law: series(Unit("A", law), Unit("A", weibull(3, 9))), ValueError, 'both named "A"'),
        (lambda law: Unit("A", law, age=-1), ValueError, "age"),
        (lambda law: series(law).reliability(-1), ValueError, "not negative"),
        (lambda law: series(law).failure_probability(0), ValueError, "horizon"),
        (lambda law: series(Unit("A", law)).failure_probability(1, {"a": 0.1}), ValueError, 'named "a"'),
        (lambda law: series(Unit("A")).probability({}), ValueError, 'no chance is given for "A"'),
        (lambda law: series(Unit("A")).mean, NotComputable, '"A" has no life dist'),
        (lambda law: series(law).bounds(1), NotComputable, "draws"),
    ],
)
def test_misuse_is_explained(attempt, error, words):
    with pytest.raises(error, match=words):
        attempt(weibull(2, 100))


def test_a_hopeless_tangle_is_refused(monkeypatch):
    monkeypatch.setattr("ramflow.systems._structure._MOST_PIVOTS", 200)
    pairs = np.random.default_rng(0).integers(60, size=(200, 2))
    system = series(parallel(Unit(str(a)), Unit(str(b))) for a, b in pairs)
    with pytest.raises(NotComputable, match="Too many units are shared"):
        system.probability({unit.name: 0.9 for unit in system.units})
