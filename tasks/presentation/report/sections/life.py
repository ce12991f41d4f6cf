"""How long a component lasts by its life distribution, with a label that says what rests on that."""

from ramflow.internal.formatting import amount, chance, percent
from schemas.tables.life import Components
from tasks.presentation.phrases import span
from tasks.presentation.report.blocks import (
    Cell,
    Columns,
    Listing,
    Section,
    facts,
    link,
    listing,
    number,
    ranged,
    say,
)
from tasks.presentation.report.figures.chart import Chart
from tasks.presentation.report.figures.curves import LifeCurves, ageing_charts, asked_ages, reliability_chart
from tasks.presentation.report.page import Page, Unit
from tasks.presentation.report.sections.fits import describe_fits, selected_fit
from tasks.presentation.report.sections.risk import at_risk, follows_distribution, split_caveats
from tasks.presentation.terms import is_caveat, plain

_FAR = 3  # times the longest life on record


def _advised_by_it(unit: Unit) -> bool:
    return unit.advice is not None and unit.advice.evidence in ("distribution", None)


def not_used_for(unit: Unit) -> str:
    """What the page shows that does not come from the distribution, as in "not used for its risk"."""
    apart = {
        "its risk": unit.row.forecast_model and not follows_distribution(unit.row),
        "the advice": unit.advice and not _advised_by_it(unit),
    }
    others = " or ".join(what for what, is_apart in apart.items() if is_apart)
    return f"not used for {others}" if others else ""


def how_long(page: Page) -> Section | None:
    """For a single component, or where no age is known to say which fails next."""
    results = page.results
    if not page.in_service or (len(page.in_service) > 1 and at_risk(page)):
        return None
    units = sorted(
        page.in_service, key=lambda each: (each.row.mttf is None, each.row.mttf or each.row.mttf_lower or 0)
    )
    first = units[0].row
    (own,) = page.each("component", [first.component])
    answer, detail = _mean_life(own, first)
    if label := not_used_for(units[0]):
        detail += f" This is by its life distribution, which is {label}."
    columns: Columns[Unit] = {
        "Component": lambda each: link("component", each.name, _flag(each.row)),
        "Distribution": lambda each: plain(each.row.distribution),
        "MTTF": lambda each: ranged(each.row, "mttf", results.life, amount),
        "B10 life": lambda each: ranged(each.row, "b10", results.life, amount),
    }
    return Section(
        "Which has the shortest life?" if units[1:] else "How long does it last?",
        say(answer, "answer"),
        say(detail, "muted"),
        say([f"{first.component}:", *results.sentences(first)] if _flag(first) else [], "caveat"),
        listing("", units, columns),
        None if units[1:] else chances_of_lasting(own),
        label="Life",
    )


def _flag(row: Components) -> str:
    return plain(row.status) if is_caveat(row.status) else ""


def _mean_life(page: Page, row: Components) -> tuple[str, str]:
    """The answer, and a sentence to go with it."""
    results, name = page.results, row.component
    if (fit := selected_fit(page, "ttf")) and fit.distribution == "weibull_lfp":
        bounds = span(fit, "fraction", percent)
        answer = f"{name}: only {percent(fit.fraction)} ever fail, so there is no mean life."
        return answer, f"{results.bounds}: {bounds}." if bounds else ""
    longest = results.value(
        "SELECT max(greatest(time, time_end)) FROM lifetimes WHERE component = ? AND kind = 'ttf'", name
    )
    far_beyond = f"{name}: its mean life lies far beyond the {results.life(longest)} on record."
    if results.has_caveat(row, "mean_beyond_data"):
        return far_beyond, ""
    if row.mttf is None:
        bound = f", but it is likely to be over {results.life(row.mttf_lower)}" if row.mttf_lower else ""
        return f"There is no MTTF for {name}{bound}.", ""
    if is_caveat(row.status) and longest and row.mttf > _FAR * longest:
        return far_beyond, f"Carried that far, the distribution gives {results.life(row.mttf)} on average."
    early = f" One in ten fails by {results.life(row.b10)}." if row.b10 else ""
    return f"{name}: {results.life(row.mttf)} on average.{early}", ""


def chances_of_lasting(page: Page, title: str = "") -> Listing:
    """At the ages in `evaluate_at`, for a component or a system."""
    return listing(
        title,
        asked_ages(page),
        {
            "Age": lambda at: Cell(page.results.age(at.name, at.time), order=at.time),
            "Chance of lasting so long from new": lambda at: ranged(at, "reliability", chance),
        },
        layout="narrow",
    )


def distribution(page: Page) -> Section:
    """A page made in bulk leaves out a distribution that nothing rests on."""
    results = page.results

    def use(unit: Unit) -> Cell | None:
        if unit.row.distribution is None:
            return say("It has no life distribution.")
        label = not_used_for(unit)
        return say(
            f"These figures come from one distribution for all its failures. It is {label}." if label else ""
        )

    def labelled(unit: Unit, cell: Cell) -> Cell:
        under = "; ".join(filter(None, (cell.under, not_used_for(unit))))
        return cell._replace(under=under) if cell.text else cell

    def remaining_life(row: Components) -> Cell | None:
        """Beside a risk from another model, it would only seem to contradict that."""
        is_shown = follows_distribution(row) and row.age is not None
        return number(row.mean_residual_life, results.life) if is_shown else None

    def mttf(row: Components) -> Cell:
        if results.has_caveat(row, "infinite_mean", "some_never_fail"):
            return Cell("infinite")
        return ranged(row, "mttf", results.life, amount)

    columns: Columns[Unit] = {
        "Use": use,
        "Distribution": lambda each: (
            each.row.distribution and Cell(plain(each.row.distribution), flag=_flag(each.row))
        ),
        "MTTF": lambda each: labelled(each, mttf(each.row)),
        "B10 life": lambda each: labelled(each, ranged(each.row, "b10", results.life, amount)),
        "Remaining life": lambda each: remaining_life(each.row),
        "MTTR, as fitted": lambda each: number(each.row.mttr, results.time),
        "Availability, as fitted": lambda each: number(each.row.availability, percent),
        "Caveats": lambda each: say(
            split_caveats(results, each.row)[1], "caveat" if _flag(each.row) else "muted"
        ),
    }
    if page.name is None:
        used = {
            name: unit
            for name, unit in page.units.items()
            if follows_distribution(unit.row) or _advised_by_it(unit)
        }
        return Section("Life distribution", facts(used, columns))
    unit = page.fleet[page.name]
    fits = describe_fits(page, {"ttf": "Time to failure", "ttr": "Time to repair"})
    return Section(
        "Life distribution",
        facts(page.units, columns),
        say(fits, "muted"),
        *_curves(page, unit),
        chances_of_lasting(page, f"By the distribution, {label}" if (label := not_used_for(unit)) else ""),
    )


def _curves(page: Page, unit: Unit) -> list[Chart]:
    results, row = page.results, unit.row
    if row.distribution is None or (curves := LifeCurves.read(page)) is None:
        return []
    age = row.age if follows_distribution(row) and not row.down else None
    charts = [
        reliability_chart(results, curves, age, "The chance that a new one lasts to each age."),
        *ageing_charts(curves, age),
    ]
    for chart in charts:
        chart.label = not_used_for(unit)
    return charts
