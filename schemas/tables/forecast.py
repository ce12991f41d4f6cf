"""The tables of what is to come."""

from schemas.tables.base import Integer, Table, Timestamp, column, key


class ForecastCurves(Table):
    """One row per running component and time ahead, from a quarter of the horizon to twelve horizons."""

    class Config:
        name = "forecast_curves"

    component: str = key("The component.")
    time_ahead: float = key("Time from `as_of`.", gt=0)
    failure_probability: float = key("Chance of at least one failure within `time_ahead`.", ge=0, le=1)


class Effects(Table):
    """One row per attribute of the register and level, with its bearing on the failure rate."""

    class Config:
        name = "effects"

    attribute: str = key("A column of the register; `installed` stands for the year of installation.")
    level: str = key("A category, or a range of numbers.")
    components: Integer = key("Components that have run at this level.", ge=1)
    failures: Integer = key("Their failures on record.", ge=0)
    rate_ratio: float = key(
        "Their failure rate over the typical component's, other attributes being equal.", ge=0
    )
    rate_ratio_lower: float = column("Lower bound on `rate_ratio`.", ge=0)
    rate_ratio_upper: float = column("Upper bound on `rate_ratio`.", ge=0)


class Outlook(Table):
    """One row per horizon ahead, twelve in all, for all components together under today's practice.

    That is replacement at `current_interval` where it is set, and else what the log shows. A period that
    ends more than ten times the log's length ahead has NULL figures.
    """

    class Config:
        name = "outlook"

    period: Integer = key("1 for the period that begins at `as_of`, up to 12.", ge=1)
    period_start: Timestamp = column("When the period begins; NULL where the inputs have no dates.")
    time_ahead: float = key("Time from `as_of` to the end of the period.", gt=0)
    expected_failures: float = column("Failures to expect in the period.", ge=0)
    expected_failures_lower: float = column("Lower bound on the number of failures in the period.", ge=0)
    expected_failures_upper: float = column("Upper bound on the number of failures in the period.", ge=0)
    cumulative_failures: float = column("`expected_failures` from `as_of` to the end of the period.", ge=0)
    cumulative_failures_lower: float = column("Lower bound on the number of failures by then.", ge=0)
    cumulative_failures_upper: float = column("Upper bound on the number of failures by then.", ge=0)
    expected_downtime: float = column(
        "Downtime from failures, of which none come during an outage; NULL if none is logged or set.", ge=0
    )
    expected_downtime_lower: float = column("Lower bound on the downtime in the period.", ge=0)
    expected_downtime_upper: float = column("Upper bound on the downtime in the period.", ge=0)
    cumulative_downtime: float = column("`expected_downtime` from `as_of` to the end of the period.", ge=0)
    cumulative_downtime_lower: float = column("Lower bound on the downtime by then.", ge=0)
    cumulative_downtime_upper: float = column("Upper bound on the downtime by then.", ge=0)
    expected_cost: float = column("Cost of those failures; NULL if none is logged or set.", ge=0)
    expected_cost_lower: float = column("Lower bound on the cost in the period.", ge=0)
    expected_cost_upper: float = column("Upper bound on the cost in the period.", ge=0)
    cumulative_cost: float = column("`expected_cost` from `as_of` to the end of the period.", ge=0)
    cumulative_cost_lower: float = column("Lower bound on the cost by then.", ge=0)
    cumulative_cost_upper: float = column("Upper bound on the cost by then.", ge=0)
    unlisted_failures: float = column(
        "Without a register: components per period that lately failed for the first time. "
        "Their like are in no other column.",
        ge=0,
    )
    note: str = column("What the outlook leaves out, in plain words.")


class YearOutlook(Outlook):
    """One row per twelfth of the coming year, whatever the horizon, with the columns of `outlook`.

    A year is 365.25 days. The `cumulative_*` columns of period 12 are next year's totals.
    """

    class Config:
        name = "year_outlook"
