"""The maintenance keys of a component."""

from typing import Annotated, Any, Final, Literal, Self

from pydantic import AfterValidator, Field, TypeAdapter, WrapValidator, model_validator

from ramflow.maintenance.internal import POLICY_KINDS, ProofTest
from schemas.settings.base import NonNegative, OpenShare, Positive, RecordsChoices, Settings, once_merged

FROM_LOG: Final = "log"


class CostParts(Settings):
    """(loss + labour) x duration + part, with `loss` and `labour` per time unit."""

    loss: NonNegative = 0.0
    labour: NonNegative = 0.0
    duration: Positive | None = None
    part: NonNegative = 0.0

    @property
    def rate(self) -> float:
        """What each time unit of the job costs."""
        return self.loss + self.labour

    def total(self, duration: float | None = None) -> float | None:
        """The cost; `duration` stands in where none is set. None if one is needed and neither is there."""
        if not self.rate:
            return self.part
        duration = self.duration or duration
        return None if duration is None else self.rate * duration + self.part

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.rate and not self.part:
            raise ValueError("the parts of this cost add up to nothing")
        return self


class PreventiveParts(CostParts):
    """(loss + labour + routine) x duration + part."""

    routine: NonNegative = 0.0

    @property
    def rate(self) -> float:
        return self.loss + self.labour + self.routine


class CostFraction(Settings):
    """A preventive cost as a fraction of the failure cost."""

    fraction: Positive


class CapitalCost(Settings):
    """`fixed`, plus so much `per` unit of each of some columns of the register."""

    fixed: NonNegative = 0.0
    per: dict[str, Positive] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.fixed or self.per):
            raise ValueError("the parts of this cost add up to nothing")
        return self


_AMOUNT: TypeAdapter[float] = TypeAdapter(Positive, config={"allow_inf_nan": False})
_BY_JOB: TypeAdapter[dict[str, float]] = TypeAdapter(dict[str, Positive], config={"allow_inf_nan": False})


# Choosing the branch by hand gives one error with a plain path, where a union would give several.
def _cost(value: Any, _: Any) -> Any:
    if isinstance(value, dict | CostParts):
        return CostParts.model_validate(value)
    return _AMOUNT.validate_python(value)


def _preventive_cost(value: Any, _: Any) -> Any:
    if isinstance(value, CostFraction) or (isinstance(value, dict) and "fraction" in value):
        return CostFraction.model_validate(value)
    if isinstance(value, dict | PreventiveParts):
        return PreventiveParts.model_validate(value)
    return _AMOUNT.validate_python(value)


Cost = Annotated[float | CostParts, WrapValidator(_cost)]
PreventiveCost = Annotated[float | PreventiveParts | CostFraction, WrapValidator(_preventive_cost)]


def total_cost(
    cost: float | CostParts | CostFraction | None,
    *,
    duration: float | None = None,
    failure_cost: float | None = None,
) -> float | None:
    """A cost as one amount, or None if it is not set or needs a `duration` or `failure_cost` that is None."""
    if isinstance(cost, CostFraction):
        return None if failure_cost is None else cost.fraction * failure_cost
    return cost.total(duration) if isinstance(cost, CostParts) else cost


def _logged_or(value: Any, handler: Any) -> Any:
    if value == FROM_LOG:
        return value
    if isinstance(value, str) and not any(map(str.isdigit, value)):
        raise ValueError(f'should be an amount, a table of parts, or "{FROM_LOG}"')
    return _preventive_cost(value, handler)


def _by_job(value: Any, _: Any) -> Any:
    return _BY_JOB.validate_python(value) if isinstance(value, dict) else _AMOUNT.validate_python(value)


def _capital_cost(value: Any, _: Any) -> Any:
    if isinstance(value, dict | CapitalCost):
        return CapitalCost.model_validate(value)
    return _AMOUNT.validate_python(value)


def _known_policy(name: str) -> str:
    if name not in (known := [kind.name for kind in POLICY_KINDS]):
        raise ValueError(f'unknown policy "{name}"; the choices are {", ".join(known)}')
    return name


ReplacementCost = Annotated[
    float | PreventiveParts | CostFraction | Literal["log"], WrapValidator(_logged_or)
]
# One amount for every kind of routine job, or one for each `job_code`.
ByJob = Annotated[float | dict[str, float], WrapValidator(_by_job)]


class MaintenanceSettings(RecordsChoices):
    preventive_time: Positive | None = None
    failure_time: Positive | None = None
    preventive_cost: ReplacementCost | None = None
    failure_cost: Cost | None = None
    min_reliability: OpenShare | None = None
    current_interval: Positive | None = None
    service_cost: ByJob | None = None
    service_time: ByJob | None = None
    policy: Annotated[str, AfterValidator(_known_policy)] | None = None
    min_availability: OpenShare | None = None
    capital_cost: Annotated[float | CapitalCost, WrapValidator(_capital_cost)] | None = None
    lead_time: Positive | None = None

    @once_merged
    def _fits_the_policy(self) -> None:
        if (self.policy == ProofTest.name) != (self.min_availability is not None):
            raise ValueError(f'`min_availability` and policy = "{ProofTest.name}" go together')
        if self.min_reliability and self.policy not in (None, POLICY_KINDS[0].name):
            raise ValueError(f'`min_reliability` sets an age, which policy = "{self.policy}" has not')
