"""The gist of a run's results, for the terminal and for Prefect's artifacts."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection

from tasks.presentation.formatting import chance, counted, percent, rounded, sampled_chance

Row = dict[str, Any]

_COUNTS = ("accepted", "merged", "repeated", "ignored", "rejected")


@dataclass(frozen=True)
class Header:
    """A narrow terminal leaves out `optional` columns, from the left, until the table fits."""

    text: str
    numeric: bool = False
    optional: bool = False


@dataclass(frozen=True)
class Section:
    """A table and some sentences, all plain text."""

    key: str
    title: str
    headers: Sequence[Header] = ()
    rows: Sequence[Sequence[str]] = ()
    lines: Sequence[str] = ()


@dataclass(frozen=True)
class Digest:
    """Sections from the tables on `connection`, each of at most `most` rows."""

    connection: DuckDBPyConnection
    most: int

    def of_results(self) -> list[Section]:
        run = self._rows("FROM runs ORDER BY run_id DESC LIMIT 1")[0]
        unit, confidence = run["time_unit"], json.loads(run["settings"])["analysis"]["confidence"]
        risk = f"Risk in {run['horizon']:,g} {unit}"
        bounds = f"{100 * confidence:g}% bounds"
        when = f", as of {rounded(run['as_of'])}" if run["as_of"] else ""
        sections = [
            self._worklist(),
            *self.of_inputs(),
            self._components(unit, bounds, risk),
            self._systems(unit, bounds, risk),
            self._intervals(unit),
            self._warranty(unit, bounds),
            self._backtest(),
        ]
        heading = Section("run", f"{run['project']}{when}")
        return [heading, *(section for section in sections if section.rows or section.lines)]

    def of_inputs(self) -> list[Section]:
        """Needs only the tables `inputs` and `findings`."""
        inputs = self._rows("FROM inputs")
        if not inputs:
            return []
        counts = ", ".join(f"{sum(row[name] for row in inputs):,} {name}" for name in _COUNTS)
        read = counted(sum(row["rows_read"] for row in inputs), "row")
        total = f"{read} in {counted(len(inputs), 'file')}: {counts}."
        return [Section("data-quality", "Data", lines=[total, *self._findings()])]

    def _findings(self) -> list[str]:
        """One example of each kind of problem, the gravest first."""
        kinds = self._rows(
            """SELECT *, count(*) OVER (PARTITION BY severity, rule) - 1 AS others FROM findings
            QUALIFY row_number() OVER (PARTITION BY severity, rule ORDER BY file, line, message) = 1
            ORDER BY severity, others DESC, rule"""
        )
        lines = []
        for row in kinds[: self.most]:
            place = f"{row['file']}, line {row['line']}" if row["line"] else row["file"]
            others = f" ({row['others']:,} more like it)" if row["others"] else ""
            lines.append(f"{row['severity'].capitalize()}: {place}: {row['message']}{others}")
        if len(kinds) > self.most:
            lines.append(f"... and {counted(len(kinds) - self.most, 'other kind')} of problem.")
        return lines

    def _worklist(self) -> Section:
        return self._table(
            "worklist",
            "What to do first",
            "FROM worklist ORDER BY rank",
            {
                Header("Component"): lambda row: row["component"],
                Header("Action"): lambda row: _words(row["action"]),
                Header("Why"): lambda row: row["reason"],
            },
        )

    def _components(self, unit: str, bounds: str, risk: str) -> Section:
        return self._table(
            "components",
            f"Components, most at risk first, in {unit}",
            "FROM components ORDER BY failure_probability DESC NULLS LAST, component",
            {
                Header("Component"): lambda row: row["component"],
                Header("Failures", numeric=True, optional=True): lambda row: rounded(row["failures"]),
                Header("Law", optional=True): lambda row: rounded(row["distribution"]),
                Header(f"MTTF ({bounds})", numeric=True): lambda row: _bounded(row, "mttf"),
                Header("Life left", numeric=True, optional=True): lambda row: rounded(
                    row["mean_residual_life"]
                ),
                Header(risk, numeric=True): _risk,
                Header("Status"): lambda row: _words(row["status"]),
            },
        )

    def _systems(self, unit: str, bounds: str, risk: str) -> Section:
        return self._table(
            "systems",
            f"Systems, in {unit}. Life and risk assume no repairs.",
            "FROM systems ORDER BY failure_probability DESC NULLS LAST, system",
            {
                Header("System"): lambda row: row["system"],
                Header(f"MTTF ({bounds})", numeric=True): lambda row: _bounded(row, "mttf"),
                Header("Life left", numeric=True, optional=True): lambda row: rounded(
                    row["mean_residual_life"]
                ),
                Header(risk, numeric=True): lambda row: chance(row["failure_probability"]),
                Header("Availability", numeric=True): lambda row: percent(row["availability"]),
                Header("Status"): lambda row: _words(row["status"]),
            },
        )

    def _intervals(self, unit: str) -> Section:
        return self._table(
            "intervals",
            f"Replacement intervals, in {unit}. The saving is against running to failure.",
            """SELECT intervals.*, coalesce(products.status, components.status) AS status
            FROM intervals LEFT JOIN components USING (component) LEFT JOIN products ON product = component
            ORDER BY intervals.model DESC, saving DESC NULLS LAST, component, objective""",
            {
                Header("Component"): lambda row: row["component"],
                Header("For least"): lambda row: (
                    row["objective"] + ("" if row["model"] == "renewal_reward" else f", by {row['model']}")
                ),
                Header("Advice"): _advice,
                Header("Saving", numeric=True): lambda row: (
                    percent(row["saving"]) if row["optimal_age"] else "-"
                ),
                Header("Chance it pays", numeric=True): lambda row: sampled_chance(row["probability_better"]),
                Header("Status"): lambda row: _words(row["status"]),
            },
        )

    def _warranty(self, unit: str, bounds: str) -> Section:
        """The cover sold where it is known, or else every cover asked for."""
        return self._table(
            "warranty",
            "Warranty, per unit sold",
            """FROM warranty WHERE selected AND (offered OR sold_cover)
            QUALIFY sold_cover OR NOT bool_or(sold_cover) OVER (PARTITION BY product)
            ORDER BY product, age_limit, usage_limit""",
            {
                Header("Product"): lambda row: row["product"],
                Header(f"Age limit, {unit}", numeric=True): lambda row: rounded(row["age_limit"]),
                Header("Usage limit", numeric=True): lambda row: rounded(row["usage_limit"]),
                Header("Claims", numeric=True): lambda row: rounded(row["expected_claims"]),
                Header(f"Cost ({bounds})", numeric=True): lambda row: _bounded(row, "expected_cost"),
            },
            [
                f"{', '.join(row['products'][: self.most])}: {row['note']}"
                for row in self._rows(
                    "SELECT note, list(product ORDER BY product) AS products FROM products "
                    "WHERE status NOT IN ('ok', 'given') AND note IS NOT NULL "
                    f"GROUP BY note ORDER BY 2 LIMIT {self.most}"
                )
            ],
        )

    def _backtest(self) -> Section:
        verdicts = self._rows("SELECT note FROM backtest LIMIT 1")
        return Section("backtest", "Backtest", lines=[row["note"] for row in verdicts])

    def _table(
        self,
        table: str,
        title: str,
        query: str,
        columns: Mapping[Header, Callable[[Row], str]],
        notes: Sequence[str] = (),
    ) -> Section:
        rows = self._rows(f"{query} LIMIT {self.most}")
        left_out = self._rows(f"SELECT count(*) AS total FROM ({query})")[0]["total"] - len(rows)
        more = [f"... and {left_out:,} more in the table {table}."] if left_out else []
        cells = [[cell(row) for cell in columns.values()] for row in rows]
        return Section(table, title, list(columns), cells, [*more, *notes])

    def _rows(self, query: str) -> list[Row]:
        cursor = self.connection.execute(query)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def _words(name: str) -> str:
    return name.replace("_", " ")


def _bounded(row: Row, name: str) -> str:
    value, lower, upper = row[name], row[f"{name}_lower"], row[f"{name}_upper"]
    if value is None:
        return "-" if lower is None else f"over {rounded(lower)}"
    if lower is None or lower == upper:
        return rounded(value)
    span = f"over {rounded(lower)}" if upper is None else f"{rounded(lower)} to {rounded(upper)}"
    return f"{rounded(value)} ({span})"


def _risk(row: Row) -> str:
    risk, lower, upper = (row[f"failure_probability{end}"] for end in ("", "_lower", "_upper"))
    if risk is None or lower is None or upper is None or lower == upper:
        return chance(risk)
    return f"{chance(risk)} ({math.floor(100 * lower)} to {math.ceil(100 * upper)})"


def _advice(row: Row) -> str:
    if row["policy"] == "replace_at_age":
        doubtful = row["probability_better"] is not None and row["probability_better"] < 0.5
        return f"{'perhaps' if doubtful else 'replace'} at age {rounded(row['optimal_age'])}"
    return _words(row["policy"]) if row["policy"] else f"none: {row['note']}"
