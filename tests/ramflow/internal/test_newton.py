import numpy as np
import pytest
from scipy import optimize

from ramflow.internal.newton import central_differences, find_maxima

STARTS = np.random.default_rng(0).uniform(0, 2, (3, 20))


def test_central_differences_are_scipys_exact_derivatives():
    found = central_differences(optimize.rosen, STARTS, 1e-4)
    assert found.gradient == pytest.approx(optimize.rosen_der(STARTS), abs=1e-3)
    assert pytest.approx(np.array(list(map(optimize.rosen_hess, STARTS.T))), abs=1e-3) == found.hessian.T


class Targets:
    def __init__(self, values):
        self.values = values

    def take(self, chosen):
        return Targets(self.values[:, chosen])


def test_every_problem_reaches_the_end_of_its_own_curved_valley():
    def derivatives(targets, point):
        return central_differences(lambda x: -optimize.rosen(x - targets.values[:, None] + 1), point, 1e-5)

    point, _, converged = find_maxima(derivatives, Targets(STARTS[::-1]), STARTS)
    assert converged.all() and point == pytest.approx(STARTS[::-1], abs=1e-5)


def test_a_pool_shares_its_last_coordinate():
    def derivatives(targets, point):
        return central_differences(lambda x: -((x - targets.values[:, None]) ** 2).sum(axis=0), point, 1e-3)

    pool = np.arange(20) // 10
    point, _, _ = find_maxima(derivatives, Targets(STARTS), np.zeros((3, 20)), pool)
    assert point[:2] == pytest.approx(STARTS[:2])
    assert point[2] == pytest.approx(STARTS[2].reshape(2, 10).mean(axis=1)[pool])
