"""The section of one system."""

from dataclasses import dataclass
from types import SimpleNamespace as Row

from tasks.presentation.report import words
from tasks.presentation.report.chart import Chart, NoChart
from tasks.presentation.report.components import asked_ages
from tasks.presentation.report.curves import Curve, reliability_chart
from tasks.presentation.report.diagram import Diagram, lay_out
from tasks.presentation.report.results import Results, rows

_MOST_IMPORTANT = 6
_RISK_COLUMNS = ("failure_probability", "status", "down")


@dataclass(frozen=True)
class SystemSection:
    row: Row
    diagram: Diagram | None
    chart: Chart | NoChart
    asked: list[Row]
    importance: list[Row]


def system_section(results: Results, row: Row) -> SystemSection:
    blocks = results.where("system_blocks", system=row.system)
    details: dict[str, str] = {}
    for table, key in (("components", "component"), ("systems", "system")):
        named = results[table][results[table][key].isin(blocks["name"])].dropna(subset="failure_probability")
        risks = {getattr(each, key): words.risk(each) for each in rows(named.filter([key, *_RISK_COLUMNS]))}
        details |= {name: risk if risk == "down" else f"risk {risk}" for name, risk in risks.items()}
    out_of_service = results.where("components", status="out_of_service")["component"]
    details |= dict.fromkeys(out_of_service, words.plain("out_of_service"))
    curve = Curve(results.where("curves", name=row.system))
    chart: Chart | NoChart = NoChart("Reliability", "There is no curve; the note above says why.")
    if curve.drawable:
        chart = reliability_chart(results, curve, None, "With every component new, and none repaired.")
    importance = results.where("importance", system=row.system).sort_values(
        ["criticality", "downtime_share", "component"], ascending=[False, False, True]
    )
    return SystemSection(
        row,
        lay_out(rows(blocks), details) if len(blocks) else None,
        chart,
        asked_ages(results, row.system),
        rows(importance.dropna(subset=["criticality", "downtime_share"], how="all").head(_MOST_IMPORTANT)),
    )


def output_unit(results: Results, system: str) -> str:
    production = results.project.systems[system].production
    return (production and production.unit) or "units"
