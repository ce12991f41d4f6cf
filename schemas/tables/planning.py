"""The tables of scenarios and of the capital plan."""

from schemas.tables.base import Integer, Table, Timestamp, column, key


class Scenarios(Table):
    """One row per scenario and per fleet, group and system: next year, and how it differs from `current`.

    A system's failures, jobs and costs are those of its components. Its downtime and availability are its
    own.
    """

    class Config:
        name = "scenarios"

    scenario: str = key("`current`, `follow_worklist`, `run_to_failure`, or one of the project file.")
    level: str = key("`fleet`, `group` or `system`.", isin=["fleet", "group", "system"])
    name: str = key("The group or system, or `fleet`.")
    expected_failures: float = column("The mean number of failures, minor ones included.", ge=0)
    expected_failures_lower: float = column("The lower bound on the number that will come.", ge=0)
    expected_failures_upper: float = column("The upper bound.", ge=0)
    planned_jobs: float = column("Planned replacements, overhauls, tests and routine jobs.", ge=0)
    expected_downtime: float = column(
        "The time down for failures and planned jobs, summed over components.", ge=0
    )
    planned_downtime: float = column("The part of that which is planned.", ge=0)
    availability: float = column("The share of the year that is not downtime.", ge=0, le=1)
    expected_stops: float = column("For a system, how often failures stop it.", ge=0)
    cost_of_failures: float = column("What the failures cost.", ge=0)
    cost_of_planned_work: float = column("What the planned jobs cost.", ge=0)
    total_cost: float = column("Both together. Buying an added unit is not included.", ge=0)
    failures_change: float = column("`expected_failures` less those of `current`.")
    failures_change_lower: float = column("Its lower bound, for what the data leave open. Luck is left out.")
    failures_change_upper: float = column("Its upper bound.")
    downtime_change: float = column("`expected_downtime` less that of `current`.")
    downtime_change_lower: float = column("Its lower bound.")
    downtime_change_upper: float = column("Its upper bound.")
    cost_change: float = column("`total_cost` less that of `current`. A saving is negative.")
    cost_change_lower: float = column("Its lower bound.")
    cost_change_upper: float = column("Its upper bound.")
    note: str = column("What the figures leave out, and why anything is NULL.")


class CapitalPlan(Table):
    """One row per asset that the plan renews, by year and with the best value for money first."""

    class Config:
        name = "capital_plan"

    component: str = key("The asset.")
    plan_year: Integer = key(
        "The year at whose start it is renewed, from 1. The first starts at `as_of`.", ge=1
    )
    cost: float = key("Its `capital_cost`.", gt=0)
    failures_avoided: float = column(
        "Its expected failures from then until the plan ends, less its successor's."
    )
    cost_avoided: float = column("What those failures would cost, not discounted.")
    reason: str = key("Why it is in the plan, in plain words.")


class CapitalYears(Table):
    """One row per budget and year of the plan. Each budget has a plan of its own."""

    class Config:
        name = "capital_years"

    budget_factor: float = key("The budget over the one that is set: 0, 0.5, 0.8, 1, 1.2 or 1.5.", ge=0)
    plan_year: Integer = key("The year, from 1.", ge=1)
    budget: float = key("The most to spend in it.", ge=0)
    spent: float = key("What its renewals cost.", ge=0)
    assets: Integer = key("How many assets it renews.", ge=0)
    expected_failures: float = column("The whole fleet's failures in it, without minor ones.", ge=0)
    expected_failures_lower: float = column("The lower bound on the number that will come.", ge=0)
    expected_failures_upper: float = column("The upper bound.", ge=0)
    expected_cost: float = column("What those failures cost.", ge=0)
    cumulative_spent: float = key("`spent`, up to the end of this year.", ge=0)
    cumulative_failures: float = column("`expected_failures`, up to the end of this year.", ge=0)
    note: str = column("What the plan rests on and leaves out.")


class CapitalBacktest(Table):
    """One row per past date: the plan that the records of that time give, beside what its assets then did.

    The failures count from each asset's year in that plan. None was renewed because of it, so they show what
    it would have avoided.
    """

    class Config:
        name = "capital_backtest"

    cutoff: Timestamp = key("The date from which that plan starts.")
    years: Integer = key("How many of its years are tested.", ge=1)
    assets: Integer = key("How many assets it renews.", ge=0)
    spent: float = key("What that costs.", ge=0)
    claimed_failures: float = key("The failures that it expected of those assets, if they were kept.", ge=0)
    observed_failures: Integer = key("The failures that they had.", ge=0)
    baseline_failures: Integer = key(
        "The same for a plan that takes the assets with the most failures first.", ge=0
    )
    all_failures: Integer = key("The failures in those years of all the assets that could be chosen.", ge=0)
