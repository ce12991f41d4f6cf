"""The tables of changes in a failure rate."""

from schemas.tables.base import Boolean, Integer, Table, Timestamp, column, key


class Changes(Table):
    """One row per change in a failure rate, declared in the project file or detected in the log.

    Rates are failures per component and unit of life. They reach as far as the neighbouring changes.
    """

    class Config:
        name = "changes"

    name: str = key("Its name in the project file. A detected change is named after its subject and date.")
    subject: str = key("`fleet`, the group, parent or mode, or the `components` that were declared.")
    level: str = key("What the subject is.", isin=["fleet", "group", "parent", "mode", "components"])
    mode: str = column("The failure mode that it concerns; NULL for all failures.")
    components: Integer = key("How many components it concerns.", ge=0)
    source: str = key("`declared` or `detected`.", isin=["declared", "detected"])
    changed_at: Timestamp = key("When it was made, or most likely came.")
    changed_at_lower: Timestamp = column("The earliest likely date of a detected change.")
    changed_at_upper: Timestamp = column("The latest likely date of a detected change.")
    failures_before: Integer = column("The failures behind `rate_before`.", ge=0)
    failures_after: Integer = column("The failures behind `rate_after`.", ge=0)
    rate_before: float = column("The failure rate before it.", ge=0)
    rate_after: float = column("The failure rate after it.", ge=0)
    rate_ratio: float = column("`rate_after` / `rate_before`.", ge=0)
    rate_ratio_lower: float = column("Its lower bound, which allows for what would have come anyway.", ge=0)
    rate_ratio_upper: float = column("Its upper bound, likewise.", ge=0)
    verdict: str = column(
        "`better` or `worse` if the bounds leave out 1; else `no_change` or `too_early`. NULL if there is "
        "nothing to compare.",
        isin=["better", "worse", "no_change", "too_early"],
    )
    wait: float = column(
        "If `too_early`: how much longer until a halving would show, in the time unit.", ge=0
    )
    expected_failures: float = column("The failures after it that would have come anyway.", ge=0)
    failures_avoided: float = column("`expected_failures` - `failures_after`; negative if there were more.")
    cost_avoided: float = column("`failures_avoided` times the mean cost of such a failure.")
    followed: Boolean = key("True if fits, forecast and advice rest on the lives since.")
    note: str = column("What a reader must know about it, and why anything is NULL.")


class FollowedChanges(Table):
    """One row per followed change and component: which of its `lifetimes` the fits leave out."""

    class Config:
        name = "followed_changes"

    name: str = key("The change, as in `changes`.")
    component: str = key("The component.")
    changed_at: Timestamp = key("The date of the change.")
    mode: str = column("The mode whose fit it concerns; NULL for every mode.")
    all_failures: Boolean = key(
        "True if it also concerns the fit of all failures together, and the forecast."
    )
    operating_time: float = key("Lives count from this value of `lifetimes.operating_time` on.", ge=0)
