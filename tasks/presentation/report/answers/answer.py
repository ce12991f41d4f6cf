"""What all answers share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.tables.life import Components
from schemas.tables.systems import Systems
from schemas.tables.warranty import Products
from tasks.presentation.results import Results
from tasks.presentation.terms import is_caveat, plain

MOST_LINES = 5
_LONGEST_CAVEAT = 260


@dataclass(frozen=True)
class Line:
    """A row of an answer's small table. `bar` is a share, and `before` an earlier value to compare."""

    label: str
    value: str
    bar: float | None = None
    status: str = "ok"
    before: str = ""


@dataclass(frozen=True)
class Caution:
    """Sentences that qualify an answer. They may be `about` some names, and point to `more` names."""

    sentences: Sequence[str] = ()
    about: Sequence[str] = ()
    more: Sequence[str] = ()


@dataclass(frozen=True)
class Answer:
    """`section` is the id that it links to. `heads` stand over the `before` and `value` of its `lines`."""

    question: str
    section: str
    headline: str
    lines: Sequence[Line] = ()
    details: Sequence[str] = ()
    caution: Caution = Caution()
    heads: Sequence[str] = ()
    lines_on_phone: bool = False
    shows_risks: bool = False


def caution_on(results: Results, rows: Mapping[str, Components | Systems | Products]) -> Caution:
    """The gravest caveats of the first name whose status calls for care, and the names that have more."""
    names: dict[tuple[str, ...], list[str]] = {}
    for name, row in rows.items():
        if is_caveat(row.status):
            names.setdefault(tuple(results.sentences(row) or [f"{plain(row.status)}."]), []).append(name)
    if not names:
        return Caution()
    ((gravest, *later), about), *others = names.items()
    sentences = [gravest]
    while later and len(" ".join(sentences)) + len(later[0]) < _LONGEST_CAVEAT:
        sentences.append(later.pop(0))
    return Caution(sentences, about, (about if later else []) + [name for _, each in others for name in each])
