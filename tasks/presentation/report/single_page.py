"""The full page of one name, in a file of its own, which `ramflow show` writes and each run renews."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from schemas.errors import InputError, suggest
from schemas.names import name_key
from tasks.presentation.console import tell
from tasks.presentation.report.page import Page
from tasks.presentation.report.rendering import draw, render
from tasks.presentation.results import Results
from tasks.store.reading import PAGES, open_results
from tasks.store.writing import written_aside

_MOST_ROWS = 2_000
_LONGEST_FILE_NAME = 60
_DEVICES = r"(con|prn|aux|nul|com\d|lpt\d)"  # Windows allows no file of these names
_OURS = b": ramflow report</title>"


@contextmanager
def front_page(results_path: Path) -> Iterator[Page]:
    with open_results(results_path) as connection:
        results = Results(connection)
        if results.has_gaps:
            tell(f"{results_path} is from an earlier version of ramflow. Run the project again to see all.")
        yield Page.front(results)


def pages_named(front: Page, wanted: str) -> list[Page]:
    """The pages of this name, whatever its case and spacing. A parent and a system may share one."""
    names = list(dict.fromkeys(name for each in front.subjects.values() for name in each))
    alike = [wanted] if wanted in names else [name for name in names if name_key(name) == name_key(wanted)]
    if len(alike) != 1:
        raise InputError(
            f'There is no component, parent, system or product "{wanted}".{suggest(wanted, names)}'
        )
    full = replace(front, most_rows=_MOST_ROWS)
    return [full.each(level, alike)[0] for level, each in front.subjects.items() if alike[0] in each]


def has_pages(results_path: Path, names: Sequence[str]) -> bool:
    with suppress(InputError), open_results(results_path) as connection:
        subjects = Page(Results(connection), fleet={}).subjects
        return set(map(name_key, names)) <= {name_key(name) for each in subjects.values() for name in each}
    return False


def write_single_page(results_path: Path, name: str) -> Path:
    """Write the page into the folder `pages` beside the results, and return its path."""
    with front_page(results_path) as front:
        return _write(pages_named(front, name), results_path.parent / PAGES)


def renew_single_pages(results_path: Path) -> None:
    """Write again each page that `show` has written, and remove those whose subject is gone."""
    folder = results_path.parent / PAGES
    with front_page(results_path) as front:
        names = {file_name(name): name for each in front.subjects.values() for name in each}
        for path in sorted(folder.glob("[!.]*.html")):
            if path.stem in names:
                _write(pages_named(front, names[path.stem]), folder)
            elif _OURS in path.read_bytes():
                path.unlink()


def _write(pages: Sequence[Page], folder: Path) -> Path:
    path = folder / f"{file_name(pages[0].name or '')}.html"
    folder.mkdir(exist_ok=True)
    with written_aside(path) as aside:
        aside.write_bytes(render([draw(page) for page in pages], packed={}))
    return path


def file_name(name: str) -> str:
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
