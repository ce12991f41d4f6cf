import numpy as np
import pytest
from scipy import integrate, stats

from ramflow import life
from ramflow.life._averaging import right_tails
from ramflow.maintenance._prior import equivalent_shape

TIME, EVENT = np.array([52.0, 71, 80, 96, 104, 118, 131, 125]), np.array([1, 1, 1, 1, 1, 1, 1, 0])


def is_of_family(draws, name):
    """The three families that a default fit averages have a different tail each."""
    return right_tails(draws, ["weibull", "shorter", "longer"]) == ["weibull", "normal", "lognormal"].index(
        name
    )


def evidence(family):
    """SciPy's likelihood summed over a grid that is even in the logs of scale and spread."""
    scale, spread = np.geomspace(40, 400, 300)[:, None, None], np.geomspace(0.05, 3, 200)[:, None]
    laws = {
        "weibull": stats.weibull_min(1 / spread, scale=scale),
        "lognormal": stats.lognorm(spread, scale=scale),
        "normal": stats.norm(scale, spread * scale),
    }[family]
    return np.exp(np.where(EVENT, laws.logpdf(TIME), laws.logsf(TIME)).sum(axis=-1)).sum()


def test_each_family_is_drawn_in_proportion_to_its_marginal_likelihood():
    draws = life.fit(TIME, EVENT).averaged_draws
    names = ["weibull", "lognormal", "normal"]
    weights = np.array([evidence(name) for name in names])
    assert [is_of_family(draws, name).mean() for name in names] == pytest.approx(
        weights / weights.sum(), abs=0.01
    )
    assert [is_of_family(draws[:64], name).mean() for name in names] == pytest.approx(
        weights / weights.sum(), abs=0.04
    )


def test_the_draws_of_one_family_follow_its_own_posterior():
    draws = life.fit(TIME, EVENT).averaged_draws
    for name in ("weibull", "lognormal"):
        alone = life.fit(TIME, EVENT, distribution=name, estimator="bayes")
        drawn = draws[is_of_family(draws, name)][:, None].reliability([50, 100, 150]).mean(axis=0)
        assert drawn == pytest.approx(alone.reliability([50, 100, 150]), abs=0.005)


def test_every_route_to_a_figure_agrees_for_laws_of_mixed_families():
    draws = life.fit(TIME[:4]).averaged_draws
    laws = draws[
        [
            np.argmin(np.where(is_of_family(draws, name), draws.quantile(0.5), np.inf))
            for name in ("weibull", "normal")
        ]
    ]
    assert laws.reliability(0).tolist() == [1, 1]
    assert laws[:, None].reliability(laws[:, None].quantile([0.1, 0.7])) == pytest.approx(
        np.tile([0.9, 0.3], (2, 1))
    )
    assert laws.limited_mean(60) == pytest.approx(integrate.quad_vec(laws.reliability, 0, 60)[0])
    assert laws.failure_probability(60) == pytest.approx(integrate.quad_vec(laws.density, 0, 60)[0])
    assert laws.mean == pytest.approx(
        laws.limited_mean(60) + laws.reliability(60) * laws.mean_residual_life(60)
    )
    assert laws.hazard([[30], [60]])[1] == pytest.approx(laws.density(60) / laws.reliability(60))


@pytest.mark.parametrize(
    "named", [{"estimator": "mle"}, {"distribution": "weibull"}, {"selection": "index_of_fit"}]
)
def test_a_method_that_the_user_names_is_not_averaged(named):
    fit = life.fit(TIME, EVENT, **named)
    assert fit.averaged_draws.distribution == fit.distribution


def test_bounds_do_not_depend_on_the_unit_of_time():
    hours, years = life.fit(TIME, EVENT), life.fit(TIME / 8760, EVENT)
    assert hours.reliability_bounds(60) == pytest.approx(years.reliability_bounds(60 / 8760), rel=1e-5)


def test_the_equivalent_shape_of_a_weibull_is_its_own():
    assert equivalent_shape(life.weibull([0.5, 3], 10)) == pytest.approx([0.5, 3])
