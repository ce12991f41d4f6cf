"""The `[execution]` and `[schedule]` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from schemas.settings.base import NonNegative, Positive, Settings, Share


class ExecutionSettings(Settings):
    runner: Literal["threads", "processes", "dask"] = "threads"
    workers: Annotated[int, Field(ge=1, strict=True)] | None = None
    address: str | None = None
    lock_wait: NonNegative = 600
    quiet_time: NonNegative = 1
    alert_probability: Share | None = None
    timeout: Positive | None = None
    accept_changes: StrictBool = False

    @model_validator(mode="after")
    def _address_is_for_dask(self) -> Self:
        if self.address is not None and self.runner != "dask":
            raise ValueError('`address` names a Dask scheduler, so it needs runner = "dask"')
        if self.address is not None and self.workers is not None:
            raise ValueError("the cluster at `address` has its own workers, so drop `workers`")
        return self


class ScheduleSettings(Settings):
    cron: str
    timezone: str | None = None
