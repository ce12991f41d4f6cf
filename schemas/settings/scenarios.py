"""The `[scenarios]` sections."""

from typing import Annotated, Any, Final

from pydantic import AfterValidator, Field, TypeAdapter, WrapValidator, model_validator

from ramflow.maintenance.internal import POLICY_KINDS, ProofTest
from schemas.settings.analysis import ComponentSettings
from schemas.settings.base import OpenShare, Positive, RecordsChoices, Settings
from schemas.settings.maintenance import ByJob, Cost, ReplacementCost

CURRENT: Final = "current"
FOLLOW_WORKLIST: Final = "follow_worklist"
RUN_TO_FAILURE: Final = "run_to_failure"


class Factor(Settings):
    """So many times today's value."""

    times: Positive


def _or_factor(kind: Any) -> WrapValidator:
    """Choosing the branch by hand gives one error with a plain path, where a union would give several."""
    amount = TypeAdapter(kind, config={"allow_inf_nan": False, "defer_build": True})

    def validate(value: Any, _: Any) -> Any:
        is_factor = isinstance(value, Factor) or (isinstance(value, dict) and "times" in value)
        return Factor.model_validate(value) if is_factor else amount.validate_python(value)

    return WrapValidator(validate)


def _known_policy(name: str) -> str:
    known = [*(kind.name for kind in POLICY_KINDS if kind.name != ProofTest.name), RUN_TO_FAILURE]
    if name not in known:
        raise ValueError(
            f'a scenario cannot change to the policy "{name}"; the choices are {", ".join(known)}'
        )
    return name


_Amount = Annotated[Factor | float, _or_factor(Positive)]
_ByJob = Annotated[Factor | float | dict[str, float], _or_factor(ByJob)]


class ComponentChanges(RecordsChoices):
    """What a scenario lays over a component's settings. With `like` it adds a unit."""

    like: str | None = None
    policy: Annotated[str, AfterValidator(_known_policy)] | None = None
    current_interval: _Amount | None = None
    min_reliability: OpenShare | None = None
    service_interval: _ByJob | None = None
    preventive_time: _Amount | None = None
    failure_time: _Amount | None = None
    service_time: _ByJob | None = None
    preventive_cost: Annotated[Factor | ReplacementCost, _or_factor(ReplacementCost)] | None = None
    failure_cost: Annotated[Factor | Cost, _or_factor(Cost)] | None = None
    service_cost: _ByJob | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_other_keys_of_a_component(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key in ComponentSettings.model_fields and key not in cls.model_fields:
                raise ValueError(
                    f"a scenario cannot set `{key}`. It keeps the project's records and fits, and changes "
                    "policies, intervals, costs, and times such as `failure_time`."
                )
        return data


class ScenarioSettings(Settings):
    """`systems` holds the keys as written. `Project.with_systems_of` lays them over the project's."""

    components: dict[str, ComponentChanges] = Field(default_factory=dict)
    systems: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @property
    def added(self) -> dict[str, str]:
        """The units that it adds, each with the component that it is like."""
        return {name: each.like for name, each in self.components.items() if each.like}
