"""The full page of one component or machine, which `ramflow show` writes."""

import re
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from schemas.errors import InputError, suggest
from schemas.tables.intake import AssetAttributes, Events, Findings
from schemas.tables.life import Components, Fits
from schemas.tables.maintenance import Intervals, Spares, Worklist
from tasks.presentation.history import Record
from tasks.presentation.modes import known_modes
from tasks.presentation.report import bad_actors, trends
from tasks.presentation.report.components import component_section
from tasks.presentation.report.fits import parameters_of
from tasks.presentation.report.fleet_table import fleet_table
from tasks.presentation.report.page import MOST_ROWS
from tasks.presentation.report.rendering import write_page
from tasks.presentation.report.worklist import reasons
from tasks.presentation.results import Results
from tasks.store.reading import open_results

_FOLDER = "pages"
_MOST_EVENTS = 500
_LONGEST_FILE_NAME = 60
_DEVICES = r"(con|prn|aux|nul|com\d|lpt\d)"  # Windows allows no file of these names


def write_single_page(results_path: Path, name: str) -> Path:
    """Into the folder `pages` beside the results. Returns the page's path."""
    with open_results(results_path) as connection, np.errstate(all="ignore"):
        results = Results(connection)
        if not results.is_current():
            raise InputError(f"{results_path} is from another version of ramflow. Run the project again.")
        name, is_component = _find(results, name)
        context = _of_component(results, name) if is_component else _of_machine(results, name)
        path = results_path.parent / _FOLDER / f"{_file_name(name)}.html"
        path.parent.mkdir(exist_ok=True)
        write_page("single.html", context, path)
    return path


def _find(results: Results, wanted: str) -> tuple[str, bool]:
    """The name as the tables spell it, and whether it is a component, which wins over a parent."""
    query = """SELECT parent, false FROM components WHERE parent IS NOT NULL
        UNION SELECT component, true FROM components ORDER BY 2, 1"""
    known: dict[str, bool] = dict(results.query(query))
    alike = [name for name in known if name.casefold().split() == wanted.casefold().split()]
    if wanted not in known and len(alike) != 1:
        raise InputError(f'There is no component or parent "{wanted}".{suggest(wanted, known)}')
    name = wanted if wanted in known else alike[0]
    return name, known[name]


def _file_name(name: str) -> str:
    """The name itself where that is safe on every system. Otherwise a checksum keeps names apart."""
    safe = re.sub(r"[^\w -]+", "-", name)[:_LONGEST_FILE_NAME].strip(" -").replace(" ", "_")
    if (
        safe
        and "_" not in name
        and safe == name.replace(" ", "_")
        and not re.fullmatch(_DEVICES, safe.lower())
    ):
        return safe
    return f"{safe or 'page'}.{sha256(name.encode('utf-8', 'replace')).hexdigest()[:8]}"


def _of_component(results: Results, name: str) -> dict[str, Any]:
    context = _shared(results, "component", name)
    row = context["components"][name]
    return context | {
        "parent": row.parent,
        "attributes": results.rows(AssetAttributes, "WHERE component = ? ORDER BY attribute", name),
        "component_sections": [component_section(results, row)],
        "modes": known_modes(results, MOST_ROWS, name),
        "fits": results.rows(
            Fits, "WHERE component = ? ORDER BY kind, NOT selected, aicc, distribution", name
        ),
        "parameters_of": parameters_of,
    }


def _of_machine(results: Results, name: str) -> dict[str, Any]:
    context = _shared(results, "parent", name)
    return context | {
        "paretos": bad_actors.paretos(results, name),
        "monthly": trends.monthly_charts(results, context["record"]),
        "fleet": fleet_table(results, {}, name),
    }


def _shared(results: Results, level: str, name: str) -> dict[str, Any]:
    """`level` is also the column of `components` that holds `name`."""
    own = f"IN (SELECT component FROM components WHERE {level} = ?)"
    top, record = partial(results.top, MOST_ROWS), Record.read(results, level, name)
    work = top(Worklist, f"WHERE component {own} ORDER BY rank", name)
    by_rank = f"LEFT JOIN worklist USING (component) WHERE component {own} ORDER BY rank, component"
    return {
        "results": results,
        "level": level,
        "name": name,
        "anchors": {},
        "record": record,
        "tiles": trends.tiles(results, record),
        "work": work,
        "reasons": reasons(results, work.rows),
        "components": {row.component: row for row in top(Components, by_rank, name).rows},
        "intervals": top(Intervals, f"{by_rank}, objective, model DESC", name),
        "spares": top(
            Spares, f"WHERE kind = 'component' AND name {own} ORDER BY expected_failures DESC, name", name
        ),
        "events": results.top(
            _MOST_EVENTS,
            Events,
            f"WHERE component {own} ORDER BY started_at DESC, file, line, component",
            name,
        ),
        "findings": top(Findings, f"WHERE component {own} ORDER BY severity, file, line, message", name),
    }
