"""The parts and problems that the descriptions name, as every screen ranks them."""

from dataclasses import dataclass

from ramflow.internal.formatting import chance
from schemas.tables.history import Performance
from tasks.presentation.history import Pareto, costliest
from tasks.presentation.results import Results, Top


@dataclass(frozen=True)
class Ranking:
    """The `rows` of the level `part` or `problem`, in the order of the `pareto`."""

    pareto: Pareto
    rows: Top[Performance]

    @staticmethod
    def of(results: Results, level: str, most: int) -> "Ranking | None":
        if not (pareto := costliest(results, level, 1)):
            return None
        clause = (
            "WHERE level = ? AND period_start IS NULL AND name IS NOT NULL "
            f"ORDER BY {pareto.column} DESC, name"
        )
        return Ranking(pareto, results.top(most, Performance, clause, level))

    @property
    def question(self) -> str:
        return (
            f"Which {self.pareto.level}s {'come up' if self.pareto.column == 'failures' else 'cost us'} most?"
        )

    def unsorted(self, results: Results) -> str:
        level, measure = self.pareto.level, self.pareto.column
        share = results.value(f"SELECT 1 - count({level}) / count(*) FROM events WHERE type = 'failure'")
        holds = (
            ""
            if measure == "failures"
            else f" Work without one holds {chance(self.pareto.unnamed, certain=True)} of the {measure}."
        )
        return f"{chance(share, certain=True)} of the failures name no {level}.{holds}" if share else ""

    def samples(self, results: Results, most: int) -> dict[str, list[str]]:
        """By name, its descriptions that have cost most, or else its commonest."""
        level = self.pareto.level
        found = results.query(
            f"""SELECT {level}, list(text ORDER BY cost DESC, count DESC, text)[:{most}] FROM (
                SELECT {level}, description AS text, sum(cost) AS cost, count(*) AS count FROM events
                WHERE {level} IN (SELECT unnest(?)) AND description IS NOT NULL GROUP BY ALL
            ) GROUP BY 1""",
            [row.name for row in self.rows.rows],
        )
        return dict(found)
