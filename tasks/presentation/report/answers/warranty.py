"""What cover costs, and whether free services pay."""

from ramflow.internal.formatting import amount, counted, figure, joined
from schemas.tables.warranty import Products
from tasks.presentation.phrases import span
from tasks.presentation.report.answers.answer import MOST_LINES, Answer, Line, caution_on
from tasks.presentation.report.sections.warranty import DEAREST_FIRST, cover, judge_services
from tasks.presentation.results import Results


def _dearest(results: Results) -> list[Products]:
    return results.rows(Products, f"{DEAREST_FIRST} LIMIT {MOST_LINES}")


def cover_cost(results: Results) -> Answer | None:
    if not (top := _dearest(results)):
        return None
    question = "What does the cover cost?"
    caution = caution_on(results, {row.product: row for row in top})
    priced = [row for row in top if row.expected_claims is not None]
    if not priced:
        return Answer(question, "warranty", "No cover could be priced.", caution=caution)
    prices = [f"{_price(results, row)} for {row.product}" for row in priced[:3]]
    headline = f"Per unit sold: {joined(prices)}."
    lines = [Line(row.product, f"{figure(row.expected_claims)} claims", status=row.status) for row in priced]
    covers = {(cover(results, row), row.services) for row in priced}
    details = ["Each is for its own cover."]
    if len(covers) == 1:
        limits, free = covers.pop()
        details = [f"For cover of {limits}" + (f", with {counted(free, 'free service')}." if free else ".")]
    # Bounds allow for chance alone, so beside a caveat they would look more certain than the figure is.
    if not caution.sentences and (bounds := span(priced[0], "expected_cost", amount)):
        details.append(f"{results.bounds} for {priced[0].product}: {bounds}.")
    if owed := [_owed(results, row) for row in priced[:3] if row.reserve is not None]:
        details.append(f"Still to pay on units sold: {joined(owed)}.")
    if (total := results.count(Products)) > len(top):
        details.append(f"These are the dearest of {total:,} products.")
    return Answer(question, "warranty", headline, lines, details, caution)


def _owed(results: Results, row: Products) -> str:
    late = (
        f" (and {results.money(row.reserve_unreported)} not yet reported)" if row.reserve_unreported else ""
    )
    return f"{results.money(row.reserve)} for {row.product}{late}"


def _price(results: Results, row: Products) -> str:
    if row.expected_cost is None:
        return f"{figure(row.expected_claims)} claims"
    return results.money(row.expected_cost)


def services(results: Results) -> Answer | None:
    judged = [(row, verdict) for row in _dearest(results) if (verdict := judge_services(results, row))]
    if not judged:
        return None
    sentences, details = [], []
    for pay, word in ((True, "Yes"), (False, "No")):
        if names := [row.product for row, verdict in judged if verdict.pay is pay]:
            sentences.append(f"{word} for {joined(names)}.")
    if sentences:
        details.append("That rests on the `service_effect` in the settings, which the claims do not test.")
    if undecided := {row.product: verdict.break_even for row, verdict in judged if verdict.pay is None}:
        needed = " to ".join(dict.fromkeys(figure(pick(undecided.values())) for pick in (min, max)))
        opening = f"For {joined(list(undecided))}, only" if sentences else "Only"
        sentences.append(f"{opening} if they prevent {needed} claims per unit, which the claims cannot show.")
        details.append("Set `service_effect` to find the best number of services.")
    lines = [Line(row.product, verdict.short) for row, verdict in judged]
    return Answer("Do free services pay?", "warranty", " ".join(sentences), lines, details)
