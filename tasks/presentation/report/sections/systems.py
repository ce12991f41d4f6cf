"""Each system: its figures, its block diagram and the components that matter most."""

from typing import Any

from schemas.tables.life import Components
from schemas.tables.systems import Importance, SystemBlocks, Systems
from tasks.presentation.phrases import SYSTEMS_BY_RISK, is_stopped, risk, system_risk
from tasks.presentation.report.chart import Chart, NoChart
from tasks.presentation.report.curves import LifeCurves, asked_ages, reliability_chart
from tasks.presentation.report.diagram import lay_out
from tasks.presentation.report.page import MOST_IN_DETAIL, Page, TemplateValues
from tasks.presentation.results import Results
from tasks.presentation.terms import plain

IS_INNER = "system IN (SELECT name FROM system_blocks WHERE kind = 'system')"
SYSTEM_ORDER = f"ORDER BY {IS_INNER}, {SYSTEMS_BY_RISK}"

_MOST_IMPORTANT = 6


def read(page: Page) -> TemplateValues:
    systems = page.top(Systems, SYSTEM_ORDER)
    rows = systems.rows[:MOST_IN_DETAIL]
    anchors = {row.system: f"system-{number}" for number, row in enumerate(rows, 1)}
    details = [_detail(page.results, row) for row in rows]
    return {"systems": systems, "details": details, "anchors": anchors} if rows else None


def _detail(results: Results, row: Systems) -> dict[str, Any]:
    name = row.system
    blocks = results.rows(SystemBlocks, "WHERE system = ? ORDER BY node", name)
    members = "IN (SELECT name FROM system_blocks WHERE system = ?)"
    states = {
        each.system: _state(each, is_stopped(each), system_risk(each))
        for each in results.rows(Systems, f"WHERE system {members}", name)
    }
    states |= {
        each.component: _state(each, bool(each.down), risk(each))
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
    return {
        "row": row,
        "diagram": lay_out(blocks, states) if blocks else None,
        "chart": chart,
        "asked": asked_ages(results, name),
        "importance": importance,
        "crews": blocks[0].crews if blocks else None,
    }


def _state(member: Components | Systems, is_down: bool, its_risk: str) -> str:
    """The line under a name in the diagram."""
    if member.status in ("out_of_service", "idle"):
        return plain(member.status)
    if member.failure_probability is None:
        return ""
    return "down" if is_down else f"risk {its_risk}"
