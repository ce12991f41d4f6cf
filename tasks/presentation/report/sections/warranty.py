"""What cover costs, and whether free services pay, for all products."""

from ramflow.internal.formatting import figure, joined
from schemas.tables.warranty import Products
from tasks.presentation import warranty
from tasks.presentation.report.blocks import Cell, Section, link, listing, say
from tasks.presentation.report.page import PRODUCT_ORDER, Page
from tasks.presentation.report.sections.products import flag, judge_services, price_columns
from tasks.presentation.results import Results, Top


def cover_cost(page: Page) -> Section | None:
    results = page.results
    if not (rows := results.rows(Products, PRODUCT_ORDER)):
        return None
    columns = {"Product": lambda row: link("product", row.product, flag(row)), **price_columns(results)}
    return Section(
        "What does the cover cost?",
        say(_verdict(results, rows), "answer"),
        _caution(results, rows),
        listing("", rows, columns, search="Search the products" if len(rows) > 20 else ""),
        say("Cover ends at the first limit reached. A name opens the product's page.", "muted"),
        label="Warranty",
    )


def _verdict(results: Results, rows: list[Products]) -> list[str]:
    def price(row: Products) -> str:
        return (
            f"{figure(row.expected_claims)} claims"
            if row.expected_cost is None
            else results.money(row.expected_cost)
        )

    sentences = warranty.total(results)
    if priced := [f"{price(row)} for {row.product}" for row in rows if row.expected_claims is not None]:
        sentences.append(f"Per unit sold: {joined(priced)}.")
    return sentences or ["No cover could be priced."]


def _caution(results: Results, rows: list[Products]) -> Cell:
    """The gravest caveat of the first product that has one."""
    flagged = [row for row in rows if flag(row) and row.status != "alarm"]  # which has its own section
    gravest = {row.product: results.sentences(row)[:1] for row in flagged}
    if not (first := next(filter(None, gravest.values()), None)):
        return say("")
    names = [name for name, sentence in gravest.items() if sentence == first]
    return say([f"{joined(names)}:", *first, "Each product's page has all its caveats."], "caveat")


def services(page: Page) -> Section | None:
    results = page.results
    products = results.top(
        page.most_rows, Products, f"WHERE services > 0 OR service_cost > 0 {PRODUCT_ORDER}"
    )
    judged = [(row, verdict) for row in products.rows if (verdict := judge_services(results, row))]
    if not judged:
        return None
    answer, notes = [], []
    for pay, word in ((True, "Yes"), (False, "No")):
        if names := [row.product for row, verdict in judged if verdict.pay is pay]:
            answer.append(f"{word} for {joined(names)}.")
    if answer:
        notes.append("That rests on the `service_effect` in the settings, which the claims do not test.")
    if undecided := {row.product: verdict.break_even for row, verdict in judged if verdict.pay is None}:
        needed = " to ".join(dict.fromkeys(figure(pick(undecided.values())) for pick in (min, max)))
        opening = f"For {joined(list(undecided))}, only" if answer else "Only"
        answer.append(f"{opening} if they prevent {needed} claims per unit, which the claims cannot show.")
        notes.append("Set `service_effect` to find the best number of services.")
    verdicts = listing(
        "",
        Top(judged, len(judged) + products.total - len(products.rows)),
        {"Product": lambda each: link("product", each[0].product), "Services": lambda each: each[1].short},
        layout="narrow",
        rest="Each product's page has its own.",
    )
    return Section(
        "Do free services pay?", say(answer, "answer"), verdicts, say(notes, "muted"), label="Services"
    )
