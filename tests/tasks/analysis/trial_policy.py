"""A second kind of policy, as it would be written for ramflow/maintenance/. test_policy.py registers it."""

from dataclasses import replace

import numpy as np

from ramflow.maintenance._advice import Advice
from ramflow.maintenance._policy import Policy
from ramflow.maintenance._policy_kind import PolicyKind
from ramflow.maintenance._simulation import PolicySimulation, UnitsInService

SHARE_OF_THE_COST = 0.2


class ShutdownReplacement(PolicyKind):
    """Replacement by the calendar, in a shutdown every 400 units of use, where the job costs a fifth."""

    name, timing = "replace_in_shutdowns", "in a shutdown every {}"

    def wait(self, interval, age, since):
        return interval - since

    def advise(self, parts, rows, terms, model):
        advice, span = Advice.none(len(parts)), 40_000.0
        losses = replace(terms.losses, preventive=SHARE_OF_THE_COST * terms.losses.preventive)
        for batch in parts.batches(rows, 64):
            at, ones = batch.rows, np.ones(len(batch.rows))
            never = np.full((3, len(at), 1), np.inf)
            long_run = PolicySimulation(
                UnitsInService(at, 0 * ones, ones), at, ones, never, np.array([span]), 512
            )
            counts = long_run.counts(batch.causes, Policy(np.full(len(at), self.name), 400 * ones, 0 * ones))
            advice.frequencies[at] = np.hstack([counts.planned, counts.failures, 0 * counts.failures]) / span
            advice.rate[at] = advice.actual_rate[at] = losses[at].rate_of(advice.frequencies[at].T)
            advice.action[at], advice.why[at] = "replace", "wears_out"
            advice.since[at] = 0.0
            advice.objective[at], advice.method[at], advice.age[at] = losses.objective, "best_fit", 400
        return advice
