"""The `[analysis]`, `[components]` and `[groups]` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ramflow.internal.families import DEFAULT_DISTRIBUTIONS
from schemas.settings.base import (
    End,
    NonNegative,
    OpenShare,
    Positive,
    RecordsChoices,
    Settings,
    Share,
    Start,
    once_merged,
)
from schemas.settings.laws import Distribution, Estimator, LawSettings
from schemas.settings.maintenance import MaintenanceSettings

_Count = Annotated[int, Field(ge=0, le=10**9, strict=True)]


class AnalysisSettings(RecordsChoices):
    distributions: Annotated[tuple[Distribution, ...], Field(min_length=1)] = DEFAULT_DISTRIBUTIONS
    selection: Literal["aicc", "index_of_fit"] = "aicc"
    estimator: Estimator = "mle"
    sampler: Literal["quadrature", "mcmc"] = "quadrature"
    bounds: Literal["credible", "wald"] = "credible"
    censor: bool = True
    confidence: Annotated[float, Field(ge=0.5, le=0.999)] = 0.90
    alpha: Annotated[float, Field(ge=0.001, le=0.5)] = 0.05
    horizon: Positive | None = None
    evaluate_at: tuple[NonNegative, ...] = ()
    interval_model: Literal["renewal_reward", "full_mean"] = "renewal_reward"
    service_level: OpenShare = 0.95
    forecast: Literal["auto", "law", "fleet"] = "auto"
    follow_changes: bool = True
    backtest: bool = True
    backtest_cutoffs: Annotated[int, Field(ge=1, le=200, strict=True)] = 12
    max_rejected: Share = 0.20
    report: bool = True


class ComponentSettings(MaintenanceSettings):
    ttf: LawSettings = LawSettings()
    ttr: LawSettings = LawSettings()
    like: str | None = None
    installed: Start | None = None
    retired: End | None = None
    age: NonNegative | None = None
    use_rate: Positive | None = None
    on_hand: _Count | None = None

    @model_validator(mode="after")
    def _like_has_no_laws(self) -> Self:
        if self.like is not None and {self.ttf, self.ttr} != {LawSettings()}:
            raise ValueError("`like` takes the other component's distributions, so drop `ttf` and `ttr`")
        return self

    @once_merged
    def _installed_before_retired(self) -> None:
        if self.installed and self.retired and self.retired.toordinal() < self.installed.toordinal():
            raise ValueError("`retired` lies before `installed`")


class GroupSettings(Settings):
    members: tuple[str, ...] = ()
    by: Annotated[str, Field(min_length=1)] | None = None
    pooling: Literal["records", "shared_shape", "mean_parameters"] = "records"
    ttf: LawSettings = LawSettings()
    lead_time: Positive | None = None
    on_hand: _Count | None = None

    @model_validator(mode="after")
    def _has_members(self) -> Self:
        if not (self.members or self.by):
            raise ValueError('a group needs `members`, or `by` with an attribute or "parent"')
        return self
