"""The policy that follows from a law, its uncertainty and the costs."""

import numpy as np
import pytest

from ramflow.life import weibull
from ramflow.maintenance._advice import advise_replacement
from ramflow.maintenance.internal import Losses


@pytest.mark.parametrize(
    ("shape", "drawn", "preventive", "limit", "action", "why"),
    [
        (2.5, [2.5], 1, np.nan, "replace", "wears_out"),
        (2.5, [1, 2.5, 2.5], 1, np.nan, "replace", "may_not_pay"),
        (2.5, [1, 1, 2.5], 1, np.nan, "unproven", "unproven"),
        (2.5, [1, 1, 2.5], 1, 0.99, "replace", "reliability_limit_loses"),
        (2.5, [2.5], np.nan, 0.9, "replace", "reliability_limit"),
        (2.5, [2.5], np.nan, np.nan, "", "not_priced"),
        (2.5, [2.5], 5, np.nan, "run_to_failure", "planned_no_cheaper"),
        (1.1, [1.1], 4, np.nan, "run_to_failure", "no_age_pays"),
        (0.8, [0.8], 1, np.nan, "run_to_failure", "no_age_pays"),
    ],
)
def test_each_policy_has_its_reason(shape, drawn, preventive, limit, action, why):
    advice = advise_replacement(
        weibull([shape], 1000),
        weibull([drawn], 1000),
        Losses(np.array([preventive]), np.array([5.0]), "cost"),
        np.array([limit]),
        np.array([np.nan]),
        "renewal_reward",
    )
    assert (advice.action[0], advice.why[0]) == (action, why)
    assert np.isfinite(advice.planned_age[0]) == (action == "replace")
