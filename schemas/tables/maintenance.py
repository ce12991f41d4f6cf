"""The tables of maintenance decisions."""

from schemas.tables.base import Integer, Table, Timestamp, column, key


class Intervals(Table):
    """One row per component or product, objective and model.

    A rate is a cost per `rate_unit`, or a share of time down. With a `life_unit`, ages are on the meter.
    """

    class Config:
        name = "intervals"

    component: str = key("The component or product.")
    objective: str = key("`downtime` or `cost`.")
    model: str = key("`renewal_reward`, or on request `full_mean`.")
    policy: str = column(
        "`replace_at_age`, `replace_by_calendar`, `overhaul`, `test` or `run_to_failure`; NULL if there is "
        "no advice."
    )
    advice: str = column(
        "What to do: `replace`, `overhaul`, `test`, `run_to_failure`, or `unproven` where `optimal_age` is "
        "more likely to lose than to pay, or the record refutes it. NULL if there is no advice."
    )
    job: str = column(
        "The planned work: a component's `replacement`, `overhaul` or `test`, or a product's `service`."
    )
    method: str = column(
        "What gave the age and the rates: a `given` distribution, the `best_fit`, the `posterior_average` "
        "over all that the record allows, the record's own `kaplan_meier` curve, or the `virtual_age` "
        "model of `repair_effects`."
    )
    optimal_age: float = column(
        "Age at which to replace, or else the interval; NULL when running to failure.", ge=0
    )
    rate: float = column("The rate under `policy`, as `model` reckons it.", ge=0)
    rate_unit: str = column(
        "What a cost rate is per: the time unit, or the life unit where the rate of use is not known."
    )
    run_to_failure_rate: float = column(
        "The rate with no planned replacement. It is NULL beside an overhaul or a test.", ge=0
    )
    actual_rate: float = column("The rate that `policy` really gives, by `renewal_reward`.", ge=0)
    saving: float = column("1 - `actual_rate` / `run_to_failure_rate`; negative is a loss.", le=1)
    saving_vs_current: float = column(
        "The same against today's practice: replacing at `current_interval`, or else running to failure. "
        "NULL where the log has planned renewals and no `current_interval` says at what age.",
        le=1,
    )
    age_lower: float = column("Earliest age with a rate within 1% of the best.", ge=0)
    age_upper: float = column("Latest such age; NULL if every later age is within 1% too.", ge=0)
    probability_better: float = column(
        "Probability, given the data, that replacing at `optimal_age` beats running to failure.", ge=0, le=1
    )
    reliability_at_age: float = column("Chance of reaching `optimal_age`.", ge=0, le=1)
    due_in: float = column("`optimal_age` less the present age; negative when overdue.")
    due_at: Timestamp = column("When that is, at its present rate of use; `as_of` when overdue.")
    current_interval: float = column("The age at which it is replaced today.", gt=0)
    current_rate: float = column("The rate at `current_interval`, by `renewal_reward`.", ge=0)
    rate_at_mttf: float = column("The rate of replacing at the mean life, as `model` reckons it.", ge=0)
    preventive_time: float = column("Downtime of a planned replacement (`downtime` rows).", gt=0)
    failure_time: float = column("Downtime of a failure (`downtime` rows).", gt=0)
    preventive_cost: float = column("Cost of a planned replacement (`cost` rows).", gt=0)
    failure_cost: float = column("Cost of a failure, as set or from the log (`cost` rows).", gt=0)
    note: str = column("Why this is the advice, and its caveats.")
    evidence: str = column(
        "What the advice rests on: `modes`, fitted apart, of which only the wearing ones can be prevented; "
        "the one life `distribution` of all failures; the `record`, by its Kaplan-Meier curve; or what "
        "`repairs` restore. NULL if there is no advice.",
        isin=["modes", "distribution", "record", "repairs"],
    )
    evidence_from: str = column(
        "The group, or the component that it is `like`, whose lives the advice used. NULL if it used its "
        "own alone, or a given distribution."
    )
    due_since: Timestamp = column("When an overdue job fell due; else NULL.")


