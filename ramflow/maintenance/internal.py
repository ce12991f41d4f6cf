"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._capital import (
    NOT_RENEWED,
    benefits_of_renewal,
    by_benefit_per_cost,
    choose_renewals,
    place_first,
    spent_by_year,
)
from ramflow.maintenance._comparison import PolicyComparison, PolicyCounts
from ramflow.maintenance._failure_loss import FailureLoss
from ramflow.maintenance._free_services import ServiceOptions
from ramflow.maintenance._job_schedule import JobSchedule
from ramflow.maintenance._job_verdicts import FEWEST_JOBS, JobVerdict, count_jobs, judge_jobs
from ramflow.maintenance._overhaul import Overhaul
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._policy import AS_LOGGED, POLICY_KINDS, Policy, actions_of, best_advice
from ramflow.maintenance._pricing import PolicyPricer
from ramflow.maintenance._proof_test import ProofTest
from ramflow.maintenance._repair_effects import FEWEST_FAILURES, RepairEffects
from ramflow.maintenance._repeats import RepeatFailures
from ramflow.maintenance._replacement import Losses, Model, Objective
from ramflow.maintenance._routine_job import LONGEST_FACTOR, SHORTEST_FACTOR, JobAdvice, RoutineJob
from ramflow.maintenance._search import LEAST_SAVING
from ramflow.maintenance._simulation import UnitsInService
from ramflow.maintenance._stock import Stocks
from ramflow.maintenance._wear import WearingModes, fleet_wear
from ramflow.maintenance._work_log import WorkLog, seeded_sample
from ramflow.maintenance._worklist import INQUIRIES, JOBS, Ranking, choose_actions, choose_policies

__all__ = [
    "AS_LOGGED",
    "FEWEST_FAILURES",
    "FEWEST_JOBS",
    "INQUIRIES",
    "JOBS",
    "LEAST_SAVING",
    "LONGEST_FACTOR",
    "NOT_RENEWED",
    "POLICY_KINDS",
    "SHORTEST_FACTOR",
    "Advice",
    "FailureLoss",
    "JobAdvice",
    "JobSchedule",
    "JobVerdict",
    "Losses",
    "Model",
    "Objective",
    "Overhaul",
    "Parts",
    "Policy",
    "PolicyComparison",
    "PolicyCounts",
    "PolicyPricer",
    "ProofTest",
    "Ranking",
    "RepairEffects",
    "RepeatFailures",
    "ReplacementTerms",
    "RoutineJob",
    "ServiceOptions",
    "Stocks",
    "UnitsInService",
    "WearingModes",
    "WorkLog",
    "actions_of",
    "benefits_of_renewal",
    "best_advice",
    "by_benefit_per_cost",
    "choose_actions",
    "choose_policies",
    "choose_renewals",
    "count_jobs",
    "fleet_wear",
    "judge_jobs",
    "place_first",
    "seeded_sample",
    "spent_by_year",
]
