"""The record of runs."""

from schemas.tables.base import Boolean, Integer, Table, Timestamp, column, key


class Runs(Table):
    """One row per run, failed ones included. The highest `run_id` made the other tables."""

    class Config:
        name = "runs"

    run_id: Integer = key("The run's number in this output folder, from 1.", unique=True, ge=1)
    project: str = key("The project's name.")
    source: str = key("The project file or data file that was run.")
    started_at: Timestamp = key("When the run started, in UTC.")
    finished_at: Timestamp = column("When it published or failed, in UTC; NULL if it was killed.")
    status: str = key(
        "`published`, `failed`, or `interrupted` if it was stopped or killed.",
        isin=["published", "failed", "interrupted"],
    )
    note: str = column("Why the run failed, or what went wrong after it published.")
    as_of: Timestamp = column("The moment that ages and forecasts refer to; NULL without dates.")
    time_unit: str = column("The unit of every time in the run's tables, but see `life_unit`.")
    horizon: float = column("How far ahead `failure_probability` looks.", gt=0)
    version: str = key("The version of ramflow.")
    flow_run_id: str = column("The Prefect flow run; NULL if untracked.")
    settings: str = key(
        "The project's settings, defaults included, as JSON. `chosen_by_user` lists the keys that a section "
        "wrote out, so that these settings give the same run again."
    )
    stage_seconds: str = column("Seconds spent in each stage, as a JSON object. `Store` overlaps the others.")
    life_unit: str = column("The meter's unit, if lives, ages and intervals are on a meter; else NULL.")
    readings: str = column(
        "The kind and the columns that were inferred for each sheet, as JSON. Later runs keep them."
    )
    looks_back: Boolean = column(
        "Whether it was given a date by `--as-of`. No later run compares with it then."
    )
    compared_with: Integer = column(
        "The run that `review` compares with: the latest whose `as_of` is a horizon or more ago, or else the "
        "earliest."
    )
