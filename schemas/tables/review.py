"""The tables that set a run beside earlier ones."""

from schemas.tables.base import Boolean, Integer, Table, Timestamp, column, key

REVIEW_CHANGES = ("new", "done", "moved", "gone")  # in the order in which they are listed


class Review(Table):
    """One row per component whose action or risk has moved since the run `runs.compared_with`.

    A risk has moved if it differs by 10 points, or has doubled or halved and differs by 2.
    """

    class Config:
        name = "review"

    component: str = key("The component.", unique=True)
    change: str = key(
        "`new` if it calls for work that it did not then; `done` if the log shows the job that was asked "
        "for; `moved` for any other change of action or risk; `gone` if it has left the worklist.",
        isin=["new", "done", "moved", "gone"],
    )
    action_before: str = column("Its `worklist.action` then; NULL if it was not on the list.")
    action_now: str = column("Its `worklist.action` now; NULL if it has left the list.")
    risk_before: float = column("Its `failure_probability` then; NULL if the horizon differed.", ge=0, le=1)
    risk_now: float = column("Its `failure_probability` now.", ge=0, le=1)
    rank_before: Integer = column("Its place in the worklist then.", ge=1)
    rank_now: Integer = column("Its place in the worklist now.", ge=1)
    reason: str = key("What has happened to it since.")


class TrackRecord(Table):
    """One row per earlier `as_of` whose horizon has passed: the first period of its outlook, and what came.

    Of several runs with one `as_of`, the last counts. The periods of frequent runs overlap.
    """

    class Config:
        name = "track_record"

    as_of: Timestamp = key("The moment that the outlook was made for.", unique=True)
    period_end: Timestamp = key("One horizon later.")
    run_id: Integer = key("The run that made it.", ge=1)
    expected_failures: float = key("The failures that it expected.", ge=0)
    expected_failures_lower: float = column("Its lower bound on them.", ge=0)
    expected_failures_upper: float = column("Its upper bound on them.", ge=0)
    observed_failures: Integer = column(
        "The failures in today's log, of the components that it covered; NULL if the log no longer goes back "
        "so far.",
        ge=0,
    )
    within_bounds: Boolean = column("Whether `observed_failures` lies within the bounds.")
    other_failures: Integer = column("The failures of components that it did not know or left out.", ge=0)
