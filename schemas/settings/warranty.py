"""The `[warranty]` section."""

from typing import Annotated, Any

from pydantic import Field, ValidatorFunctionWrapHandler, field_validator

from schemas.settings.base import NonNegative, Positive, RecordsChoices, Settings, Share, once_merged
from schemas.settings.laws import LawSettings
from schemas.settings.maintenance import Cost, CostParts, PreventiveCost

Services = Annotated[int, Field(ge=0, le=100, strict=True)]


class SoldCoverSettings(Settings):
    """The cover that units were sold with. Claims are seen only inside it."""

    age_limit: Positive | None = None
    usage_limit: Positive | None = None
    services: Services | None = None


class UsageRateSettings(Settings):
    """The parameters of the `usage_rate` model, where they are given and not fitted."""

    shape: Positive
    scale: Positive
    usage_exponent: Annotated[float, Field(strict=True)]
    median_rate: Positive
    rate_sigma: NonNegative


class WarrantySettings(RecordsChoices):
    age_limits: tuple[Positive, ...] = ()
    usage_limits: tuple[Positive, ...] = ()
    usage_unit: str | None = None
    sold_cover: SoldCoverSettings = SoldCoverSettings()
    model: str | None = None
    claim_cost: Cost | None = None
    reporting_lag: NonNegative | None = None
    margin: Annotated[float, Field(ge=0, lt=1, strict=True)] = 0.3
    services: Services = 0
    service_cost: PreventiveCost | None = None
    service_effect: Share | None = None
    max_services: Services = 12
    age: LawSettings = LawSettings()
    usage: LawSettings = LawSettings()
    usage_rate: UsageRateSettings | None = None

    @field_validator("claim_cost", "service_cost", mode="wrap")
    @classmethod
    def _cost_is_complete(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        if value == 0 and not isinstance(value, bool):
            return 0.0
        cost = validate(value)
        if isinstance(cost, CostParts) and cost.total() is None:
            raise ValueError("a cost per time unit needs the `duration` of the job")
        return cost

    @once_merged
    def _services_have_a_cost(self) -> None:
        if (self.services or self.sold_cover.services or self.service_effect) and self.service_cost is None:
            raise ValueError("services need a `service_cost`; write 0 if they cost nothing")
