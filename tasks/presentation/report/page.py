"""What a page is about: the whole fleet, or one component, parent, system or product."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Any, Self

from schemas.tables.history import Performance
from schemas.tables.life import Components
from schemas.tables.maintenance import Intervals, Worklist
from tasks.presentation.history import Record
from tasks.presentation.phrases import SYSTEMS_BY_RISK
from tasks.presentation.results import Item, Results, Row

IS_INNER = "system IN (SELECT name FROM system_blocks WHERE kind = 'system')"
SYSTEM_ORDER = f"ORDER BY {IS_INNER}, {SYSTEMS_BY_RISK}"
PRODUCT_ORDER = "ORDER BY reserve DESC, expected_cost DESC, expected_claims DESC, product"

# For each level, a query for the names that have a page. Those that matter most come first.
_NAMES = {
    "component": "SELECT component FROM components LEFT JOIN worklist USING (component) ORDER BY rank, 1",
    "parent": """SELECT parent FROM components LEFT JOIN worklist USING (component)
        WHERE parent IS NOT NULL GROUP BY parent ORDER BY min(rank), parent""",
    "system": f"SELECT system FROM systems {SYSTEM_ORDER}",
    "product": f"SELECT product FROM products {PRODUCT_ORDER}",
}
# For each level, a query for the components of each page, which is called their `owner`.
_MEMBERS = {
    "component": "SELECT component AS owner, component FROM components",
    "parent": "SELECT parent AS owner, component FROM components WHERE parent IS NOT NULL",
    "system": """WITH RECURSIVE inside AS (
            SELECT system AS owner, kind, name FROM system_blocks
            UNION SELECT owner, block.kind, block.name FROM inside, system_blocks block
            WHERE inside.kind = 'system' AND block.system = inside.name
        ) SELECT owner, name AS component FROM inside WHERE kind = 'component'""",
}


@dataclass(frozen=True)
class Unit:
    """A component's rows: its task, its record in the log, and the advice that its task follows."""

    row: Components
    task: Worklist | None
    record: Performance | None
    advice: Intervals | None

    @property
    def name(self) -> str:
        return self.row.component


@dataclass(frozen=True)
class Page:
    """`level` is `fleet` for the front page. At another level, no `name` stands for all its pages at once.

    Those are made in bulk, and so hold listings alone. Pages with a name are made in a `batch`, which asks
    each query once for them all. `fleet` has every component, in the order of the worklist. A listing has
    at most `most_rows` rows for one page, and a log `most_events` for all pages.
    """

    results: Results
    fleet: Mapping[str, Unit]
    level: str = "fleet"
    name: str | None = None
    batch: list[str] | None = None
    most_rows: int = 50
    most_events: int = 100_000
    _made: dict[Hashable, Any] = field(default_factory=dict)

    @classmethod
    def front(cls, results: Results) -> Self:
        tasks = {row.component: row for row in results.rows(Worklist)}
        records = results.rows(Performance, "WHERE level = 'component' AND period_start IS NULL")
        # The cost row speaks for a component, or else its downtime row.
        advised = "WHERE model = 'renewal_reward' AND advice IS NOT NULL ORDER BY objective DESC"
        record = {row.name: row for row in records}
        advice = {row.component: row for row in results.rows(Intervals, advised)}
        fleet = {
            (name := row.component): Unit(row, tasks.get(name), record.get(name), advice.get(name))
            for row in results.rows(Components, "LEFT JOIN worklist USING (component) ORDER BY rank, 1")
        }
        return cls(results, fleet)

    def each(self, level: str, names: list[str]) -> list[Self]:
        batch = replace(self, level=level, batch=names, _made={})
        return [replace(batch, name=name) for name in names]

    def in_bulk(self, level: str) -> Self:
        return replace(self, level=level, _made={})

    @cached_property
    def subjects(self) -> dict[str, list[str]]:
        """By level, the names that have a page."""
        return {level: [name for (name,) in self.results.query(query)] for level, query in _NAMES.items()}

    @cached_property
    def units(self) -> Mapping[str, Unit]:
        """The component of this page, or all of them."""
        return self.fleet if self.name is None else {self.name: self.fleet[self.name]}

    @property
    def in_service(self) -> list[Unit]:
        return self.once("in service", lambda: [unit for unit in self.fleet.values() if unit.task])

    @cached_property
    def record(self) -> Record | None:
        return Record.read(self.results, self.level, self.name or "fleet")

    @property
    def members(self) -> str:
        """SQL for the column `component`, and the `owner` on whose page it stands."""
        return f"(FROM ({_MEMBERS[self.level]}) WHERE {wanted('owner')}) members"

    def once(self, key: Hashable, make: Callable[[], Item]) -> Item:
        """What `make` gives, made once for the whole batch."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def query(self, sql: str) -> list[tuple[Any, ...]]:
        """This page's rows of a query that uses `wanted` or `members`. Its first column names the page."""
        return self._own(sql, lambda: self.results.query(sql, self.batch), itemgetter(0))

    def rows(self, table: type[Row], column: str, clause: str = "") -> list[Row]:
        """The rows in which `column` names this page. The `clause` goes on from that condition."""
        clause = f"WHERE {wanted(column)} {clause}"
        return self._own(
            (table, clause), lambda: self.results.rows(table, clause, self.batch), attrgetter(column)
        )

    def _own(self, key: Hashable, read: Callable[[], list[Item]], owner: Callable[[Item], str]) -> list[Item]:
        def by_owner() -> dict[str, list[Item]]:
            found = defaultdict(list)
            for row in read():
                found[owner(row)].append(row)
            return found

        return read() if self.name is None else self.once(key, by_owner)[self.name]


def wanted(column: str) -> str:
    """SQL for the rows in which `column` names a page of the batch, or any page where there is no batch."""
    return f"($1::VARCHAR[] IS NULL OR {column} IN $1::VARCHAR[])"
