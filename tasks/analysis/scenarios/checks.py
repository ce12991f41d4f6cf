"""What only the data can show to be wrong with a scenario."""

from collections.abc import Iterator

from schemas.errors import suggest
from schemas.names import Names, is_pattern
from schemas.problems import KeyPath
from schemas.project import Project
from schemas.settings.scenarios import RUN_TO_FAILURE
from tasks.model.histories import Histories
from tasks.model.names import no_such_component


def check_scenarios(project: Project, history: Histories) -> None:
    """Raise InputError for a name that fits nothing or is taken, and for a policy without an interval."""
    for name in project.scenarios:
        if problems := {
            ("scenarios", name, *place): cause for place, cause in _problems(project, history, name)
        }:
            raise project.error(problems)


def _problems(project: Project, history: Histories, scenario: str) -> Iterator[tuple[KeyPath, str]]:
    settings, names = project.scenarios[scenario], history.state.names.tolist()
    systems, existing = project.with_systems_of(scenario).systems, set(names)
    known = Names([*existing, *settings.added])
    for name, changes in settings.components.items():
        place: KeyPath = ("components", name)
        if changes.like is None and not project.names_matching(name, known):
            yield place, f"{no_such_component(name, known)} To add a unit, say which one it is `like`."
        elif changes.like is None:
            continue
        elif is_pattern(name) or name in existing or name in systems or name in history.groups:
            yield (
                (*place, "like"),
                "`like` adds a unit here, so it needs a single name that nothing else has.",
            )
        elif changes.like not in existing:
            yield (
                (*place, "like"),
                f'there is no component "{changes.like}".{suggest(changes.like, existing)}',
            )
    for system in settings.systems:
        if system in existing:
            yield ("systems", system), "a component has this name already."
        for name, _ in systems[system].names():
            if name not in known and name not in systems:
                yield (
                    ("systems", system),
                    f'there is no component or system "{name}".{suggest(name, known | set(systems))}',
                )
    for name, own, merged in zip(names, history.settings, project.changes_in(scenario, names), strict=True):
        has_interval = own.current_interval or merged.keys() & {"current_interval", "min_reliability"}
        if merged.get("policy", RUN_TO_FAILURE) != RUN_TO_FAILURE and not has_interval:
            yield (), f'policy = "{merged["policy"]}" needs a `current_interval` for "{name}".'
            return
