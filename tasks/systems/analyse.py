"""The stage: each system's figures, curve and importance."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array
from schemas.project import Project
from schemas.tables.caveats import Caveats
from schemas.tables.life import Curves
from schemas.tables.systems import Importance, SystemBlocks, Systems
from tasks.presentation.wording.systems import SYSTEM_WORDING
from tasks.records import Estimates, Forecasts, Histories
from tasks.stage import stage
from tasks.systems.diagrams import Diagrams, block_rows, top_level
from tasks.systems.figures import SystemFigures
from tasks.systems.members import members_of


@dataclass(frozen=True)
class SystemResults:
    systems: DataFrame[Systems]
    curves: DataFrame[Curves]
    importance: DataFrame[Importance]
    blocks: DataFrame[SystemBlocks]
    caveats: DataFrame[Caveats]
    weight: Array  # for each component, its greatest outage impact on a top-level system; 1 if it is in none


@stage("Systems", needed=lambda project, *_: project.systems)
def analyse_systems(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts
) -> SystemResults:
    found = list(_analyse_each(project, history, fits, forecast)) if project.systems else []
    weight, outermost = np.full(len(history.state), np.nan), top_level(project)
    for each in found:
        if each.name in outermost and "outage_impact" in each.importance:
            rows = history.state.rows(each.importance["component"])
            weight[rows] = np.fmax(weight[rows], each.importance["outage_impact"])
    return SystemResults(
        Systems.conform([each.row for each in found]),
        Curves.concat(Curves.conform(each.curve) for each in found if each.curve),
        Importance.concat(Importance.conform(each.importance) for each in found),
        SystemBlocks.conform([row for each in found for row in block_rows(project, each.name)]),
        Caveats.conform(
            [row for each in found for row in SYSTEM_WORDING.rows("systems", each.name, each.caveats)]
        ),
        np.nan_to_num(weight, nan=1.0),
    )


def _analyse_each(
    project: Project, history: Histories, fits: Estimates, forecast: Forecasts
) -> Iterator[SystemFigures]:
    used = {name for block in project.systems.values() for name, _ in block.names()} - set(project.systems)
    fleet = members_of(history.state.rows(sorted(used)), project, history, fits, forecast)
    diagrams = Diagrams(project, {unit.name: unit for unit in fleet.units}.__getitem__)
    for name in sorted(project.systems):
        members = fleet.take(fleet.state.rows(diagrams.components(name)))
        yield SystemFigures(name, diagrams, members, project.analysis, history).compute()
