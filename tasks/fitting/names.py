"""Which components there are, and where each gets its laws from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property

from schemas.errors import InputError, suggest
from schemas.patterns import is_pattern
from schemas.project import Project
from schemas.settings.laws import LawSettings
from tasks.fitting.groups import check_attributes, matching
from tasks.records import Group, Histories

_DEFAULT = LawSettings()


@dataclass(frozen=True)
class Plan:
    """How one component's law of one kind is found: from its own times, a group's, or `like` another's."""

    settings: LawSettings = field(default=_DEFAULT)
    group: str | None = None
    pooling: str | None = None
    like: str | None = None

    @cached_property
    def given(self) -> bool:
        return self.settings.given


def all_components(project: Project, in_data: Iterable[str]) -> list[str]:
    """Those in the data, and those that the project file says enough about."""
    names = set(in_data)
    grouped = {member for group in project.groups.values() for member in group.members}
    for name in project.components.keys() - names:
        settings = project.component(name)
        defined = settings.ttf.given or settings.like or settings.installed or name in grouped
        if defined and not is_pattern(name):
            names.add(name)
    return sorted(names)


def check_names(project: Project, history: Histories) -> list[str]:
    """Every component's name, or an InputError if the project file names one that does not exist."""
    names = history.state.names.tolist()
    known = set(names)

    def require(name: str, place: str, found: object) -> None:
        if not found:
            cause = "no component matches" if is_pattern(name) else "there is no component"
            raise InputError(f'{project.source.name}: {place}: {cause} "{name}".{suggest(name, known)}')

    for name, settings in project.components.items():
        require(name, f'components."{name}"', matching(name, known))
        if settings.like is not None:
            require(settings.like, f'components."{name}".like', settings.like in known)
    for group in sorted(known.intersection(history.groups)):
        raise InputError(f'{project.source.name}: groups."{group}": a component has this name already.')
    for group, section in project.groups.items():
        for pattern in section.members:
            require(pattern, f'groups."{group}".members', matching(pattern, known))
    check_attributes(project, history.history.assets)
    plan_laws(project, names, history.groups)
    return names


def _model_of(project: Project, name: str) -> str:
    chain = [name]
    while (other := project.component(chain[-1]).like) is not None:
        if other in chain:
            circle = " -> ".join(f'"{each}"' for each in [*chain, other])
            raise InputError(f'{project.source.name}: components."{name}".like goes in a circle: {circle}.')
        chain.append(other)
    return chain[-1]


def plan_laws(project: Project, names: list[str], groups: Mapping[str, Group]) -> dict[str, dict[str, Plan]]:
    """By kind and component. Groups pool times to failure only."""
    ttf, ttr, plan_of = {}, {}, cache(Plan)
    for name in names:
        settings = project.component(name)
        like = None if settings.like is None else _model_of(project, name)
        ttf[name], ttr[name] = plan_of(settings.ttf, like=like), plan_of(settings.ttr, like=like)
    for group, found in groups.items():
        section, place = found.settings, f'{project.source.name}: groups."{found.section}"'
        members = [names[row] for row in found.rows.tolist()]
        fitted = [name for name in members if ttf[name].like is None and not ttf[name].given]
        for name in fitted:
            if ttf[name].group is not None:
                raise InputError(f'{place}: "{name}" is in group "{ttf[name].group}" already.')
        wanted = {section.ttf, *(ttf[name].settings for name in fitted)} - {_DEFAULT}
        if len(wanted) > 1:
            raise InputError(f"{place}: its members are fitted together, so give `ttf` once, in the group.")
        plan = Plan(wanted.pop() if wanted else _DEFAULT, group, section.pooling)
        if plan.pooling == "shared_shape" and not (plan.given or plan.settings.can_share_shape):
            raise InputError(
                f'{place}: {plan.settings.distribution} cannot share a shape. Use pooling = "records".'
            )
        ttf |= dict.fromkeys(fitted, plan)
    return {"ttf": ttf, "ttr": ttr}
