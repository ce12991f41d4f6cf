"""What the log shows: whether the fleet is getting better, and the history of a page's components."""

from collections.abc import Callable, Sequence
from functools import cache

from ramflow.internal.formatting import chance
from ramflow.internal.units import SECONDS
from schemas.tables.history import Performance
from schemas.tables.intake import Assets, Findings
from tasks.presentation.history import NEARLY_ALL, Measure, Record, untimed_share
from tasks.presentation.progress import judge_progress
from tasks.presentation.report.blocks import (
    Block,
    Cell,
    Listing,
    Section,
    facts,
    link,
    listing,
    listing_by_column,
    number,
    say,
)
from tasks.presentation.report.figures.history import cumulative_chart, monthly_charts, timeline
from tasks.presentation.report.page import Page
from tasks.presentation.report.sections.losses import record_columns
from tasks.presentation.report.sections.quality import findings_listing
from tasks.presentation.results import Results, Top

_LONGEST_DESCRIPTION = 120
_IN_A_PARENT = "It counts as down while any of its components is, even a redundant one."


def progress(page: Page) -> Section | None:
    results = page.results
    if (record := page.record) is None:
        return None
    found = judge_progress(results, record)
    unknown = record.total.mttr is None and record.total.failures
    return Section(
        "Is it getting better?",
        say(found.verdict, "answer"),
        say(found.caveat, "caveat"),
        measures(results, record),
        *monthly_charts(results, record),
        cumulative_chart(results),
        say(
            "The log does not say when failures ended, so there is no MTTR or availability."
            if unknown
            else "",
            "muted",
        ),
        label="Trend",
    )


def measures(results: Results, record: Record) -> Listing:
    """The fleet's figures, each with what qualifies it."""
    total = record.total
    meanings = {
        "mtbf": "per component" if results.count(Assets) else "per component in the log",
        "mttr": "from failure to restart",
        "availability": "per component" + (", with planned stops" if total.planned_downtime else ""),
        "downtime": "through failures",
        "cost": "planned work included" if total.planned_cost else "",
    }
    if untimed := untimed_share(record):
        meanings["availability"] = f"at most: {chance(untimed)} of the failures have no end"
    for column, share in results.stated_shares.items():
        if 0 < share < NEARLY_ALL:
            meanings[column] = f"known for {chance(share)} of the failures"

    def within(window: int) -> Callable[[Measure], Cell]:
        return lambda each: Cell(each.before_and_last(record.window)[window], "figure")

    columns = {
        "Measure": lambda each: Cell(each.title, under=meanings.get(each.column, "")),
        "Whole log": lambda each: number(each.overall, each.show),
        **{title: within(window) for window, title in enumerate(record.windows) if record.window},
    }
    return listing("", record.measures, columns, layout="fixed")


def own_history(page: Page) -> Section:
    results = page.results
    rows = page.rows(
        Performance,
        "name",
        f"AND level = '{page.level}' AND period_start IS NULL AND name IS NOT NULL ORDER BY name",
    )
    columns = dict(record_columns(results))
    if page.level == "parent":
        columns["Note"] = lambda row: say(_IN_A_PARENT if row.availability is not None else "", "muted")
    blocks: list[Block | None] = [facts({row.name: row for row in rows}, columns)]
    if page.name and page.level == "component":
        blocks.append(timeline(page))
    elif page.name and page.level == "parent" and page.record:
        blocks += monthly_charts(results, page.record)
    blocks.append(_log(page))
    if page.name and page.level == "component":
        found = page.rows(Findings, "component", "ORDER BY severity, file, line, message")
        blocks.append(findings_listing("Problems in its rows", Top(found[: page.most_rows], len(found))))
    return Section("History", *blocks)


def _log(page: Page) -> Listing | None:
    """The latest events. Of pages made in bulk, each gets its latest before any gets an older one."""
    results = page.results
    found = page.query(
        f"""WITH owned AS NOT MATERIALIZED (
            SELECT owner, events.rowid AS number, started_at FROM events JOIN {page.members} USING (component)
        ), latest AS (
            SELECT owner, number,
                row_number() OVER (PARTITION BY owner ORDER BY started_at DESC, number) AS place
            FROM owned QUALIFY place <= {page.most_rows} ORDER BY place, owner LIMIT {page.most_events}
        ), totals AS (
            SELECT owner, count(*) AS total FROM owned GROUP BY owner
        )
        SELECT owner, total, replace(strftime(started_at, '%Y-%m-%d %H:%M'), ' 00:00', ''),
            {"NULL" if page.level == "component" else "component"},
            if(merged, 'same outage', type), mode, epoch(ended_at - started_at) / {SECONDS[results.unit]},
            cost, regexp_replace(description, '^(.{{{_LONGEST_DESCRIPTION}}}).+', '\\1...', 's'),
            {"file || ', line ' || line" if page.name else "NULL"}
        FROM latest JOIN totals USING (owner) JOIN events ON events.rowid = number ORDER BY owner, place"""
    )
    if not found:
        return None
    owners, counts, starts, components, types, modes, lengths, costs, descriptions, places = zip(
        *found, strict=True
    )
    totals, as_number = dict(zip(owners, counts, strict=True)), cache(number)
    columns: dict[str, Sequence[Cell | str | None]] = {
        "Start": [Cell(each, "date") for each in starts],
        "Component": [each and link("component", each) for each in components],
        "Type": types,
        "Mode": modes,
        f"Length, {results.unit}": list(map(as_number, lengths)),
        "Cost": list(map(as_number, costs)),
        "Description": descriptions,
        "From": places,
    }
    return listing_by_column(
        "Its log, the latest first",
        columns,
        sum(totals.values()),
        rest="The table `events` has them all.",
        owners=owners,
        totals=totals,
    )
