"""What maintenance does to a system's output."""

from collections.abc import Sequence

from ramflow.internal.formatting import amount, figure, percent, sentence_case
from schemas.tables.maintenance import Production
from schemas.tables.systems import Systems
from tasks.presentation.report.blocks import Section, link, listing, number, say
from tasks.presentation.report.page import SYSTEM_ORDER, Page
from tasks.presentation.results import Results
from tasks.presentation.terms import plain

_DECIMALS = 9  # to which two availabilities must agree to count as the same
_SAME = 10.0**-_DECIMALS


def output(page: Page) -> Section | None:
    results = page.results
    if not (rows := results.rows(Production)):
        return None
    scenarios = listing(
        "",
        _distinct(rows),
        {
            "System": lambda same: link("system", same[0].system),
            "Scenario": lambda same: sentence_case(" = ".join(plain(row.scenario) for row in same)),
            "Availability": lambda same: number(same[0].availability, percent),
            "Output a year": lambda same: number(same[0].output, under=results.output_unit(same[0].system)),
            "Against today": lambda same: number(same[0].output_change or None, _signed),
            "Note": lambda same: say(results.sentences(*same)),
        },
    )
    answer, caveat = _verdict(results, rows)
    return Section(
        "How much is produced?", say(answer, "answer"), scenarios, say(caveat, "caveat"), label="Output"
    )


def _signed(value: float) -> str:
    return f"+{figure(value)}" if value > 0 else figure(value)


def _distinct(rows: Sequence[Production]) -> list[list[Production]]:
    """The rows of each outcome of a system: an availability, or a reason why there is none."""
    outcomes: dict[tuple[str, object], list[Production]] = {}
    for row in rows:
        outcome = row.note if row.availability is None else round(row.availability, _DECIMALS)
        outcomes.setdefault((row.system, outcome), []).append(row)
    return list(outcomes.values())


def _verdict(results: Results, rows: Sequence[Production]) -> tuple[str, str]:
    """The output of the first system that has one, and a caveat."""
    producing = "WHERE system IN (SELECT system FROM production WHERE output IS NOT NULL)"
    if not (system := results.first(Systems, f"{producing} {SYSTEM_ORDER}")):
        return "", ""
    name, unit = system.system, results.output_unit(system.system)
    known = {row.scenario: row for row in rows if row.system == name and row.output is not None}
    main = known.get("advised") or next(iter(known.values()))
    answer = f"{name}: {amount(main.output)} {unit} a year, up {percent(main.availability)} of the time"
    answer += " with its planned stops." if main.planned_share else "."
    if (change := main.output_change) is not None and abs(change) > _SAME * main.output:
        gain = f"{amount(abs(change))} {unit} {'more' if change > 0 else 'less'}"
        answer += f' That is for the scenario "{plain(main.scenario)}", and {gain} than today.'
    if (actual := known.get("full_mean_actual")) and actual.output < (1 - _SAME) * main.output:
        loss = amount(main.output - actual.output)
        return answer, f"The full-mean model's intervals would lose {loss} {unit} a year."
    return answer, ""
