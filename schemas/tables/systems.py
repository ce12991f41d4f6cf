"""The tables of system analysis."""

from schemas.tables.base import Integer, Table, column, key


class Systems(Table):
    """One row per system."""

    class Config:
        name = "systems"

    system: str = key("The system.", unique=True)
    components: Integer = key("Distinct components in it.", ge=1)
    mttf: float = column("Mean life with every component new and none repaired.", ge=0)
    mttf_lower: float = column("Lower bound on `mttf`.", ge=0)
    mttf_upper: float = column("Upper bound on `mttf`; NULL where the data set none.", ge=0)
    availability: float = column(
        "Long-run share of time up, with independent repairs that take `failure_time` where it is set.",
        ge=0,
        le=1,
    )
    observed_availability: float = column(
        "Share of time up by the log, counting planned work and open outages.", ge=0, le=1
    )
    reliability_now: float = column("Each component's `reliability_now` through the structure.", ge=0, le=1)
    mean_residual_life: float = column("Mean life from each component's present age, unrepaired.", ge=0)
    failure_probability: float = column(
        "Chance of failing within the horizon from those ages, if nothing is repaired.", ge=0, le=1
    )
    failure_probability_with_repair: float = column(
        "Chance of a stop within the horizon from today's states, with failed units repaired.", ge=0, le=1
    )
    mttf_with_repair: float = column("Mean time from today to the first stop, with those repairs.", ge=0)
    expected_stops: float = column("Expected stops that begin within the horizon, with those repairs.", ge=0)
    simulation_error: float = column(
        "Largest error of those three figures: the half-width of a 95% interval, as a share of the figure.",
        ge=0,
    )
    status: str = key("`ok`, `caveats`, `down`, `no_fit`, `unsupported` or `error`.")
    note: str = column("Every caveat, in plain words.")


class Importance(Table):
    """One row per system and component in it."""

    class Config:
        name = "importance"

    system: str = key("The system.")
    component: str = key("The component.")
    birnbaum: float = column(
        "Chance that the system's survival over the horizon turns on this component.", ge=0, le=1
    )
    criticality: float = column(
        "Share of the system's `failure_probability` that would go if this component could not fail.",
        ge=0,
        le=1,
    )
    downtime_share: float = column("Its share of the system's downtime; these add up to 1.", ge=0, le=1)
    outage_impact: float = column(
        "Chance that its outage stops the system: in the long run or, if greater, with those down now.",
        ge=0,
        le=1,
    )


class SystemBlocks(Table):
    """One row per block or member of a system, each block before its members."""

    class Config:
        name = "system_blocks"

    system: str = key("The system.")
    node: Integer = key("Number of this row within the system; 0 is the system itself.", ge=0)
    parent: Integer = column("The `node` of the block that holds it; NULL for node 0.", ge=0)
    kind: str = key(
        "`series`, `parallel`, `k_of_n`, `standby`, `component`, or `system` for one with rows of its own."
    )
    name: str = column("The component or system; NULL for a block written in place.")
    k: Integer = column("Members that must work (`k_of_n`).", ge=1)
    switch: float = column("Chance that a change-over works (`standby`).", ge=0, le=1)
    dormant_rate: float = column("Failures per time unit of a waiting spare (`standby`).", ge=0)
    crews: Integer = column("Units of this block that can be under repair at once; NULL for all.", ge=1)
