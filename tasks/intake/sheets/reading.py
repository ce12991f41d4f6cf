"""How a sheet is to be read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# The positions of each field's columns.
Columns = Mapping[str, tuple[int, ...]]
# For each field, the rank of each column that may hold it. The best rank is 0.
Candidates = dict[str, dict[int, int]]


@dataclass(frozen=True)
class Reading:
    """One way to read a sheet. It holds no cells, so it is cheap to vary and to try on other rows.

    Attributes:
        kind: The kind of input.
        columns: The columns of each field that the sheet has.
        candidates: The columns that each field could have had.
        guessed: No header was sure to be the dates or the lifetimes.
        linked: It is a register that has the names of a log.
        day_first: The order of day and month, if it was worked out from the dates.
        clock_unit: The unit of an elapsed clock that stands in place of dates.
        meter_unit: The unit of the meter, if the sheet states one.
        cumulative: Its lifetimes were found to be each unit's cumulative ages.
        states_hours: It is a log of dates, and its stated lengths are finer than days.
    """

    kind: str = ""
    columns: Columns = field(default_factory=dict)
    candidates: Candidates = field(default_factory=dict)
    guessed: bool = False
    linked: bool = False
    day_first: bool | None = None
    clock_unit: str | None = None
    meter_unit: str | None = None
    cumulative: bool = False
    states_hours: bool = False


@dataclass(frozen=True)
class TimeStyle:
    """Whether a sheet's times are all whole days, and whether any has a UTC offset and any lacks one."""

    whole_days: bool = True
    zoned: bool = False
    unzoned: bool = False
