"""Production scenarios, with those that come to the same output as one."""

from collections.abc import Sequence
from dataclasses import dataclass

from ramflow.internal.formatting import sentence_case
from schemas.tables.maintenance import Production
from tasks.presentation.terms import plain

_DECIMALS = 9


@dataclass(frozen=True)
class Scenario:
    """Rows of one system that have the same figures."""

    rows: list[Production]

    @property
    def row(self) -> Production:
        return self.rows[0]

    @property
    def title(self) -> str:
        return sentence_case(" = ".join(plain(row.scenario) for row in self.rows))

    @property
    def note(self) -> str:
        return " ".join(dict.fromkeys(row.note for row in self.rows if row.note))


def distinct_scenarios(rows: Sequence[Production]) -> list[Scenario]:
    """Rows without a figure count as the same only if they lack it for the same reason."""
    found: dict[tuple[str, object], list[Production]] = {}
    for row in rows:
        outcome = row.note if row.availability is None else round(row.availability, _DECIMALS)
        found.setdefault((row.system, outcome), []).append(row)
    return list(map(Scenario, found.values()))
