"""One product's page: what is still to pay, what each cover costs, and whether services pay."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ramflow.internal.formatting import amount, chance, counted, exact, figure, moment, sentence_case
from schemas.tables.maintenance import Intervals
from schemas.tables.warranty import Products, Warranty, WarrantyBacktest, WarrantyExtensions, WarrantyOutlook
from tasks.presentation.phrases import rate, span
from tasks.presentation.report.blocks import Cell, Columns, Section, facts, listing, number, ranged, say
from tasks.presentation.report.figures.intervals import interval_charts
from tasks.presentation.report.figures.warranty import claim_charts, services_chart
from tasks.presentation.report.page import Page
from tasks.presentation.report.sections.fits import describe_fits
from tasks.presentation.results import Results
from tasks.presentation.terms import is_caveat, plain


@dataclass(frozen=True)
class ServiceVerdict:
    """`pay` is None where the results cannot tell; `break_even` is then the claims they must prevent."""

    pay: bool | None
    short: str
    sentences: list[str]
    break_even: float = 0.0


def flag(row: Products) -> str:
    return plain(row.status) if is_caveat(row.status) else ""


def price_columns(results: Results) -> Columns[Products]:
    def cover(row: Products) -> Cell:
        free = counted(row.services, "free service") if row.services else ""
        return Cell(cover_of(results, row, row), under=free)

    def cost(row: Products) -> Cell:
        cell = ranged(row, "expected_cost", results.money, amount)
        # Bounds allow for chance alone, so they would make an overstated cost look certain.
        return cell._replace(under="") if row.status == "claimants_only" else cell

    return {
        "Cover": cover,
        "Claims per unit": lambda row: number(row.expected_claims),
        "Cost per unit": cost,
        "Reserve, all units": lambda row: ranged(row, "reserve", results.money, amount),
    }


def _own(page: Page) -> Products | None:
    """The product of a page that is drawn in full."""
    return page.rows(Products, "product")[0] if page.name else None


def figures(page: Page) -> Section:
    results = page.results
    last = "QUALIFY period_start = max(period_start) OVER (PARTITION BY product)"
    ends = {row.product: row for row in page.rows(WarrantyOutlook, "product", last)}

    def bill(row: Products) -> Cell | None:
        bounds = row.reserve and row.product in ends and span(ends[row.product], "cumulative_cost", amount)
        return Cell(bounds, under="chance included") if bounds else None

    columns: Columns[Products] = {
        **price_columns(results),
        "The bill itself": bill,
        "Not yet reported": lambda row: number(
            row.reserve_unreported or None, results.money, "on top of the reserve"
        ),
        "Extrapolated": lambda row: number(
            (row.reserve and row.extrapolated_share) or None, chance, "of the reserve"
        ),
        "Claims so far": lambda row: number(row.claims),
        "Units sold": lambda row: number(row.units_sold),
        "One claim costs": lambda row: number(row.claim_cost, results.money),
        "One service costs": lambda row: number(row.service_cost or None, results.money),
        "Caveats": lambda row: say(results.sentences(row), "caveat" if flag(row) else "muted"),
    }
    rows = {row.product: row for row in page.rows(Products, "product", "ORDER BY product")}
    charts = claim_charts(results, rows[page.name]) if page.name else []
    return Section("What does its cover cost?", facts(rows, columns), *charts)


def covers(page: Page) -> Section | None:
    """A row for each usage limit, and a column for each age limit."""
    results = page.results
    if not (product := _own(page)):
        return None
    prices = {
        (row.age_limit, row.usage_limit): row
        for row in page.rows(Warranty, "product", "AND selected AND offered")
    }
    added = {cover: _added_note(results, row, product) for cover, row in prices.items()}
    notes = list(dict.fromkeys(filter(None, added.values())))
    if len(prices) < 2 and not notes:
        return None
    ages, usages = (
        sorted(set(limits), key=lambda each: each or math.inf) for limits in zip(*prices, strict=True)
    )

    def price(age: float) -> Callable[[float], Cell | None]:
        def cell(usage: float) -> Cell | None:
            if (row := prices.get((age, usage))) is None:
                return None
            claims, note = f"{figure(row.expected_claims)} claims", added[age, usage]
            text = claims if row.expected_cost is None else amount(row.expected_cost)
            under = [span(row, "expected_cost", amount), claims if text != claims else ""]
            under.append(f"note {notes.index(note) + 1}" if note else "")
            return Cell(
                text, "figure", under="; ".join(filter(None, under)), flag="as sold" if row.sold_cover else ""
            )

        return cell

    columns = {
        "Usage limit": lambda usage: _usage(product, usage) if usage else "any usage",
        **{results.time(age) if age else "any age": price(age) for age in ages},
    }
    free = next(iter(prices.values())).services
    title = "Per unit sold" + (f", in {results.currency}" if results.currency else "")
    return Section(
        "What would other cover cost?",
        listing(
            title + (f", with {counted(free, 'free service')}" if free else ""),
            usages,
            columns,
            layout="fixed",
        ),
        *(say(f"Note {place}: {note}", "caveat") for place, note in enumerate(notes, 1)),
    )


def services(page: Page) -> Section | None:
    results = page.results
    if not (product := _own(page)):
        return None
    verdict = judge_services(results, product)
    intervals = page.rows(Intervals, "component", "AND objective = 'cost'")
    return Section(
        "Do free services pay?",
        say(verdict.sentences if verdict else []),
        *(
            say([_service_interval(results, row), *results.sentences(row)], "muted")
            for row in intervals
            if row.model == "renewal_reward" and row.policy and not (verdict and verdict.pay is not None)
        ),
        services_chart(results, product, _by_services(product, page.rows(Warranty, "product"))),
        *([] if verdict and verdict.pay is not None else interval_charts(page, intervals, job="service")),
    )


def evidence(page: Page) -> Section | None:
    results = page.results
    if not (product := _own(page)):
        return None
    earlier = listing(
        "Earlier forecasts against the claims that came",
        page.rows(WarrantyBacktest, "product", "AND model IS NOT NULL ORDER BY cutoff"),
        {
            "Fitted as of": lambda row: moment(row.cutoff),
            "Claims known then": lambda row: number(row.claims_known),
            "Forecast since": lambda row: ranged(row, "expected_claims"),
            "Came": lambda row: number(row.actual_claims),
            "Within the bounds": lambda row: "yes" if row.within_bounds else "no",
        },
    )
    prices = page.rows(Warranty, "product", "ORDER BY selected DESC, weight DESC, rowid")
    same = [row for row in prices if _same_cover(row, product) and row.services == product.services]
    models = listing(
        "The same cover by each model",
        same if same[1:] else [],
        {
            "Model": lambda row: Cell(
                sentence_case(plain(row.model)), under="used above" if row.selected else ""
            ),
            "Weight": lambda row: number(row.weight, chance),
            "Claims per unit": lambda row: number(row.expected_claims),
            "Cost per unit": lambda row: number(row.expected_cost, amount),
            "Reserve": lambda row: ranged(row, "reserve", amount),
            "Note": lambda row: say(_added_note(results, row, product)),
        },
    )
    fits = describe_fits(page, {"age": "Age at a claim", "usage": "Usage at a claim"})
    return Section("Can the figures be trusted?", earlier, models, say(fits, "muted"))


def _service_interval(results: Results, row: Intervals) -> str:
    outcome = "it would still be cheaper to give none"
    if row.optimal_age:
        least, unserviced = (rate(results, row, each) for each in (row.actual_rate, row.run_to_failure_rate))
        interval = results.time(row.optimal_age)
        outcome = f"one every {interval} would cost least: {least}, against {unserviced} with none"
    return f"If a service made a unit as good as new, {outcome}."


def _added_note(results: Results, price: Warranty, product: Products) -> str:
    """What a price's note adds to that of its product. It has no rows in `caveats`."""
    note = price.note or ""
    for sentence in results.sentences(product):
        note = note.replace(sentence, "")
    return " ".join(note.split())