class IntervalCurves(Table):
    """One row per priced row of `intervals` and age: the rate if it were replaced at that age."""

    class Config:
        name = "interval_curves"

    component: str = key("The component or product.")
    objective: str = key("`downtime` or `cost`.")
    model: str = key("`renewal_reward`, or on request `full_mean`.")
    age: float = key("Age at the planned replacement.", ge=0)
    rate: float = column("Cost per `rate_unit`, or share of time down, as `model` reckons it.", ge=0)


class Production(Table):
    """One row per system and maintenance scenario."""

    class Config:
        name = "production"

    system: str = key("The system.")
    scenario: str = key(
        "`current`, `run_to_failure` and `advised`; with costs `least_cost`; under `full_mean` also "
        "`full_mean_at_mttf`, `full_mean_claimed` and `full_mean_actual`."
    )
    availability: float = column("Long-run share of time up, allowing for `planned_share`.", ge=0, le=1)
    planned_share: float = column(
        "The share of its running time that the planned work in the log takes, in every scenario.", ge=0, le=1
    )
    output: float = column("`availability` x `scheduled_time` x `capacity`: output a year.", ge=0)
    output_change: float = column("`output` less that of `current`.")
    note: str = column("What the scenario assumes, or why a figure is missing.")


class Spares(Table):
    """One row per component and per group, if the advice is followed."""

    class Config:
        name = "spares"

    name: str = key("The component or group.")
    kind: str = key("`component` or `group`.")
    units: Integer = key("Units in service that draw on this stock.", ge=0)
    expected_failures: float = column(
        "Mean failures within `lead_time`, repeats included: those of the forecast, changed as far "
        "as the advice or `current_interval` departs from the planned renewals in the log.",
        ge=0,
    )
    planned_replacements: float = column(
        "Mean planned replacements within `lead_time`: at the advised age, or else at `current_interval`.",
        ge=0,
    )
    stock: Integer = column(
        "Spares that cover both at `service_level`, allowing for the forecast's uncertainty.", ge=0
    )
    service_level: float = key("The chance asked for that the stock suffices.", gt=0, lt=1)
    coverage: float = column("The chance that `stock` suffices, if the model is right.", ge=0, le=1)
    lead_time: float = key("The time that `stock` must last: as set, or else the horizon.", gt=0)
    on_hand: Integer = column("The spares in store or on order, as set.", ge=0)
    to_order: Integer = column("How many to order now: `stock` less `on_hand`, if that is set.", ge=0)
    note: str = column("Caveats, or why there is no figure.")


class Worklist(Table):
    """One row per component, the most pressing first."""

    class Config:
        name = "worklist"

    rank: Integer = key("Place in the list: what is down, then by `basis` and `priority`.", ge=1, unique=True)
    component: str = key("The component.", unique=True)
    action: str = key(
        "`repair`, `investigate_trend`, `replace`, `overhaul`, `test`, `review_repairs`, "
        "`investigate_cause`, `service` for a routine job, `run_to_failure`, `add_costs`, `pool_records`, "
        "`collect_data`, or `keep_on_standby` for an idle spare."
    )
    due_at: Timestamp = column("When the job is due, if the action is a planned job and that is known.")
    reason: str = key("What set its rank, what to do about it and why, in a few short sentences.")
    failure_probability: float = column("Chance of failing within the horizon.", ge=0, le=1)
    basis: str = key("The unit of the loss, in order of rank: `cost`, `downtime`, `probability` or `none`.")
    failure_loss: float = column("The cost or the downtime of one failure, by `basis`.", ge=0)
    expected_loss: float = column(
        "The failures to expect within the horizon x `failure_loss`, or x 1 without one.", ge=0
    )
    weight: float = key("Its greatest `outage_impact` on a top-level system; 1 if it is in none.", ge=0, le=1)
    priority: float = column(
        "`expected_loss`, with the `repair_bill` in full and the rest x `weight`; comparable only within one "
        "`basis`.",
        ge=0,
    )
    repair_bill: float = column(
        "The part of `failure_loss` that is paid whether or not a system stops; the rest is lost output. It "
        "is 0 for a downtime, and for a plain `failure_cost` with no cost in the log.",
        ge=0,
    )
    due_since: Timestamp = column("When an overdue job fell due; else NULL.")
    job_code: str = column("For a `service`, which routine job it is.")
    job_time: float = column("The downtime of the planned job, as set or else as the log has it.", ge=0)
    job_cost: float = column("The cost of the planned job, as set or else as the log has it.", ge=0)
