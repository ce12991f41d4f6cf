"""The tables of what drives warranty claims, and of when they rose."""

from schemas.tables.base import Boolean, Integer, Table, Timestamp, column, key


class WarrantyDrivers(Table):
    """One row per product, attribute of its sales or claims, and level of that attribute."""

    class Config:
        name = "warranty_drivers"

    product: str = key("The product.")
    attribute: str = key("`part`, `month of sale`, or the header of another column.")
    level: str = key("A value, a range of numbers, or for dates a month such as `2024-03`.")
    units: Integer = column("Units sold at this level; NULL if only the claims have the attribute.", ge=0)
    claims: Integer = key("Their claims so far.", ge=0)
    expected_claims: float = column(
        "Their claims so far if all levels were alike, given their time in service and the other drivers.",
        ge=0,
    )
    cost: float = column("The cost of those that were made.", ge=0)
    rate_ratio: float = column(
        "Their rate of claims at equal ages over that of the levels that are not flagged, shrunk towards 1 "
        "where claims are few. For a part, its claims over those of the average part.",
        ge=0,
    )
    rate_ratio_lower: float = column("Lower bound on `rate_ratio`.", ge=0)
    rate_ratio_upper: float = column("Upper bound on `rate_ratio`.", ge=0)
    flagged: Boolean = key(
        "True if the level stands out, allowing for the number compared; for a part, while its alarm is on."
    )
    note: str = column("Any caveat on the attribute, in plain words.")


class WarrantyAlarms(Table):
    """One row per product and calendar month, for all its claims and for each part with three or more."""

    class Config:
        name = "warranty_alarms"

    product: str = key("The product.")
    part: str = column("The part; NULL for all claims.")
    month: Timestamp = key("The first day of the month in which the claims arose.")
    claims: Integer = key("Those on record by `as_of`.", ge=0)
    expected_claims: float = column(
        "Those that the months before predicted to be on record, or during an alarm the months before it "
        "began. NULL until there are enough months to go by.",
        ge=0,
    )
    flagged: Boolean = key("True for each month of an alarm.")
    since: Timestamp = column("The first month of that alarm.")
    going_on: Boolean = key("True in the latest month alone, if an alarm reaches it.")
    cause: str = column(
        "`date` if claims rose in all units, `batch` if in those of some months of sale, and `age` if in "
        "the oldest."
    )
    reserve: float = column("Where `going_on`: the product's reserve if it goes on.", ge=0)
    reserve_if_stopped: float = column(
        "Likewise, if it were stopped today. NULL for wear, or if the alarm on a part gives it.", ge=0
    )
    note: str = column("In the last month of an alarm: what it is, in plain words.")