def _usage(product: Products, limit: float) -> str:
    return f"{exact(limit)} {product.usage_unit}" if product.usage_unit else f"usage {exact(limit)}"


def cover_of(results: Results, product: Products, limits: Products | WarrantyExtensions) -> str:
    age = results.time(limits.age_limit) if limits.age_limit else ""
    return " or ".join(filter(None, (age, _usage(product, limits.usage_limit) if limits.usage_limit else "")))


def _same_cover(row: Warranty, product: Products) -> bool:
    return (row.age_limit, row.usage_limit) == (product.age_limit, product.usage_limit)


def _by_services(product: Products, prices: list[Warranty]) -> list[Warranty]:
    """The product's cover with each number of services, where their effect is modelled."""
    priced = [
        row
        for row in prices
        if row.model == "usage_rate" and _same_cover(row, product) and row.expected_cost is not None
    ]
    return sorted(priced, key=lambda row: row.services) if any(row.least_cost for row in priced) else []


def judge_services(results: Results, product: Products) -> ServiceVerdict | None:
    """Whether services pay, by the cost of each number of them, or else what they would have to prevent."""
    options = _by_services(product, results.rows(Warranty, "WHERE product = ?", product.product))
    if best := next((row for row in options if row.least_cost), None):
        number = counted(best.services, "service")
        if best is options[-1]:
            number += " (the most that were priced)"
        text = f"The cost per unit is least with {number}, at {results.money(best.expected_cost)}"
        if offered := next((o for o in options if o.services == product.services and o is not best), None):
            text += f", against {results.money(offered.expected_cost)} with the {offered.services} offered"
        caveat = "This rests on the `service_effect` in the settings, which the claims do not test."
        return ServiceVerdict(best.services > 0, f"least cost with {number}", [f"{text}.", caveat])
    if not (product.services and product.service_cost and product.claim_cost and product.expected_claims):
        return None
    outlay = product.services * product.service_cost
    needed = outlay / product.claim_cost
    cost, claims = results.money(outlay), f"{figure(needed)} claims"
    sentences = [
        f"Services cost {cost} per unit, so they pay only if they prevent {claims} per unit.",
        "Claims alone cannot show how many they do prevent: set `service_effect` to find the best number of "
        "services.",
    ]
    return ServiceVerdict(None, f"cost {cost}, the price of {claims}", sentences, needed)
