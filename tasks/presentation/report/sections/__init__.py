"""The sections of each kind of page, in order.

A section is a function from a `Page` to a `Section`, or to None if it has nothing to show. To add one,
write it in a module of this package and give it a line here. spares.py is a short example.
"""

from collections.abc import Callable

from tasks.presentation.report.blocks import Section
from tasks.presentation.report.page import Page
from tasks.presentation.report.sections import (
    backtest,
    changes,
    claims,
    effects,
    evidence,
    fleet,
    history,
    life,
    losses,
    modes,
    outlook,
    production,
    products,
    quality,
    replacement,
    risk,
    routine,
    spares,
    systems,
    terms,
    warranty,
    worklist,
)

SECTIONS: dict[str, list[Callable[[Page], Section | None]]] = {
    "fleet": [
        quality.warnings,
        claims.alarms,
        worklist.first_tasks,
        changes.declared,
        warranty.cover_cost,
        claims.drivers,
        claims.extensions,
        warranty.services,
        outlook.next_year,
        risk.fails_next,
        life.how_long,
        replacement.whether_it_pays,
        routine.worth_it,
        routine.repairs,
        production.output,
        spares.stock,
        systems.stops,
        losses.machines,
        modes.causes,
        effects.kinds,
        history.progress,
        changes.detected,
        backtest.trust,
        fleet.all_components,
        quality.reading,
        terms.glossary,
    ],
    "component": [
        fleet.identity,
        worklist.own_task,
        risk.own_risk,
        replacement.own_advice,
        spares.own_stock,
        modes.own_modes,
        history.own_history,
        life.distribution,
        evidence.probability_plots,
        evidence.tests,
    ],
    "parent": [worklist.members, modes.shared_modes, history.own_history],
    "system": [systems.own_risk, worklist.members, modes.shared_modes, history.own_history],
    "product": [
        products.figures,
        claims.own_months,
        claims.own_drivers,
        claims.extensions,
        products.covers,
        products.services,
        products.evidence,
    ],
}
