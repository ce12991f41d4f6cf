"""The tables of what happened, which need no distribution."""

from schemas.tables.base import Integer, Table, Timestamp, column, key


class Performance(Table):
    """One row per fleet, parent, group, component, mode, part or problem, for the whole log and by month.

    A component, mode, part or problem has no row for a month in which nothing happened to it. The view
    `monthly_performance` has those months too.
    """

    class Config:
        name = "performance"

    level: str = key(
        "`fleet`, `parent`, `group`, `component`, `mode`, `part` or `problem`.",
        isin=["fleet", "parent", "group", "component", "mode", "part", "problem"],
    )
    name: str = column(
        "`fleet`, or the name at its level. NULL gathers the components without a parent, the failures "
        "without a mode and all planned work, or the work whose description names no part or problem."
    )
    period_start: Timestamp = column("The first day of the month; NULL for the whole log.")
    failures: Integer = key(
        "Failures that began in the period; a component's overlapping ones are one.", ge=0
    )
    downtime: float = column(
        "Time down through failures within the period. A parent's overlapping outages count once. NULL "
        "where no failure has an end.",
        ge=0,
    )
    planned_downtime: float = column("Time in renewals and stops, where it was not down anyway.", ge=0)
    cost: float = column("The stated cost of the work that began in the period; NULL if none is stated.")
    mtbf: float = column(
        "`operating_time` / `failures`: the mean time between failures of one component or, at its level, "
        "of one parent.",
        ge=0,
    )
    mttr: float = column(
        "Mean time from failure to restart of the `timed_failures`, as `components.mean_outage` takes it: an "
        "outage that is still open adds its time so far, but is not counted.",
        ge=0,
    )
    availability: float = column(
        "`operating_time` / `observed_time`; NULL for a mode, part or problem.", ge=0, le=1
    )
    planned_cost: float = column("The part of `cost` that went on renewals and stops.")
    observed_time: float = column(
        "Calendar time under observation, summed over components or parents. A mode, part or "
        "problem has the fleet's.",
        ge=0,
    )
    operating_time: float = column("`observed_time` less both kinds of downtime.", ge=0)
    timed_failures: Integer = key(
        "Failures with a known length; an open one counts with its time so far.", ge=0
    )
    trend: str = column(
        "Of the failure rate over the whole log: `worsening`, `improving`, `no_trend` or `too_few_failures`. "
        "NULL for a month, and for a component, whose test is in `trends`."
    )
    observed_from: Timestamp = column("When a component's observation began; only in its whole-log row.")
    observed_until: Timestamp = column("When it ended, at `as_of` or on retirement; only in that row.")


class Mcf(Table):
    """One row per group or fleet and age: the mean cumulative function, a unit's failures up to that age."""

    class Config:
        name = "mcf"

    name: str = key("The group, or `fleet`.")
    time: float = key("Operating time since a unit's first life began; in `life_unit` if that is set.", ge=0)
    mean_failures: float = key("Mean number of failures of one unit by `time`.", ge=0)
    mean_failures_lower: float = column("Lower bound on `mean_failures`.", ge=0)
    mean_failures_upper: float = column("Upper bound on `mean_failures`.", ge=0)
    units_at_risk: Integer = key("Units that were observed up to `time`.", ge=1)
    level: str = key("`fleet` or `group`.", isin=["fleet", "group"])


class Modes(Table):
    """One row per component or group and failure mode. The modes compete: any failure ends a life."""

    class Config:
        name = "modes"

    name: str = key("The component or group.")
    mode: str = column("The mode; NULL gathers the failures without one.")
    failures: Integer = key("Failures of this mode.", ge=1)
    share: float = key("Their share of all failures of this component or group.", gt=0, le=1)
    distribution: str = column(
        "`weibull` where the bounds on `shape` rule out a constant rate, else `exponential`. NULL if no "
        "failure of this mode ended a life of known length."
    )
    mttf: float = column(
        "Mean life by that distribution, if this were the only mode; in `life_unit` if that is set. NULL "
        "for an `early` mode whose mean lies far beyond the lives on record.",
        ge=0,
    )
    pattern: str = key(
        "`early`, `random`, `wear_out` or `not_known`, by the bounds on `shape`. For `wear_out` they are "
        "widened to allow for the number of modes tested.",
        isin=["early", "random", "wear_out", "not_known"],
    )
    shape: float = column("The Weibull shape, by maximum likelihood; NULL below three timed failures.", gt=0)
    shape_lower: float = column("Lower bound on `shape`.")
    shape_upper: float = column("Upper bound on `shape`.")
    scale: float = column("The Weibull scale.", ge=0)
    status: str = key("`ok`, or what limits `mttf`, in the words of `fits`.")
    level: str = key("`component` or `group`.", isin=["component", "group"])
