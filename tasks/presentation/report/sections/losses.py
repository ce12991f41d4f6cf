"""Which machines and components have cost most."""

from ramflow.internal.formatting import amount, chance, figure, percent
from schemas.tables.history import Performance
from tasks.presentation.history import BadActor, Pareto, costliest
from tasks.presentation.report.blocks import Cell, Columns, Listing, Section, link, listing, number, say
from tasks.presentation.report.page import Page
from tasks.presentation.results import Results

_MOST_BARS = 5


def loss_columns(results: Results) -> Columns[Performance]:
    unit, currency = results.unit, results.currency
    return {
        "Failures": lambda row: number(row.failures),
        f"Downtime, {unit}": lambda row: number(row.downtime),
        f"Cost, {currency}" if currency else "Cost": lambda row: number(row.cost, amount),
    }


def record_columns(results: Results) -> Columns[Performance]:
    """What the whole log shows of a component, a parent or a mode."""
    unit = results.unit
    return {
        **loss_columns(results),
        f"MTBF, {unit}": lambda row: number(row.mtbf),
        f"MTTR, {unit}": lambda row: number(row.mttr),
        "Availability": lambda row: number(row.availability, percent),
    }


def trend(row: Performance) -> Cell | None:
    """Only a trend that the log bears out is worth a word."""
    return Cell(row.trend) if row.trend in ("worsening", "improving") else None


def pareto_listing(results: Results, title: str, pareto: Pareto) -> Listing:
    def name(each: BadActor) -> Cell:
        cell = Cell(each.name) if pareto.level == "mode" else link(pareto.level, each.name)
        return cell._replace(bar=each.value / pareto.worst[0].value)

    def show(value: float) -> str:
        return figure(value) if pareto.column == "failures" else pareto.show(results, value)

    total = len(pareto.worst) + pareto.others
    return listing(
        f"{title}: the worst {len(pareto.worst)} of {total:,}" if pareto.others else title,
        pareto.worst,
        {
            "Name": name,
            pareto.column.capitalize(): lambda each: number(each.value, show),
            "Share so far": lambda each: number(
                each.cumulative_share, lambda share: chance(share, certain=True)
            ),
        },
        layout="narrow",
    )


def machines(page: Page) -> Section | None:
    results = page.results
    parents, components = (costliest(results, level, _MOST_BARS) for level in ("parent", "component"))
    if not (first := parents or components):
        return None
    verb = "fail most" if first.column == "failures" else "cost us most"
    return Section(
        f"Which {'machines or sites' if parents else 'components'} {verb}?",
        say(f"{first.leader(results)}.", "answer"),
        pareto_listing(results, "Machines or sites", parents) if parents else None,
        pareto_listing(results, "Components", components) if components else None,
        label="Bad actors",
    )
