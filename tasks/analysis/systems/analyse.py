"""The stage: each system's figures, curve and importance."""

from collections.abc import Iterator

import numpy as np

from ramflow.internal import Array
from ramflow.internal.caveats.systems import SYSTEM_CAVEATS
from schemas.project import Project
from schemas.tables.life import Curves
from schemas.tables.systems import Importance, SystemBlocks, Systems
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.notes import Notes
from tasks.analysis.systems.diagrams import Diagrams, block_rows
from tasks.analysis.systems.figures import SystemFigures
from tasks.analysis.systems.members import members_of
from tasks.model.histories import Histories
from tasks.stage import Output, Tables, progress, stage

_QUICK_SIZE = 100  # components


@stage("Systems", needed=lambda project, *_: project.systems)
def analyse_systems(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts
) -> Output[Array]:
    """Gives each component's greatest outage impact on a top-level system; 1 if it is in none."""
    found = list(_analyse_each(project, history, fits, forecast)) if project.systems else []
    weight, outermost = np.full(len(history.state), np.nan), project.outermost_systems()
    for each in found:
        if each.name in outermost and "outage_impact" in each.importance:
            rows = history.state.rows(each.importance["component"])
            weight[rows] = np.fmax(weight[rows], each.importance["outage_impact"])
    notes = Notes(SYSTEM_CAVEATS, [each.caveats for each in found])
    tables: Tables = [
        (Systems, Systems.conform([each.row for each in found]).assign(status=notes.status, note=notes.note)),
        *((Curves, Curves.conform(each.curve)) for each in found if each.curve),
        *((Importance, Importance.conform(each.importance)) for each in found),
        (
            SystemBlocks,
            SystemBlocks.conform([row for each in found for row in block_rows(project, each.name)]),
        ),
        notes.rows([each.name for each in found]),
    ]
    return Output(np.nan_to_num(weight, nan=1.0), tables)


def _analyse_each(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts
) -> Iterator[SystemFigures]:
    used = {name for block in project.systems.values() for name, _ in block.names()} - set(project.systems)
    fleet = members_of(history.state.rows(sorted(used)), history, fits, forecast)
    diagrams = Diagrams(project, {unit.name: unit for unit in fleet.units}.__getitem__)
    for name in sorted(project.systems):
        members = fleet.take(fleet.state.rows(diagrams.components(name)))
        if len(members.state) > _QUICK_SIZE:
            progress(
                f"{name}: working out a system of {len(members.state):,} components, which takes a while"
            )
        yield SystemFigures(name, diagrams, members, project.analysis, history).compute()
