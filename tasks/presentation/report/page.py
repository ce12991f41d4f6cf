"""What a page is about: the whole fleet, one parent or one component."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from schemas.tables.life import Components
from tasks.presentation.history import Record
from tasks.presentation.results import Results, Row, Top

MOST_ROWS = 50
MOST_IN_DETAIL = 20

# What a section gives its template, by name. None leaves the section out of the page.
TemplateValues = dict[str, Any] | None


@dataclass(frozen=True)
class Page:
    """`level` is `fleet` for the report, or else `parent` or `component`, as in the table `performance`."""

    results: Results
    level: str = "fleet"
    name: str = "fleet"

    @property
    def is_report(self) -> bool:
        return self.level == "fleet"

    @cached_property
    def record(self) -> Record | None:
        return Record.read(self.results, self.level, self.name)

    def top(self, table: type[Row], clause: str = "", most: int = MOST_ROWS) -> Top[Row]:
        """The first rows of a table. In the `clause`, `{own}` stands for the page's components."""
        if self.is_report or "{own}" not in clause:
            return self.results.top(most, table, clause.format(own="(SELECT component FROM components)"))
        own = f"(SELECT component FROM components WHERE {self.level} = ?)"
        return self.results.top(most, table, clause.format(own=own), self.name)

    @cached_property
    def components(self) -> Top[Components]:
        """Its components in the order of the worklist. The report leaves out those out of service."""
        join = "JOIN" if self.is_report else "LEFT JOIN"
        clause = "worklist USING (component) WHERE component IN {own} ORDER BY rank, component"
        return self.top(Components, f"{join} {clause}")
