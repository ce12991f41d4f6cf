"""The tables of what repairs and routine jobs do."""

from schemas.tables.base import Integer, Table, column, key

_NAME = "The group, or `fleet` for the components that are in none."


class RoutineJobs(Table):
    """One row per group and kind of routine job: whether it helps, and how often to do it."""

    class Config:
        name = "routine_jobs"

    name: str = key(_NAME)
    job_code: str = column("The kind of job; NULL for those that the log gives none.")
    components: Integer = key("How many components have had it.", ge=1)
    jobs: Integer = key("How often it was done. The rows of one component and day are one job.", ge=1)
    service_interval: float = column("Today's interval, from each component's last four gaps.", gt=0)
    interval_unit: str = key("The time unit, or the life unit for a job that goes by the meter.")
    effect: float = column("The share of a component's age that a job takes off: 1 is as new.", ge=0, le=1)
    effect_lower: float = column("Its lower bound.", ge=0, le=1)
    effect_upper: float = column("Its upper bound.", ge=0, le=1)
    verdict: str = key(
        "What it does to the failure rate: `helps`, `no_effect`, `harms` or `not_known`.",
        isin=["helps", "no_effect", "harms", "not_known"],
    )
    failures_found: Integer = key("Failures booked during a job, or on its day.", ge=0)
    objective: str = column(
        "What the advice saves: `cost`, or `downtime` where costs are not known.", isin=["cost", "downtime"]
    )
    service_cost: float = column("The cost of one job, as set or from the log.", gt=0)
    service_time: float = column("The downtime of one job, as set or from the log.", gt=0)
    advised_interval: float = column(
        "The interval to try, from a third to twice today's. It is today's if no change is likely to pay, "
        "and NULL if there is no advice.",
        gt=0,
    )
    saving_vs_current: float = column("The share that it saves of what the job and the failures take.", le=1)
    yearly_saving: float = column("The same as a cost or a time, for all the components in a year.")
    probability_pays: float = column("The chance that the change saves anything; NULL for none.", ge=0, le=1)
    failure_ratio: float = column("The failures under the advice over those of today.", ge=0)
    note: str = column("Why this is the verdict, what a reader must know, and why anything is NULL.")


class RepairEffects(Table):
    """One row per group: how much of a component's age a repair and a planned renewal take off.

    Each figure is the median of its posterior. An effect of 1 is as good as new, and 0 as bad as old.
    """

    class Config:
        name = "repair_effects"

    name: str = key(f'{_NAME} A component with policy = "overhaul" and no group has a row of its own.')
    components: Integer = column("How many components the figures rest on.", ge=1)
    failures: Integer = column("How many failures they rest on.", ge=0)
    renewals: Integer = column("How many planned renewals they rest on.", ge=0)
    model: str = column(
        "`kijima_2` if a repair takes its share off the whole age, or `kijima_1` if off the age gained since "
        "the last work."
    )
    shape: float = column("The Weibull shape of the hazard by virtual age.", gt=0)
    shape_lower: float = column("Its lower bound.", gt=0)
    shape_upper: float = column("Its upper bound.", gt=0)
    scale: float = column("The Weibull scale of a new component, in the unit of life.", ge=0)
    scale_lower: float = column("Its lower bound.", ge=0)
    scale_upper: float = column("Its upper bound.", ge=0)
    repair_effect: float = column("The share of the age that a repair takes off.", ge=0, le=1)
    repair_effect_lower: float = column("Its lower bound.", ge=0, le=1)
    repair_effect_upper: float = column("Its upper bound.", ge=0, le=1)
    renewal_effect: float = column("The same for a planned renewal; NULL if the log has none.", ge=0, le=1)
    renewal_effect_lower: float = column("Its lower bound.", ge=0, le=1)
    renewal_effect_upper: float = column("Its upper bound.", ge=0, le=1)
    random_share: float = column("The share of failures that come whatever the age.", ge=0, le=1)
    random_share_lower: float = column("Its lower bound.", ge=0, le=1)
    random_share_upper: float = column("Its upper bound.", ge=0, le=1)
    note: str = column("What the figures mean for the other results, or why they are NULL.")
