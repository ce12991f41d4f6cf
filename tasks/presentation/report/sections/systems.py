"""Whether a system will stop, and which of its components matter most."""

from math import ceil

from ramflow.internal.formatting import amount, chance, counted, joined, percent
from schemas.tables.life import Components
from schemas.tables.systems import Importance, SystemBlocks, Systems
from tasks.presentation import phrases
from tasks.presentation.phrases import is_stopped, system_risk
from tasks.presentation.report.blocks import (
    Block,
    Cell,
    Columns,
    Section,
    facts,
    link,
    listing,
    number,
    ranged,
    say,
)
from tasks.presentation.report.figures.curves import LifeCurves, reliability_chart
from tasks.presentation.report.figures.diagram import Diagram, lay_out
from tasks.presentation.report.page import IS_INNER, SYSTEM_ORDER, Page
from tasks.presentation.report.sections.life import chances_of_lasting
from tasks.presentation.results import Results
from tasks.presentation.terms import is_caveat, plain

_WITHOUT_REPAIR = "if nothing is repaired"
_BY_DISTRIBUTIONS = "by the life distributions"


def _columns(results: Results) -> Columns[Systems]:
    """The figures allow for the repair of failed units, or else say that they do not."""

    def risk(row: Systems) -> Cell | None:
        repaired = row.failure_probability_with_repair
        if is_stopped(row):
            return Cell("down", "figure", 1.0)
        if row.failure_probability is None:
            return None
        if repaired is None:
            return Cell(system_risk(row), "figure", row.failure_probability, _WITHOUT_REPAIR)
        return Cell(system_risk(row), "figure", repaired)

    def life(row: Systems) -> Cell:
        if row.expected_stops is None:
            return number(row.mean_residual_life, results.time, f"{_BY_DISTRIBUTIONS}, {_WITHOUT_REPAIR}")
        return number(row.mttf_with_repair, lambda each: phrases.simulated_time(results, each))

    return {
        f"Risk of a stop within {results.horizon}": risk,
        "Mean time to a stop": life,
        "Availability, failures only": lambda row: number(row.availability, percent),
        "Availability in the log": lambda row: number(row.observed_availability, percent),
    }


def stops(page: Page) -> Section | None:
    results = page.results
    if not (rows := results.rows(Systems, SYSTEM_ORDER)):
        return None
    outer = results.rows(Systems, f"WHERE NOT {IS_INNER} {SYSTEM_ORDER} LIMIT 2")
    answer = [f"{row.system} is down." for row in outer if is_stopped(row)]
    if known := [row for row in outer if row.failure_probability is not None and not is_stopped(row)]:
        risks = " and ".join(f"{system_risk(row)} for {row.system}" for row in known)
        answer.append(f"The risk of stopping within {results.horizon} is {risks}.")
    unrepaired = [row.system for row in known if row.expected_stops is None]

    def name(row: Systems) -> Cell:
        return link("system", row.system, "has caveats" if is_caveat(row.status) else "")

    return Section(
        "Will a system stop?",
        say(answer or "There is no figure; each system's page says why.", "answer"),
        listing(
            "",
            rows,
            {"System": name, **_columns(results)},
            shown=5,
            search="Search the systems" if len(rows) > 20 else "",
        ),
        say(f"The repair times of {joined(unrepaired)} are not known." if unrepaired else "", "muted"),
        label="Systems",
    )


def own_risk(page: Page) -> Section:
    results = page.results

    def expected_stops(row: Systems) -> Cell:
        error = f"simulated to within {ceil(100 * row.simulation_error)}%" if row.simulation_error else ""
        return number(row.expected_stops, under=error)

    def unrepaired(row: Systems) -> Cell:
        return number(
            None if row.expected_stops is None or is_stopped(row) else row.failure_probability, chance
        )

    columns: Columns[Systems] = {
        **_columns(results),
        f"Stops expected in {results.horizon}": expected_stops,
        f"Risk {_WITHOUT_REPAIR}": unrepaired,
        f"MTTF from new {_BY_DISTRIBUTIONS}, {_WITHOUT_REPAIR}": lambda row: ranged(
            row, "mttf", results.time, amount
        ),
        "Caveats": lambda row: say(results.sentences(row), "caveat" if is_caveat(row.status) else "muted"),
    }
    known = "AND coalesce(criticality, downtime_share) IS NOT NULL"
    rows = page.rows(
        Importance, "system", f"{known} ORDER BY system, criticality DESC, downtime_share DESC, component"
    )
    importance = listing(
        "What matters most",
        rows,
        {
            "Component": lambda row: link("component", row.component),
            f"Risk gone if it could not fail, {_WITHOUT_REPAIR}": lambda row: number(
                row.criticality, percent
            ),
            "Share of downtime": lambda row: number(row.downtime_share, percent),
        },
        layout="narrow",
        shown=6,
        owners=[row.system for row in rows],
    )
    figures = _figures(page) if page.name else []
    systems = {row.system: row for row in page.rows(Systems, "system", "ORDER BY system")}
    return Section("Will it stop?", facts(systems, columns), *figures, importance)


def _figures(page: Page) -> list[Block | None]:
    results = page.results
    chart = None
    if curves := LifeCurves.read(page):
        chart = reliability_chart(results, curves, None, "With every component new, and none repaired.")
        chart.label = _BY_DISTRIBUTIONS
    return [_diagram(page), chart, chances_of_lasting(page, f"By the life distributions, {_WITHOUT_REPAIR}")]


def _diagram(page: Page) -> Diagram | None:
    results = page.results
    if not (blocks := page.rows(SystemBlocks, "system", "ORDER BY node")):
        return None
    inner = results.rows(
        Systems, "WHERE system IN (SELECT name FROM system_blocks WHERE system = ?)", page.name
    )
    states = {row.system: _state(row, is_stopped(row), system_risk(row)) for row in inner}
    for block in blocks:
        if block.kind == "component" and (unit := page.fleet.get(block.name)):
            states[unit.name] = _state(unit.row, bool(unit.row.down), phrases.risk(unit.row))
    diagram = lay_out(blocks, states)
    diagram.label = counted(blocks[0].crews, "repair crew") if blocks[0].crews else ""
    diagram.caption = [
        f"It works while a path of working blocks runs through. Risks are within {results.horizon}."
    ]
    if any(dashed for *_, dashed in diagram.wires):
        diagram.caption.append(
            "A block on a dashed line is a spare, which takes over when the one before it fails."
        )
    if any(box.kind == "system" for box in diagram.boxes):
        diagram.caption.append("A block with a heavy border is a system with a page of its own.")
    return diagram


def _state(member: Components | Systems, is_down: bool, its_risk: str) -> str:
    """The line under a name in the diagram."""
    if member.status in ("out_of_service", "idle"):
        return plain(member.status)
    if member.failure_probability is None:
        return ""
    return "down" if is_down else f"risk {its_risk}"
