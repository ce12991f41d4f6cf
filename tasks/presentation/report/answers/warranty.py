"""What cover costs, and whether free services pay."""

from types import SimpleNamespace as Row

from tasks.presentation.formatting import counted
from tasks.presentation.report import words
from tasks.presentation.report.answers.answer import MOST_LINES, Answer, Line, caveat_on
from tasks.presentation.report.results import Results, rows
from tasks.presentation.report.warranty import cover, judge_services


def _dearest(results: Results) -> list[Row]:
    return rows(results.products.head(MOST_LINES))


def cover_cost(results: Results) -> Answer | None:
    if not (top := _dearest(results)):
        return None
    question, caveat = "What does the cover cost?", caveat_on(top, "product")
    priced = [row for row in top if row.expected_claims is not None]
    if not priced:
        return Answer(question, "warranty", "No cover could be priced.", caveat=caveat)
    first, *others = (f"{_price(results, row)} for {row.product}" for row in priced[:3])
    headline = f"Per unit sold: {words.listed([first, *others])}."
    lines = [
        Line(row.product, f"{words.number(row.expected_claims)} claims", status=row.status) for row in priced
    ]
    covers = {(cover(results, row), row.services) for row in priced}
    detail = "Each is for its own cover."
    if len(covers) == 1:
        limits, free = covers.pop()
        detail = f"For cover of {limits}" + (f", with {counted(free, 'free service')}." if free else ".")
    # Bounds allow for chance alone, so beside a caveat they would look more certain than the figure is.
    if not caveat and (span := words.span(priced[0], "expected_cost", words.amount)):
        detail += f" {results.bounds} for {priced[0].product}: {span}."
    if reserved := [row for row in priced[:3] if row.reserve is not None]:
        owed = words.listed([f"{results.money(row.reserve)} for {row.product}" for row in reserved])
        detail += f" Still to pay on units sold: {owed}."
    if (total := len(results.products)) > len(top):
        detail += f" These are the dearest of {total:,} products."
    return Answer(question, "warranty", headline, lines, detail, caveat)


def _price(results: Results, row: Row) -> str:
    if row.expected_cost is None:
        return f"{words.number(row.expected_claims)} claims"
    return results.money(row.expected_cost)


def services(results: Results) -> Answer | None:
    judged = [(row, verdict) for row in _dearest(results) if (verdict := judge_services(results, row))]
    if not judged:
        return None
    sentences, details = [], []
    for pay, word in ((True, "Yes"), (False, "No")):
        if names := [row.product for row, verdict in judged if verdict.pay is pay]:
            sentences.append(f"{word} for {words.listed(names)}.")
    if sentences:
        details.append("That rests on the `service_effect` in the settings, which the claims do not test.")
    if undecided := {row.product: verdict.break_even for row, verdict in judged if verdict.pay is None}:
        needed = " to ".join(dict.fromkeys(f"{pick(undecided.values()):,.2f}" for pick in (min, max)))
        opening = f"For {words.listed(list(undecided))}, only" if sentences else "Only"
        sentences.append(f"{opening} if they prevent {needed} claims per unit, which the claims cannot show.")
        details.append("Set `service_effect` to find the best number of services.")
    lines = [Line(row.product, verdict.short) for row, verdict in judged]
    return Answer("Do free services pay?", "warranty", " ".join(sentences), lines, " ".join(details))
