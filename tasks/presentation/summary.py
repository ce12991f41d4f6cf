"""The gist of a run's results, for the terminal and for Prefect's artifacts."""

from collections.abc import Callable, Mapping, Sequence

from duckdb import DuckDBPyConnection

from ramflow.internal.formatting import (
    NO_FIGURE,
    amount,
    chance,
    counted,
    figure,
    joined,
    moment,
    percent,
    sampled_chance,
    with_bounds,
)
from schemas.tables.backtest import Backtest
from schemas.tables.intake import Inputs
from schemas.tables.life import Components
from schemas.tables.maintenance import Intervals, Worklist
from schemas.tables.systems import Systems
from schemas.tables.warranty import Products, Warranty
from tasks.presentation import fleet_summary, phrases
from tasks.presentation.quality import problems, rows_read
from tasks.presentation.results import Results, Row
from tasks.presentation.sections import Header, Section, tabulated
from tasks.presentation.terms import plain


class Digest:
    """Sections from the tables on `connection`, each of at most `most` rows."""

    def __init__(self, connection: DuckDBPyConnection, most: int) -> None:
        self._results, self._most = Results(connection), most

    def of_results(self) -> list[Section]:
        run = self._results.run
        heading = Section("run", run.project + (f", as of {moment(run.as_of)}" if run.as_of else ""))
        sections = [
            self._worklist(),
            *self.of_inputs(),
            fleet_summary.performance(self._results),
            fleet_summary.modes(self._results, self._most),
            fleet_summary.effects(self._results, self._most),
            fleet_summary.outlook(self._results),
            self._components(),
            self._systems(),
            self._intervals(),
            self._warranty(),
            self._backtest(),
        ]
        return [heading, *(section for section in sections if section.rows or section.lines)]

    def of_inputs(self) -> list[Section]:
        """What was read, and one example of each kind of problem. Needs only `inputs` and `findings`."""
        if not self._results.count(Inputs):
            return []
        lines, kinds = [rows_read(self._results)], problems(self._results, cases=1)
        for kind in kinds[: self._most]:
            case = kind.rows[0]
            place = f"{case.file}, line {case.line}" if case.line else case.file
            others = f" ({kind.total - 1:,} more like it)" if kind.total > 1 else ""
            lines.append(f"{case.severity.capitalize()}: {place}: {case.message}{others}")
        if len(kinds) > self._most:
            lines.append(f"... and {counted(len(kinds) - self._most, 'other kind')} of problem.")
        return [Section("data-quality", "Data", lines=lines)]

    def _worklist(self) -> Section:
        return self._table(
            "What to do first",
            Worklist,
            "ORDER BY rank",
            {
                Header("Component"): lambda row: row.component,
                Header("Action"): lambda row: plain(row.action),
                Header("Why", prose=True): lambda row: row.reason,
            },
        )

    def _components(self) -> Section:
        results = self._results
        return self._table(
            f"Components, most at risk first. Lives are in {results.life_unit}.",
            Components,
            "ORDER BY failure_probability DESC NULLS LAST, component",
            {
                Header("Component"): lambda row: row.component,
                Header("Failures", numeric=True, optional=True): lambda row: figure(row.failures),
                Header("Distribution", optional=True): lambda row: plain(row.distribution),
                Header(f"MTTF ({results.bounds})", numeric=True): _mttf,
                Header("Remaining life", numeric=True, optional=True): lambda row: figure(
                    row.mean_residual_life
                ),
                Header(f"Risk in {results.horizon}", numeric=True): lambda row: with_bounds(
                    row.failure_probability,
                    row.failure_probability_lower,
                    row.failure_probability_upper,
                    chance,
                ),
                Header("Status"): lambda row: plain(row.status),
            },
        )

    def _systems(self) -> Section:
        """With repair where any system's repair times are known."""
        results = self._results
        title = f"Systems, in {results.unit}. Life and risk assume no repairs."
        columns: dict[Header, Callable[[Systems], str]] = {
            Header(f"MTTF ({results.bounds})", numeric=True): _mttf,
            Header("Remaining life", numeric=True, optional=True): lambda row: figure(row.mean_residual_life),
            Header(f"Risk in {results.horizon}", numeric=True): phrases.system_risk,
        }
        if results.count(Systems, "WHERE expected_stops IS NOT NULL"):
            title = f"Systems, in {results.unit}, with failed units repaired"
            columns = {
                Header(f"Risk of a stop in {results.horizon}", numeric=True): lambda row: (
                    NO_FIGURE if row.expected_stops is None else phrases.system_risk(row)
                ),
                Header("Stops expected", numeric=True, optional=True): lambda row: figure(row.expected_stops),
                Header("Mean time to a stop", numeric=True): lambda row: amount(row.mttf_with_repair),
                Header("Risk without repair", numeric=True): lambda row: chance(row.failure_probability),
            }
        return self._table(
            title,
            Systems,
            "ORDER BY coalesce(failure_probability_with_repair, failure_probability) DESC NULLS LAST, system",
            {
                Header("System"): lambda row: row.system,
                **columns,
                Header("Observed availability", numeric=True, optional=True): lambda row: percent(
                    row.observed_availability
                ),
                Header("Availability", numeric=True): lambda row: percent(row.availability),
                Header("Status"): lambda row: plain(row.status),
            },
        )

    def _intervals(self) -> Section:
        results = self._results

        def status(row: Intervals) -> str:
            query = "SELECT status FROM products WHERE product = $1 UNION ALL "
            found = results.value(
                f"{query} SELECT status FROM components WHERE component = $1", row.component
            )
            # Advice by modes or by the record does not rest on the distribution that a test rejects.
            doubt = (
                "SELECT count(*) FROM caveats WHERE (source, name, code) = ('intervals', ?, 'doubtful_fit')"
            )
            return plain("ok" if found == "poor_fit" and not results.value(doubt, row.component) else found)

        return self._table(
            "Intervals for planned work. The saving is against running to failure.",
            Intervals,
            "ORDER BY advice IS NULL, model DESC, saving DESC NULLS LAST, component, objective",
            {
                Header("Name"): lambda row: row.component,
                Header("For least"): lambda row: (
                    row.objective + ("" if row.model == "renewal_reward" else f", by {plain(row.model)}")
                ),
                Header("Advice", prose=True): lambda row: (
                    phrases.advice(results, row) if row.advice else row.note or NO_FIGURE
                ),
                Header("Saving", numeric=True): phrases.saving,
                Header("Chance it pays", numeric=True): lambda row: sampled_chance(row.probability_better),
                Header("Status"): status,
            },
        )

    def _warranty(self) -> Section:
        """The cover sold where it is known, or else every cover asked for."""
        results = self._results
        notes = results.query(
            "SELECT list(product ORDER BY product), note FROM products "
            "WHERE status NOT IN ('ok', 'given') AND note IS NOT NULL GROUP BY note ORDER BY 1 LIMIT ?",
            self._most,
        )
        reserved = results.count(Products, "WHERE reserve IS NOT NULL")
        currency = results.labels.currency
        return self._table(
            "Warranty, per unit sold" + (f". Money is in {currency}." if currency else ""),
            Warranty,
            """WHERE selected AND (offered OR sold_cover)
            QUALIFY sold_cover OR NOT bool_or(sold_cover) OVER (PARTITION BY product)
            ORDER BY product, age_limit, usage_limit""",
            {
                Header("Product"): lambda row: row.product,
                Header(f"Age limit, {results.unit}", numeric=True): lambda row: figure(row.age_limit),
                Header("Usage limit", numeric=True): lambda row: figure(row.usage_limit),
                Header("Claims", numeric=True): lambda row: figure(row.expected_claims),
                Header(f"Cost ({results.bounds})", numeric=True): lambda row: with_bounds(
                    row.expected_cost, row.expected_cost_lower, row.expected_cost_upper
                ),
                **({Header("Reserve, all units", numeric=True): _reserve} if reserved else {}),
            },
            [
                *(
                    f"{row.product}: claims not yet reported add {results.money(row.reserve_unreported)}."
                    for row in results.top(self._most, Products, "WHERE reserve_unreported > 0").rows
                ),
                *(f"{joined(products)}: {note}" for products, note in notes),
            ],
        )

    def _backtest(self) -> Section:
        tested = self._results.first(Backtest)
        return Section("backtest", "Backtest", lines=[tested.note] if tested else [])

    def _table(
        self,
        title: str,
        table: type[Row],
        clause: str,
        columns: Mapping[Header, Callable[[Row], str]],
        notes: Sequence[str] = (),
    ) -> Section:
        top = self._results.top(self._most, table, clause)
        return tabulated(table.table_name(), title, top, columns, notes)


def _reserve(row: Warranty) -> str:
    return with_bounds(row.reserve, row.reserve_lower, row.reserve_upper, amount)


def _mttf(row: Components | Systems) -> str:
    return with_bounds(row.mttf, row.mttf_lower, row.mttf_upper)
