"""The `[capital_plan]` section."""

from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from schemas.settings.base import NonNegative, Positive, Settings

_USUAL_YEARS, _MOST_YEARS = 5, 50
_EACH_YEAR: TypeAdapter[float] = TypeAdapter(Positive, config={"allow_inf_nan": False})
_BY_YEAR: TypeAdapter[tuple[float, ...]] = TypeAdapter(
    Annotated[tuple[NonNegative, ...], Field(min_length=1, max_length=_MOST_YEARS)],
    config={"allow_inf_nan": False},
)


def _budget(value: Any, _: Any) -> Any:
    return (_BY_YEAR if isinstance(value, list | tuple) else _EACH_YEAR).validate_python(value)


def _level(value: Any, _: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("should be a word in quotes, or a number")
    return value


class CapitalPlanSettings(Settings):
    budget: Annotated[float | tuple[float, ...], WrapValidator(_budget)]
    years: Annotated[int, Field(ge=1, le=_MOST_YEARS, strict=True)] | None = None
    discount_rate: Annotated[float, Field(ge=0, lt=1, strict=True)] = 0.0
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    renewed_as: dict[str, Annotated[str | int | float, WrapValidator(_level)]] = Field(default_factory=dict)

    @property
    def budgets(self) -> tuple[float, ...]:
        """One for each year of the plan."""
        return (
            self.budget if isinstance(self.budget, tuple) else (self.budget,) * (self.years or _USUAL_YEARS)
        )

    @model_validator(mode="after")
    def _a_budget_for_each_year(self) -> Self:
        if self.years not in (None, len(self.budgets)):
            raise ValueError(f"`budget` lists {len(self.budgets)} amounts, but `years` is {self.years}")
        return self
