"""Standby blocks, against closed forms, a Markov chain, SciPy's quadrature and simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, stats

from ramflow.life import exponential, gamma, gumbel, loglogistic, lognormal, normal, weibull
from ramflow.systems import NotComputable, Unit, k_of_n, parallel, series, standby

SCALES = st.floats(-4, 6).map(lambda power: 10**power)
LAWS = st.one_of(
    st.builds(weibull, st.floats(0.15, 40), SCALES),
    st.builds(lognormal, st.floats(-8, 12), st.floats(0.01, 5)),
    st.builds(gamma, st.floats(0.1, 200), SCALES),
    st.builds(loglogistic, st.floats(1.1, 20), SCALES),
    st.builds(lambda mu, spread: normal(mu, mu * spread), SCALES, st.floats(0.001, 1)),
    st.builds(lambda mu, spread: gumbel(mu, mu * spread), SCALES, st.floats(0.001, 1)),
)


def test_reference_values():
    wearing, random = weibull(2, 100), exponential(0.01)
    assert standby(wearing, wearing).reliability(150) == pytest.approx(0.634187, abs=1e-6)
    warm = standby(random, random, switch=0.95, dormant_rate=0.002)
    assert warm.reliability(100) == pytest.approx(0.684634, abs=1e-6)
    t = np.array([0, 1, 100, 2000])
    pair = standby(random, random)
    assert pair.reliability(t) == pytest.approx(np.exp(-t / 100) * (1 + t / 100), rel=1e-8, abs=0)
    assert pair.hazard(t) == pytest.approx(t / (100 * (100 + t)), rel=1e-6, abs=0)
    assert warm.hazard(0) == pytest.approx(0.0005, rel=1e-5)


def test_gammas_with_poles_at_zero_add_up_to_a_gamma():
    system, whole = standby(gamma([0.2, 0.3, 0.15], 10)), stats.gamma(0.65, scale=10)
    t = np.array([1e-8, 1e-3, 1, 30, 250])
    assert system.reliability(t) == pytest.approx(whole.sf(t), rel=1e-6, abs=0)
    assert system.hazard(t) == pytest.approx(whole.pdf(t) / whole.sf(t), rel=1e-6)
    assert system.failure_probability(1e-8) == pytest.approx(whole.cdf(1e-8), rel=1e-6, abs=0)


@pytest.mark.parametrize("t", [0.01, 5, 1e3, 1e7])
def test_a_heavy_tail_after_a_pole_equals_scipys_integral(t):
    first, spare = stats.weibull_min(0.4, scale=20), stats.lognorm(3, scale=np.e)

    def half(pdf, sf):
        area = integrate.quad(
            lambda x: pdf(np.exp(x)) * sf(np.exp(x)) * np.exp(x), -90, np.log(t / 2), epsabs=0
        )
        return area[0]

    exact = half(first.pdf, lambda s: spare.sf(t - s)) + half(spare.pdf, lambda s: first.sf(t - s))
    exact += first.sf(t / 2) * spare.sf(t / 2)
    assert standby(weibull(0.4, 20), lognormal(1, 3)).reliability(t) == pytest.approx(exact, rel=1e-6, abs=0)


@settings(max_examples=30)
@given(st.lists(LAWS, min_size=2, max_size=3), st.sampled_from([1.0, 0.7]))
def test_cold_means_add_whatever_the_laws(laws, switch):
    exact = sum(law.mean * switch**place for place, law in enumerate(laws))
    assert standby(laws, switch=switch).mean == pytest.approx(exact, rel=1e-6, abs=0)


def test_three_warm_units_with_a_poor_switch_equal_their_markov_chain():
    rate, dormant, switch = 0.01, 0.004, 0.8
    chain = np.diag([-rate - 2 * dormant, -rate - dormant, -rate])
    chain += np.diag([switch * rate + 2 * dormant, switch * rate + dormant], 1)
    system = standby([exponential(rate)] * 3, switch=switch, dormant_rate=dormant)
    for t in (10, 200, 2000):
        assert system.reliability(t) == pytest.approx(linalg.expm(chain * t)[0].sum(), rel=1e-7, abs=0)
    assert system.mean == pytest.approx(-linalg.inv(chain)[0].sum(), rel=1e-7)


def test_a_nested_system_of_mixed_families_agrees_with_simulation():
    generator, size = np.random.default_rng(1), 400_000
    a, b = 90 * generator.weibull(0.7, size), generator.lognormal(4, 0.8, size)
    c, d = np.maximum(generator.normal(60, 35, size), 0), generator.gamma(3, 30, size)
    e, f = generator.exponential(400, size), 150 * generator.weibull(3, size)
    life, switched = np.minimum(a, d), np.ones(size, bool)
    for spare in (b, c):
        sound = generator.exponential(1 / 0.003, size) > life
        switched &= ~sound | (generator.random(size) < 0.9)
        life = life + np.where(sound & switched, spare, 0)
    life = np.median([life, np.minimum(e, f), e], axis=0)

    block = standby(
        series(weibull(0.7, 90), gamma(3, 30)),
        lognormal(4, 0.8),
        normal(60, 35),
        switch=0.9,
        dormant_rate=0.003,
    )
    shared = Unit("E", exponential(1 / 400))
    system = k_of_n(2, block, series(shared, weibull(3, 150)), shared)
    for t in (20, 100, 250):
        seen = life > t
        assert system.reliability(t) == pytest.approx(seen.mean(), abs=4 * seen.std() / np.sqrt(size))
        error = life[seen].std() / np.sqrt(seen.sum())
        assert system.mean_residual_life(t) == pytest.approx(life[seen].mean() - t, abs=4 * error)
    assert system.mean == pytest.approx(life.mean(), abs=4 * life.std() / np.sqrt(size))


def test_a_standby_inside_a_standby_is_one_longer_standby():
    law = weibull(1.5, 40)
    nested = standby(standby(law, law), standby(law, law))
    assert nested.hazard([60, 200]) == pytest.approx(standby([law] * 4).hazard([60, 200]), rel=1e-6)


def test_ages_carry_into_a_standby_and_a_unit_that_is_down_is_passed_over():
    law = weibull(2.5, 100)
    old, used = Unit("A", law, age=120), Unit("B", law, age=30)
    system = standby(Unit("C", law, down=True), old, used, switch=0.9)
    assert system.remaining_life == pytest.approx(law.mean_residual_life([120, 30]) @ [1, 0.9], rel=1e-6)
    assert standby(Unit("C", law, down=True), Unit("D", law, down=True)).failure_probability(5) == 1


def test_importance_and_given_chances_in_an_exponential_pair():
    pair, kept = standby(Unit("A", exponential(0.01)), Unit("B", exponential(0.01)), switch=0.9), np.exp(-0.5)
    failed = 1 - kept * (1 + 0.9 * 0.5)
    found = pair.importance(50)
    assert (found["A"].birnbaum, found["A"].criticality) == pytest.approx((1 - 0.9 * kept, 1))
    assert found["B"].birnbaum == pytest.approx(0.9 * (1 - kept))
    assert found["B"].criticality == pytest.approx(1 - 0.1 * (1 - kept) / failed)
    doubled = dict.fromkeys("AB", 1 - np.exp(-1))
    assert pair.failure_probability(50, doubled) == pytest.approx(1 - np.exp(-1) * 1.9)
    assert pair.probability({"A": 0.8, "B": 0.7}) == pytest.approx(0.8 + 0.2 * 0.9 * 0.7)


def test_bounds_follow_the_draws_through_the_convolution():
    rates = stats.gamma.ppf((np.random.default_rng(0).permutation(128) + 0.5) / 128, 4) / 400
    units = [Unit(name, exponential(np.median(rates)), draws=exponential(rates)) for name in "AB"]
    t = np.array([10, 150, 500])
    found = standby(units).bounds(t)
    low, high = stats.gamma.ppf([0.05, 0.95], 4) / 400
    assert (found.mean_lower, found.mean_upper) == pytest.approx((2 / high, 2 / low), rel=5e-3)
    assert found.reliability_lower == pytest.approx(np.exp(-high * t) * (1 + high * t), abs=2e-3)
    assert found.reliability_upper == pytest.approx(np.exp(-low * t) * (1 + low * t), abs=2e-3)


def test_the_same_block_twice_is_one_block_but_a_shared_spare_is_refused():
    a, b, spare = (Unit(name, exponential(0.01)) for name in ("A", "B", "Spare"))
    assert parallel(standby(a, spare), standby(a, spare)).mean == pytest.approx(200)
    with pytest.raises(NotComputable, match='"Spare" is in a standby block and also outside it'):
        series(standby(a, spare), standby(b, spare)).reliability(1)
    with pytest.raises(NotComputable, match="its own spare"):
        standby(a, a)


def test_the_first_unit_of_a_standby_may_also_serve_elsewhere():
    a, b, c = Unit("A", weibull(1.7, 100)), Unit("B", lognormal(4, 0.7)), Unit("C", exponential(0.01))
    pair, t = standby(a, b, switch=0.9), np.array([0.0, 5, 100, 600])
    assert series(a, pair).reliability(t) == pytest.approx(a.law.reliability(t), rel=1e-9, abs=0)
    assert parallel(a, pair).hazard(t) == pytest.approx(pair.hazard(t), rel=1e-6)

    # It works while A does; after that it needs both the spare and C.
    system, own = series(pair, parallel(a, c)), a.law.reliability(t)
    exact = own + (pair.reliability(t) - own) * c.law.reliability(t)
    assert system.reliability(t) == pytest.approx(exact, rel=1e-9, abs=0)
    found = system.importance(100)
    assert found["A"].birnbaum == pytest.approx(1 - 0.9 * b.law.reliability(100) / np.e)
    assert found["B"].birnbaum == pytest.approx(0.9 * (1 - own[2]) / np.e)
    assert found["C"].birnbaum == pytest.approx(pair.reliability(100) - own[2])
    with pytest.raises(NotComputable, match='"A" is in a standby block'):
        series(a, pair, standby(a, c)).reliability(1)
