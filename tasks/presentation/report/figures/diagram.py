"""The layout of a reliability block diagram. A system works while a path runs from left to right."""

import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ramflow.internal.formatting import counted, exact
from schemas.tables.systems import SystemBlocks

_MOST_MEMBERS = 10
_MOST_BOXES = 60
_LETTERS, _LETTER_WIDTH, _LINE_HEIGHT = 20, 7.4, 15
_WIRE, _GAP = 14, 10


@dataclass(frozen=True)
class Box:
    """A component, a system with a diagram of its own, or `more` for what is left out."""

    x: float
    y: float
    width: float
    height: float
    kind: str
    name: str
    lines: list[str]
    detail: str


@dataclass
class Diagram:
    """The wire enters and leaves at height `axis`. A wire is (x, y, x, y, dashed), a label (x, y, text)."""

    width: float
    height: float
    axis: float
    boxes: list[Box] = field(default_factory=list)
    wires: list[tuple[float, float, float, float, bool]] = field(default_factory=list)
    labels: list[tuple[float, float, str]] = field(default_factory=list)
    title: str = "Block diagram"
    label: str = ""
    caption: list[str] = field(default_factory=list)

    def place(self, part: "Diagram", x: float, y: float) -> None:
        self.boxes += [replace(box, x=box.x + x, y=box.y + y) for box in part.boxes]
        self.wires += [(a + x, b + y, c + x, d + y, dashed) for a, b, c, d, dashed in part.wires]
        self.labels += [(a + x, b + y, text) for a, b, text in part.labels]


def lay_out(blocks: Sequence[SystemBlocks], details: Mapping[str, str]) -> Diagram:
    """From one system's rows of `system_blocks`. `details` holds the line under each name."""
    members = defaultdict(list)
    for block in blocks:
        members[block.parent].append(block)
    room = _MOST_BOXES

    def draw(block: SystemBlocks) -> Diagram:
        nonlocal room
        if block.kind in ("component", "system"):
            room -= 1
            return _box(block.kind, block.name, details.get(block.name, ""))
        parts: list[Diagram] = []
        for member in members[block.node]:
            left = len(members[block.node]) - len(parts)
            if room <= 0 or (len(parts) >= _MOST_MEMBERS - 1 and left > 1):
                parts.append(_box("more", f"{left:,} more", ""))
                break
            parts.append(draw(member))
        if block.kind == "series":
            return _in_line(parts)
        return _stacked(parts, _rule(block, len(members[block.node])), block.kind == "standby")

    return _in_line([draw(members[None][0])], ends=_WIRE)


def _rule(block: SystemBlocks, size: int) -> str:
    rule = "warm standby" if block.dormant_rate else "cold standby"
    parts = [rule if block.kind == "standby" else f"{block.k or 1} of {size:,} needed"]
    if block.switch not in (None, 1):
        parts.append(f"switch {exact(100 * block.switch)}%")
    if block.crews:
        parts.append(counted(block.crews, "crew"))
    return ", ".join(parts)


def _box(kind: str, name: str, detail: str) -> Diagram:
    lines = textwrap.wrap(name, _LETTERS, max_lines=3, placeholder="\N{HORIZONTAL ELLIPSIS}") or [name]
    width = round(max(8, len(detail) - 2, *map(_width, lines)) * _LETTER_WIDTH + 14)
    height = _LINE_HEIGHT * (len(lines) + bool(detail)) + 12
    return Diagram(width, height, height / 2, [Box(0, 0, width, height, kind, name, lines, detail)])


def _width(text: str) -> float:
    """The width of a text in lower-case letters. It is rough, as the reader's font is unknown."""
    return sum(1.8 if letter >= "\u2e80" else 1.2 if letter.isupper() else 1 for letter in text)


def _in_line(parts: Sequence[Diagram], ends: float = 0) -> Diagram:
    axis = max(part.axis for part in parts)
    height = axis + max(part.height - part.axis for part in parts)
    whole, x = Diagram(0, height, axis), 0.0
    for number, part in enumerate(parts):
        wire = _WIRE if number else ends
        whole.wires.append((x, axis, x + wire, axis, False))
        whole.place(part, x + wire, axis - part.axis)
        x += wire + part.width
    whole.wires.append((x, axis, x + ends, axis, False))
    whole.width = x + ends
    return whole


def _stacked(parts: Sequence[Diagram], rule: str, standby: bool) -> Diagram:
    width = max(len(rule) * 6.2, *(part.width + 2 * _WIRE for part in parts))
    whole = Diagram(width, 0, 0, labels=[(width / 2, 11, rule)])
    y, levels = _LINE_HEIGHT + 2.0, []
    for number, part in enumerate(parts):
        x, level, waiting = (width - part.width) / 2, y + part.axis, standby and number > 0
        whole.place(part, x, y)
        whole.wires += [(0, level, x, level, waiting), (x + part.width, level, width, level, waiting)]
        levels.append(level)
        y += part.height + _GAP
    whole.wires += [(x, levels[0], x, levels[-1], standby) for x in (0, width)]
    whole.height, whole.axis = y - _GAP, levels[0] if standby else (levels[0] + levels[-1]) / 2
    return whole
