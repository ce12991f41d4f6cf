"""The section of one system."""

from dataclasses import dataclass

from schemas.tables.life import Components, Curves
from schemas.tables.systems import Importance, SystemBlocks, Systems
from tasks.presentation.phrases import risk, system_risk
from tasks.presentation.report.chart import Chart, NoChart
from tasks.presentation.report.curves import LifeCurves, asked_ages, reliability_chart
from tasks.presentation.report.diagram import Diagram, lay_out
from tasks.presentation.results import Results
from tasks.presentation.terms import plain

IS_INNER = "system IN (SELECT name FROM system_blocks WHERE kind = 'system')"
_RISK = "coalesce(failure_probability_with_repair, failure_probability)"
SYSTEM_ORDER = f"ORDER BY {IS_INNER}, {_RISK} DESC NULLS LAST, system"

_MOST_IMPORTANT = 6


@dataclass(frozen=True)
class SystemSection:
    row: Systems
    diagram: Diagram | None
    chart: Chart | NoChart
    asked: list[Curves]
    importance: list[Importance]
    crews: int | None


def system_section(results: Results, row: Systems) -> SystemSection:
    name = row.system
    blocks = results.rows(SystemBlocks, "WHERE system = ? ORDER BY node", name)
    members = "IN (SELECT name FROM system_blocks WHERE system = ?)"
    details = {
        each.system: _detail(each, system_risk(each))
        for each in results.rows(Systems, f"WHERE system {members}", name)
    }
    details |= {
        each.component: _detail(each, risk(each))
        for each in results.rows(Components, f"WHERE component {members}", name)
    }
    chart: Chart | NoChart = NoChart("Reliability", "There is no curve; the note above says why.")
    if curves := LifeCurves.read(results, name):
        chart = reliability_chart(results, curves, None, "With every component new, and none repaired.")
    importance = results.rows(
        Importance,
        f"""WHERE system = ? AND coalesce(criticality, downtime_share) IS NOT NULL
        ORDER BY criticality DESC, downtime_share DESC, component LIMIT {_MOST_IMPORTANT}""",
        name,
    )
    diagram = lay_out(blocks, details) if blocks else None
    return SystemSection(
        row, diagram, chart, asked_ages(results, name), importance, blocks[0].crews if blocks else None
    )


def _detail(member: Components | Systems, its_risk: str) -> str:
    """The line under a name in the diagram."""
    if member.status == "out_of_service":
        return plain(member.status)
    if member.failure_probability is None:
        return ""
    return "down" if its_risk == "down" else f"risk {its_risk}"
