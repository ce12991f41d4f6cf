"""The tables of what was read."""

from schemas.tables.base import Boolean, Integer, Table, Timestamp, column, key

_FILE = "The file, relative to the project folder; `book.xlsx#Sheet` in a workbook of several sheets."
_LINE = "The line or sheet row in that file, counted from 1."


class Inputs(Table):
    """One row per file or sheet that was read."""

    class Config:
        name = "inputs"

    file: str = key(_FILE)
    kind: str = key("The kind of input, such as `events` or `lifetimes`.")
    rows_read: Integer = key("Rows below the header that are not blank; the sum of the next five.", ge=0)
    accepted: Integer = key("Rows in use, repaired ones included.", ge=0)
    merged: Integer = key("Failures that overlap or touch an earlier one, and join its outage.", ge=0)
    repeated: Integer = key("Rows that another row repeats or replaces.", ge=0)
    ignored: Integer = key("Totals, filtered rows, ignored types, and rows after `as_of`.", ge=0)
    rejected: Integer = key("Rows that could not be used; each has a finding.", ge=0)
    inferred: str = key("What was worked out from the file rather than set.")
    subject: str = column("The file's word for its components, in the singular, such as `pump`.")
    hours_down: float = column("The time that its failures took up to `as_of`, overlaps counted once.", ge=0)
    left_out: str = column("How many rows were ignored, and why.")
    unused_columns: str = column("The headers of the columns that are not read.")


class Findings(Table):
    """One row per problem in the input."""

    class Config:
        name = "findings"

    file: str = key(_FILE)
    line: Integer = column(f"{_LINE} NULL if the finding is about the whole file.", ge=1)
    component: str = column("The component or product, if known.")
    severity: str = key("`rejected`, `repaired` or `warning`.", isin=("rejected", "repaired", "warning"))
    rule: str = key("A short name for the kind of problem.")
    message: str = key("The cause, and what was done.")
    raw: str = column("The row as it was read.")


class Events(Table):
    """One row per accepted or merged event, and per component that it applies to."""

    class Config:
        name = "events"

    component: str = key("The component.")
    type: str = key("`failure`, `renewal` or `stop`.", isin=("failure", "renewal", "stop"))
    started_at: Timestamp = key("The start, on the run's clock.")
    ended_at: Timestamp = column("The end, on the run's clock; NULL if unknown. It may lie after `as_of`.")
    end_blank: Boolean = key("True if the log keeps ends and leaves this one blank.")
    whole_days: Boolean = key("True if the log has no times of day.")
    merged: Boolean = key("True for a failure that is part of an earlier row's outage.")
    repair_time: float = column("The stated time to repair.", ge=0)
    cost: float = column("The stated cost.")
    description: str = column("The stated description.")
    id: str = column("The work order or notification.")
    file: str = key(_FILE)
    line: Integer = key(_LINE, ge=1)
    mode: str = column("The failure mode or cause: as stated, or inferred from the description.")
    meter: float = column("The stated meter reading. The table `readings` has the corrected series.", ge=0)
    parent: str = column(
        "The machine or site that the component belongs to: stated, or the first part of its name."
    )
    job_code: str = column("The kind of planned work: as stated, or else the value in the type column.")
    minor: Boolean = column("True for a failure whose repair leaves the age as it was.")
    part: str = column(
        "Under `[text]`: the part that the description names, or that has a column of its own."
    )
    position: str = column("Where on the machine, such as `left`, by the description.")
    problem: str = column("What went wrong, such as `leak`, by the description.")
    remedy: str = column("What was done, such as `replace`, by the description.")
    mode_inferred: Boolean = column("True where the log left `mode` blank, and the description gave it.")


class Lifetimes(Table):
    """One row per time to failure or time to repair."""

    class Config:
        name = "lifetimes"

    component: str = key("The component or product.")
    kind: str = key("`ttf`, `ttr`, or for a product `age` or `usage`.")
    time: float = key("The time; with `time_end`, the start of the interval that holds it.", ge=0)
    censored: Boolean = key("True if it was still running at `time` (right-censored).")
    count: Integer = key("How many units share this row.", ge=1)
    time_end: float = column("Set if it ended after `time` and no later than this.", gt=0)
    entry: float = column("The age at which observation began (left truncation); NULL or 0 if new.", ge=0)
    operating_time: float = column("Cumulative operating time at the end of a TTF from events.", ge=0)
    file: str = column(f"{_FILE} NULL for the time that is still running.")
    line: Integer = column(_LINE, ge=1)
    mode: str = column("The failure mode or cause that ended it.")
    in_service: Boolean = column(
        "True for a censored row of a `lifetimes` input whose units are still running."
    )
    age_unknown: Boolean = column(
        "True if the life began before the log did, so that `time` is only the part that the log saw."
    )
    tied_failures: Integer = column(
        "Further failures at the same cumulative age. They are counted, but give no life of their own.", ge=0
    )


class Claims(Table):
    """One row per accepted warranty claim."""

    class Config:
        name = "claims"

    product: str = key("The product.")
    unit: str = column("The unit's serial number, if the file has one.")
    sold: Timestamp = column("When the unit was sold; NULL if the file states only the age.")
    claimed: Timestamp = column("When the claim was made; NULL if the file states only the age.")
    age: float = key("Time from sale to claim.", ge=0)
    usage: float = column("The odometer at the claim; NULL if missing or not credible.", ge=0)
    cost: float = column("The stated cost.", ge=0)
    file: str = key(_FILE)
    line: Integer = key(_LINE, ge=1)
    reported: Timestamp = column("When the claim reached the manufacturer; NULL if unknown.")
    part: str = column("The part that failed, if the file says.")


class Sales(Table):
    """One row per accepted sale of one or more units."""

    class Config:
        name = "sales"

    product: str = key("The product.")
    unit: str = column("The unit's serial number, if the file has one.")
    sold: Timestamp = key("When it was sold.")
    count: Integer = key("Units sold.", ge=1)
    file: str = key(_FILE)
    line: Integer = key(_LINE, ge=1)


class Assets(Table):
    """One row per component of an asset register."""

    class Config:
        name = "assets"

    component: str = key("The component.")
    installed: Timestamp = column(
        "When it entered service. A date in the project file overrides the register's."
    )
    retired: Timestamp = column("Its last moment in service, which is the end of the stated day.")
    parent: str = column("The machine or site that it belongs to.")
    file: str = key(_FILE)
    line: Integer = key(_LINE, ge=1)


class AssetAttributes(Table):
    """One row per component of an asset register and usable attribute that it has a value for."""

    class Config:
        name = "asset_attributes"

    component: str = key("The component.")
    attribute: str = key("The header of the register's column.")
    value: str = key("The cell as text. Values that differ only in case have one spelling.")
    number: float = column("The cell as a number; NULL throughout if the attribute is a category.")


class Readings(Table):
    """One row per credible meter reading, from `readings` inputs and from the `meter` of events."""

    class Config:
        name = "readings"

    component: str = key("The component, or the parent whose components all age by this meter.")
    read_at: Timestamp = key("When the meter was read, on the run's clock.")
    meter: float = key("What the meter showed, in `life_unit`.", ge=0)
    cumulative: float = key("The same, carried on across replaced meters, so that it never falls.", ge=0)
    file: str = key(_FILE)
    line: Integer = key(_LINE, ge=1)
