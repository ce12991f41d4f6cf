"""How many failures are to come, and which kinds of component have more."""

from ramflow.internal.formatting import sentence_case
from schemas.tables.forecast import Effects
from tasks.presentation.outlook import expected_by, periods_ahead, raised_rates
from tasks.presentation.report.answers.answer import MOST_LINES, Answer, Line
from tasks.presentation.results import Results


def failures_ahead(results: Results) -> Answer | None:
    if not (periods := periods_ahead(results)):
        return None
    first, last = (expected_by(results, periods[end]) for end in (0, -1))
    span = f" ({first[0].span})" if first[0].span else ""
    headline = f"About {first[0].value}{span} in the {results.coming(periods[0].time_ahead)}."
    lines = [
        Line(soon.title, later.value, before=soon.value) for soon, later in zip(first, last, strict=False)
    ]
    heads = [sentence_case(results.coming(periods[end].time_ahead)) for end in (0, -1)]
    caveat = periods[0].note or ""
    return Answer("How many failures are coming?", "outlook", headline, lines, caveat=caveat, heads=heads)


def kinds(results: Results) -> Answer | None:
    worst: dict[str, Effects] = {}
    for row in raised_rates(results, results.count(Effects)).rows:
        worst.setdefault(row.attribute, row)
    if not (raised := list(worst.values())[:MOST_LINES]):
        return None
    first, highest = raised[0], max(row.rate_ratio for row in raised)
    headline = f'{first.attribute} "{first.level}": {first.rate_ratio:,.1f} times the typical failure rate.'
    lines = [
        Line(f"{row.attribute} {row.level}", f"{row.rate_ratio:,.1f} times", row.rate_ratio / highest)
        for row in raised
    ]
    detail = "That is with the other attributes equal."
    return Answer("Which kinds fail more?", "effects", headline, lines * (len(lines) > 1), detail)
