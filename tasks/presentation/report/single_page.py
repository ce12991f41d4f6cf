"""The full page of one component or machine, which `ramflow show` writes."""

import re
from hashlib import sha256
from pathlib import Path

from schemas.errors import InputError, suggest
from tasks.presentation.report.page import Page
from tasks.presentation.report.rendering import write_page
from tasks.presentation.results import Results
from tasks.store.reading import open_results

_FOLDER = "pages"
_LONGEST_FILE_NAME = 60
_DEVICES = r"(con|prn|aux|nul|com\d|lpt\d)"  # Windows allows no file of these names


def write_single_page(results_path: Path, name: str) -> Path:
    """Write the page into the folder `pages` beside the results, and return its path."""
    with open_results(results_path) as connection:
        results = Results(connection)
        if not results.has_every_table():
            raise InputError(f"{results_path} is from another version of ramflow. Run the project again.")
        page = _find(results, name)
        path = results_path.parent / _FOLDER / f"{_file_name(page.name)}.html"
        path.parent.mkdir(exist_ok=True)
        write_page(page, path)
    return path


def _find(results: Results, wanted: str) -> Page:
    """The page of this name, whatever its case and spacing. A component wins over a parent."""
    query = """SELECT parent, 'parent' FROM components WHERE parent IS NOT NULL
        UNION SELECT component, 'component' FROM components ORDER BY 2 DESC, 1"""
    levels: dict[str, str] = dict(results.query(query))
    alike = [name for name in levels if name.casefold().split() == wanted.casefold().split()]
    if wanted not in levels and len(alike) != 1:
        raise InputError(f'There is no component or parent "{wanted}".{suggest(wanted, levels)}')
    name = wanted if wanted in levels else alike[0]
    return Page(results, levels[name], name)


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
