"""A commented project file, drafted from the data files themselves."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ramflow.history.internal import TYPES
from schemas.errors import InputError
from schemas.project import Project
from schemas.settings.inputs import InputSettings
from tasks.intake.cells.files import find_files, read_bytes, relative_name
from tasks.intake.cells.formats import read_grids
from tasks.intake.columns.header import NoTable, find_header
from tasks.intake.columns.work_types import find_type_column, known_meanings
from tasks.intake.kind import Batch
from tasks.intake.kinds import KINDS
from tasks.intake.opening import open_sheets
from tasks.intake.rows.names import join_owners
from tasks.intake.sheet import Sheet, listed
from tasks.intake.storage import Version

_MOST_VALUES = 60
_HEAD = """\
# Paths are relative to this file. A line that starts with # is a hint: remove the # to use it.
name = {name}
# time_unit = "days"          # hours, days, weeks, months or years
# as_of = "now"               # or a date; by default the latest time in the logs
# timezone = "Asia/Jakarta"   # makes durations across a clock change right
"""
_TAIL = """
[analysis]
# horizon = 30                # how far ahead failure probabilities look, in time units
# confidence = 0.90

# With costs, a run says whether planned replacement pays, and at what age.
# [components.{name}]
# preventive_cost = 100
# failure_cost = 900
"""


def draft_project(files: Sequence[Path], folder: Path) -> str:
    """The text of a project file in `folder`. What the files leave open is marked TO DO."""
    lines: list[str] = []
    names: list[str] = []
    opened: list[tuple[list[Sheet], list[str]]] = []
    for given in files:
        paths = find_files(Path.cwd(), str(given))
        if not paths:
            raise InputError(f"{given}: no file matches.")
        opened += [_open(path, relative_name(path, folder)) for path in paths]
    join_owners([sheet for sheets, _ in opened for sheet in sheets])
    for sheets, hints in opened:
        lines += hints
        for sheet in sheets:
            lines += _opening(sheet.version.file)
            lines += [f"sheet = {_quoted(str(sheet.grid.name))}"] if sheet.file != sheet.version.file else []
            lines += _settings(sheet)
            if sheet.names and sheet.kind in ("events", "lifetimes"):
                names += sheet.names[:1].to_pylist()
    name = re.sub(r"[^\w-]+", "-", folder.resolve().name).strip("-") or "project"
    example = _quoted(next(filter(None, names), "Pump 1"))
    return _HEAD.format(name=_quoted(name)) + "\n".join(lines) + "\n" + _TAIL.format(name=example)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _opening(file: str) -> list[str]:
    return ["", "[[inputs]]", f"path = {_quoted(file)}"]


def _open(path: Path, file: str) -> tuple[list[Sheet], list[str]]:
    """The file's sheets, or else the lines of an input that says what is left to do."""
    grids = read_grids(read_bytes(path, file), file, None, None)
    settings = InputSettings(path=file)
    try:
        return open_sheets(grids, Version(0, file, 0, 0), settings), []
    except InputError as error:
        hints = [_comment(f"TO DO: {error}")]
        if isinstance(error, NoTable):
            headers, _ = find_header(next(filter(len, grids)), settings, file)
            hints.append(_comment(f"Its columns: {listed(headers, _MOST_VALUES)}"))
        return [], [*_opening(file), *hints, '# columns = { component = "...", start = "...", end = "..." }']


def _settings(sheet: Sheet) -> list[str]:
    types = _types(sheet) if sheet.kind == "events" else []
    type_column = {"type": sheet.columns.pop("type")} if types else {}
    sheet.settings = sheet.settings.model_copy(update={"type": "failure"}) if types else sheet.settings
    to_do = []
    try:
        kind = KINDS[sheet.kind]
        kind.read(sheet, Batch(Project(name="draft"), "hours" if kind.needs_time_unit else None))
    except InputError as error:
        to_do = [_comment(f"TO DO: {error}")]
    columns = sheet.columns | type_column
    pairs = []
    for name, positions in columns.items():
        headers = [_quoted(sheet.headers[at]) for at in positions]
        pairs.append(f"{name} = {headers[0] if len(headers) == 1 else '[' + ', '.join(headers) + ']'}")
    lines = [f'kind = "{sheet.kind}"', f"columns = {{ {', '.join(pairs)} }}"]
    used = {at for positions in columns.values() for at in positions}
    if unused := [header for at, header in enumerate(sheet.headers) if header and at not in used]:
        lines.append(_comment(f"Columns not used: {listed(unused, _MOST_VALUES)}"))
    lines += [] if sheet.day_first is None else [f"day_first = {str(sheet.day_first).lower()}"]
    lines += [_comment(f"Inferred: {note}") for note in sheet.notes]
    lines += [_comment(f"Check: {message}") for _, message in sheet.warnings]
    return lines + to_do + types


def _types(sheet: Sheet) -> list[str]:
    if "type" not in sheet.columns:
        find_type_column(sheet)
    if "type" not in sheet.columns:
        return []
    counts = Counter(sheet.text("type").filter(sheet.live).to_pylist()).most_common()
    values = [value for value, _ in counts]
    meanings = dict(zip(values, known_meanings(sheet, values), strict=True))
    lines = [_comment(f"Values of {sheet.header('type')}, with their rows:")]
    lines += [_comment(f"  {count:>7,}  {_quoted(value)}") for value, count in counts[:_MOST_VALUES]]
    lines += [_comment(f"  and {len(counts) - _MOST_VALUES:,} more")] * (len(counts) > _MOST_VALUES)
    lists = ", ".join(
        f"{kind} = [{', '.join(_quoted(value) for value, meaning in meanings.items() if meaning == kind)}]"
        for kind in TYPES[:3]
    )
    if all(meanings.values()):
        return [
            *lines,
            "# A renewal makes the component as good as new; a stop only pauses its clock.",
            f"# types = {{ {lists} }}",
        ]
    return [
        *lines,
        "# TO DO: sort them into the next line, and remove its #. A renewal makes the component as good as",
        "# new, a stop only pauses its clock, and a value that is listed nowhere is ignored.",
        f"# types = {{ {lists} }}",
    ]
