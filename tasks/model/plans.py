"""What is fitted for each component. It is resolved here, once for a run, and every stage reads it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache

from ramflow.life import GammaPrior
from ramflow.life.internal import Options
from schemas.errors import InputError
from schemas.project import Project
from schemas.settings.analysis import AnalysisSettings, ComponentSettings
from schemas.settings.laws import LawSettings
from tasks.model.groups import Group

_NOTHING_SET = LawSettings()


class Chosen(IntEnum):
    """How much of a distribution the project file has settled. Each level includes those before it.

    What the user has settled is followed. The rest is left to the methods that forecast best.
    """

    NOTHING = 0
    FAMILY = 1  # so it is not split into the failure modes that wear out and the others
    SHAPE = 2  # by a value or by averaging a group; so it forecasts, in place of the fleet's model
    ESTIMATOR = 3  # even the default one; so advice follows the best fit, not all that the record allows
    PARAMETERS = 4  # so nothing is fitted


@dataclass(frozen=True, eq=False)
class Plan:
    """How one distribution is found: given, from its own times, from a group's, or `like` another's.

    `options` say how the library fits it. One that is `like` another has that one's `settings`, `options`
    and `chosen_by_user`. Components that are fitted alike share one `Plan`.
    """

    settings: LawSettings
    options: Options
    chosen_by_user: Chosen
    group: str | None = None
    pooling: str | None = None
    like: str | None = None

    @property
    def given(self) -> bool:
        return self.chosen_by_user == Chosen.PARAMETERS

    @staticmethod
    def of(
        settings: LawSettings,
        analysis: AnalysisSettings,
        group: str | None = None,
        pooling: str | None = None,
    ) -> "Plan":
        settled = {
            Chosen.NOTHING: True,
            Chosen.FAMILY: settings.distribution,
            Chosen.SHAPE: settings.shape or pooling == "mean_parameters",
            Chosen.ESTIMATOR: settings.estimator or settings.prior or "estimator" in analysis.chosen_by_user,
            Chosen.PARAMETERS: settings.given,
        }
        chosen = max(level for level, holds in settled.items() if holds)
        closed_form = settings.estimator in ("moments", "approximate_mle") and not settings.distribution
        options = Options(
            distributions=("normal", "lognormal") if closed_form else analysis.distributions,
            distribution=settings.distribution,
            estimator="bayes" if settings.prior else settings.estimator or analysis.estimator,
            shape=None if settings.given else settings.shape,
            prior=GammaPrior(settings.prior.shape, settings.prior.rate) if settings.prior else None,
            selection=analysis.selection,
            sampler=analysis.sampler,
            bounds=analysis.bounds,
            confidence=analysis.confidence,
            alpha=analysis.alpha,
            estimator_named=chosen >= Chosen.ESTIMATOR,
        )
        return Plan(settings, options, chosen, group, pooling)


def resolve_plans(
    project: Project, names: Sequence[str], settings: Sequence[ComponentSettings], groups: Mapping[str, Group]
) -> dict[str, dict[str, Plan]]:
    """By kind, `ttf` or `ttr`, and by component. Groups pool times to failure only."""
    plan_of = cache(lambda each: Plan.of(each, project.analysis))
    by_name = dict(zip(names, settings, strict=True))
    plans = {kind: {name: plan_of(getattr(by_name[name], kind)) for name in names} for kind in ("ttf", "ttr")}
    ttf = plans["ttf"]
    for label, group in groups.items():
        members = [names[row] for row in group.rows.tolist()]
        fitted = {name: ttf[name] for name in members if by_name[name].like is None and not ttf[name].given}
        ttf |= dict.fromkeys(fitted, _plan_of_group(project, label, group, fitted))
    for name, each in by_name.items():
        if source := each.like:
            while further := by_name[source].like:
                source = further
            for of_kind in plans.values():
                of_kind[name] = replace(of_kind[source], group=None, pooling=None, like=source)
    return plans


def _plan_of_group(project: Project, label: str, group: Group, members: Mapping[str, Plan]) -> Plan:
    place = f'{project.source.name}: groups."{group.section}"'
    for name, plan in members.items():
        if plan.group is not None:
            raise InputError(f'{place}: "{name}" is in group "{plan.group}" already.')
    wanted = {group.settings.ttf, *(plan.settings for plan in members.values())} - {_NOTHING_SET}
    if len(wanted) > 1:
        raise InputError(f"{place}: its members are fitted together, so give `ttf` once, in the group.")
    plan = Plan.of(wanted.pop() if wanted else _NOTHING_SET, project.analysis, label, group.settings.pooling)
    if plan.pooling == "shared_shape" and not (plan.given or plan.settings.can_share_shape):
        raise InputError(
            f'{place}: {plan.settings.distribution} cannot share a shape. Use pooling = "records".'
        )
    return plan
