"""Whether a planned replacement pays, and at what age."""

from collections.abc import Sequence

from ramflow.internal.formatting import counted, figure, joined, sampled_chance, sentence_case
from schemas.tables.maintenance import Intervals
from tasks.presentation import phrases
from tasks.presentation.report.blocks import Cell, Columns, Section, link, listing, number, say
from tasks.presentation.report.figures.intervals import interval_charts
from tasks.presentation.report.page import Page, Unit
from tasks.presentation.report.sections.worklist import named
from tasks.presentation.results import Results, Top

_DOUBTS = {
    "since_change": "The advice for {} rests on the lives since a change.",
    "doubtful_fit": "The advice for {} rests on few failures or a doubtful fit.",
    "may_not_pay": "For {}, running to failure may well be as good.",
    "unproven": "Replacing {} might pay, but that needs more data.",
    "refuted": "For {}, the record contradicts the interval that the fit suggests.",
    "full_mean": "The full-mean model's intervals for {} would do harm.",
}
_EVIDENCE = {
    "modes": "failure modes",
    "distribution": "life distribution",
    "record": "recorded lives",
    "repairs": "repairs and overhauls",
}


def rests_on(row: Intervals) -> str:
    """As in "its own recorded lives"."""
    if row.evidence is None:
        return ""
    what = _EVIDENCE[row.evidence]
    return f'the {what} of "{row.evidence_from}"' if row.evidence_from else f"its own {what}"


def _advice(results: Results, row: Intervals) -> Cell:
    text = phrases.advice(results, row)
    if row.model != "renewal_reward":
        return Cell(f"The full-mean model would {text}")
    close = f"{figure(row.age_lower)} to {figure(row.age_upper)} is within 1% of the best"
    is_advised = phrases.is_planned(row)
    return Cell(
        sentence_case(text), "strong", under=close if is_advised and row.age_lower and row.age_upper else ""
    )


def _saving(row: Intervals) -> Cell | None:
    """An age that is not shown to pay is not advised, so its saving is none to count on."""
    if row.advice == "unproven" or not (savings := phrases.savings(row, of=row.objective)):
        return None
    lead = row.saving_vs_current if row.current_rate and row.saving_vs_current is not None else row.saving
    return Cell(savings[0], order=lead, under=" ".join(savings[1:]))


def whether_it_pays(page: Page) -> Section | None:
    results = page.results
    # A test is not done to save anything, and the worklist has it.
    advised = [(unit, unit.advice) for unit in page.in_service if unit.advice and unit.advice.job != "test"]
    # Changes to today's practice come first. Members of a group that get the same advice share a row.
    advised.sort(key=lambda each: (not phrases.is_planned(each[1]), each[1].current_interval is None))
    alike: dict[object, tuple[Intervals, list[Unit]]] = {}
    for unit, row in advised:
        key = (
            unit.row.life_group or (unit.name,),
            phrases.advice(results, row),
            *phrases.savings(row),
            sampled_chance(row.probability_better),
            rests_on(row),
        )
        alike.setdefault(key, (row, []))[1].append(unit)
    if not alike:
        return None

    def whom(units: Sequence[Unit]) -> Cell:
        if len(units) == 1:
            return link("component", units[0].name)
        return Cell(units[0].row.life_group, under=counted(len(units), "component"))

    columns: Columns[tuple[Intervals, list[Unit]]] = {
        "For": lambda each: whom(each[1]),
        "Advice": lambda each: _advice(results, each[0]),
        "Saving": lambda each: _saving(each[0]),
        "Chance that it pays": lambda each: number(each[0].probability_better, sampled_chance),
        "Rests on": lambda each: rests_on(each[0]),
    }
    rows = list(alike.values())
    rest = len(page.in_service) - len(advised)
    return Section(
        _question([row for row, _ in rows]),
        say(_verdict([unit for unit, _ in advised], len(page.in_service)), "answer"),
        listing(
            "",
            Top(rows[: page.most_rows], len(rows)),
            columns,
            shown=5,
            rest="Each component's page has its own.",
        ),
        say(f"There is no such advice for {counted(rest, 'other component')}." if rest else "", "muted"),
        say(_doubts(results), "caveat"),
        label="Replacement",
    )


def _question(rows: Sequence[Intervals]) -> str:
    replaced = all(row.job not in ("overhaul", "test") for row in rows)
    return "Does planned replacement pay?" if replaced else "Does planned work pay?"


def _verdict(advised: Sequence[Unit], in_service: int) -> str:
    planned = [unit for unit in advised if unit.advice and phrases.is_planned(unit.advice)]
    others = advised[len(planned) :]
    if planned:
        rest = f" It is not shown to pay for {named(others)}." if others else ""
        return f"Yes, for {named(planned, in_service)}.{rest}"
    objectives = " or ".join(sorted({unit.advice.objective for unit in advised if unit.advice}))
    whom = "any of them" if len(others) == in_service > 2 else named(others)
    return f"It is not shown to cut the {objectives} of {whom}."


def _doubts(results: Results) -> list[str]:
    names = dict(
        results.query(
            """SELECT code, list(name ORDER BY rank) FROM worklist JOIN (
                SELECT DISTINCT code, name FROM caveats WHERE source = 'intervals' AND code IN ?
                UNION SELECT 'full_mean', component FROM intervals WHERE model = 'full_mean' AND saving < 0
            ) ON name = component GROUP BY code""",
            list(_DOUBTS),
        )
    )
    return [text.format(joined(names[code])) for code, text in _DOUBTS.items() if code in names]


def own_advice(page: Page) -> Section:
    """The worklist's reason says why there is no advice, so only rows that hold some are here."""
    results = page.results
    order = "AND component IN (SELECT component FROM components) ORDER BY component, objective, model DESC"
    rows = page.rows(Intervals, "component", f"AND advice IS NOT NULL {order}")

    def rate(row: Intervals, value: float | None) -> Cell:
        return number(value, lambda each: phrases.rate(results, row, each))

    def why(row: Intervals) -> Cell:
        basis = rests_on(row) if row.model == "renewal_reward" else ""
        return say([*results.sentences(row), f"It rests on {basis}." if basis else ""])

    advice = listing(
        "",
        rows,
        {
            "Advice": lambda row: _advice(results, row),
            "Saving": _saving,
            "As advised": lambda row: rate(row, row.actual_rate if row.optimal_age else None),
            "Today": lambda row: rate(row, row.current_rate),
            "Run to failure": lambda row: rate(row, row.run_to_failure_rate),
            "Chance that it pays": lambda row: number(row.probability_better, sampled_chance),
            "Why": why,
        },
        owners=[row.component for row in rows],
    )
    return Section(_question(rows), advice, *(interval_charts(page, rows) if page.name else ()))
