"""Which components there are, and whether the project file names any that do not exist."""

from collections.abc import Iterable

from ramflow.history.internal import Assets
from schemas.errors import InputError, suggest
from schemas.names import Names, is_pattern
from schemas.project import Project
from tasks.model.groups import check_attributes


def all_components(project: Project, in_data: Iterable[str]) -> list[str]:
    """Those in the data, and those that the project file says enough about."""
    names = set(in_data)
    grouped = {member for group in project.groups.values() for member in group.members}
    machines = set(map(project.machine_of, names))
    others = [
        name
        for name in project.components
        if name not in names and name not in machines and not is_pattern(name)
    ]
    for name, settings in zip(others, project.settings_of(others), strict=True):
        if settings.ttf.given or settings.like or settings.installed or name in grouped:
            names.add(name)
    return sorted(names)


def matching(project: Project, pattern: str, known: Names, place: str) -> list[str]:
    """The components that a name or pattern at some `place` of the project file means: one at least."""
    if not (found := project.names_matching(pattern, known)):
        raise _no_such(pattern, known, place)
    return found


def no_such_component(name: str, known: Names) -> str:
    """What to say of a name or a pattern that fits none of the `known` components."""
    cause = "no component matches" if is_pattern(name) else "there is no component"
    return f'{cause} "{name}".{suggest(name, known)}'


def _no_such(name: str, known: Names, place: str) -> InputError:
    return InputError(f"{place}: {no_such_component(name, known)}")


def check_names(project: Project, assets: Assets, groups: Iterable[str]) -> None:
    """Raise InputError for a name in the project file that fits nothing, or that is taken."""
    file, known = project.source.name, Names(assets.names.tolist())

    for name, settings in project.components.items():
        matching(project, name, known, f'{file}: components."{name}"')
        if settings.like is not None and settings.like not in known:
            raise _no_such(settings.like, known, f'{file}: components."{name}".like')
    if taken := sorted(known.intersection(groups)):
        raise InputError(f'{file}: groups."{taken[0]}": a component has this name already.')
    for group, section in project.groups.items():
        for pattern in section.members:
            matching(project, pattern, known, f'{file}: groups."{group}".members')
    check_attributes(project, assets)
    for system, block in project.systems.items():
        if system in known:
            raise InputError(f'{file}: systems."{system}": a component has this name already.')
        for name, place in block.names():
            if name not in known and name not in project.systems:
                raise InputError(
                    f'{file}: systems."{system}".{place}: there is no component or system "{name}".'
                    + suggest(name, known | set(project.systems) - {system})
                )
