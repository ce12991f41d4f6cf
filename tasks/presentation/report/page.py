"""The report as a whole, and what it shows of a large fleet."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from schemas.tables.forecast import Effects
from schemas.tables.intake import Inputs
from schemas.tables.life import Components
from schemas.tables.maintenance import Intervals, Production, Spares, Worklist
from schemas.tables.systems import Systems
from schemas.tables.warranty import Products
from tasks.presentation import quality
from tasks.presentation.history import Record
from tasks.presentation.modes import known_modes, pattern_tally
from tasks.presentation.outlook import periods_ahead
from tasks.presentation.report import bad_actors, trends, warranty
from tasks.presentation.report.answers import answers
from tasks.presentation.report.backtest import backtest_section
from tasks.presentation.report.components import component_section
from tasks.presentation.report.fleet_table import fleet_table
from tasks.presentation.report.outlook import outlook_chart, ratio_axis
from tasks.presentation.report.production import distinct_scenarios
from tasks.presentation.report.rendering import write_page
from tasks.presentation.report.replacement import unadvised
from tasks.presentation.report.systems import SYSTEM_ORDER, system_section
from tasks.presentation.report.worklist import reasons
from tasks.presentation.results import Results
from tasks.stage import stage
from tasks.store.reading import open_results

MOST_ROWS = 50
MOST_SECTIONS = 20
SECTIONS_OF_A_FLEET = 6  # where there are too many components to draw them all
_MOST_CASES = 12
# The attribute that matters most comes first, with its levels as published: ranges ascend.
_BY_ATTRIBUTE = "ORDER BY max(rate_ratio_lower) OVER (PARTITION BY attribute) DESC, attribute, rowid"
# What is to be replaced comes first, and the rows of a component stay together.
_BY_ADVICE = """bool_or(advice = 'replace' AND model = 'renewal_reward') OVER (PARTITION BY component) DESC,
    rank, objective, model DESC"""


@stage("Report")
def write_report(results: Path, path: Path) -> None:
    """Equal tables give equal bytes: the page holds neither the time nor the number of the run."""
    # The ends of a curve are often infinite, and are clipped.
    with open_results(results) as connection, np.errstate(all="ignore"):
        write_page("report.html", _context(Results(connection)), path)


def _context(results: Results) -> dict[str, Any]:
    top = partial(results.top, MOST_ROWS)
    ranked = "JOIN worklist USING (component)"
    work, components = top(Worklist, "ORDER BY rank"), top(Components, f"{ranked} ORDER BY rank").rows
    drawn = components if work.total <= MOST_SECTIONS else components[:SECTIONS_OF_A_FLEET]
    systems, products = top(Systems, SYSTEM_ORDER), top(Products, warranty.DEAREST_FIRST)
    anchors = {
        getattr(row, key): f"{key}-{number}"
        for key, rows in (("product", products.rows), ("system", systems.rows), ("component", drawn))
        for number, row in enumerate(rows[:MOST_SECTIONS], 1)
    }
    periods, effects = periods_ahead(results), top(Effects, _BY_ATTRIBUTE)
    record, production = Record.read(results), top(Production)
    return {
        "results": results,
        "anchors": anchors,
        "tiles": trends.tiles(results, record),
        "answers": answers(results),
        "paretos": bad_actors.paretos(results),
        "machines": top(*bad_actors.MACHINES),
        "modes": known_modes(results, MOST_ROWS),
        "tally": pattern_tally(results, MOST_ROWS),
        "monthly": trends.monthly_charts(results, record),
        "mcf": trends.mcf_charts(results),
        "periods": periods,
        "outlook": outlook_chart(results, periods) if periods else None,
        "effects": effects,
        "ratios": ratio_axis(effects.rows),
        "work": work,
        "reasons": reasons(results, work.rows),
        "components": {row.component: row for row in components},
        "intervals": top(Intervals, f"{ranked} WHERE advice IS NOT NULL ORDER BY {_BY_ADVICE}"),
        "unadvised": unadvised(results),
        "production": production,
        "scenarios": distinct_scenarios(production.rows),
        "spares": top(Spares, "ORDER BY kind DESC, expected_failures DESC, name"),
        "systems": systems,
        "products": products,
        "backtest": backtest_section(results),
        "rows_read": quality.rows_read(results),
        "files": top(Inputs, "ORDER BY rejected DESC, file"),
        "problems": quality.problems(results, _MOST_CASES),
        "fleet": fleet_table(results, anchors),
        "component_sections": [component_section(results, row) for row in drawn],
        "system_sections": [system_section(results, row) for row in systems.rows[:MOST_SECTIONS]],
        "product_sections": [warranty.product_section(results, row) for row in products.rows[:MOST_SECTIONS]],
    }
