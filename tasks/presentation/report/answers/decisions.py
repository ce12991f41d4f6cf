"""Replace or run to failure, and what that does to output."""

from ramflow.internal.formatting import amount, counted, figure, joined, percent
from schemas.tables.maintenance import Intervals, Production, Worklist
from schemas.tables.systems import Systems
from tasks.presentation import phrases
from tasks.presentation.report.answers.answer import MOST_LINES, Answer, Caution, Line
from tasks.presentation.report.sections.replacement import distinct_scenarios
from tasks.presentation.report.sections.systems import SYSTEM_ORDER
from tasks.presentation.results import Results
from tasks.presentation.terms import plain

_SAME = 1e-9
_DOUBTS = {
    "doubtful_fit": "The advice for {} rests on few failures or a doubtful fit.",
    "may_not_pay": "For {}, running to failure may well be as good.",
    "unproven": "Replacing {} might pay, but that needs more data.",
    "refuted": "For {}, the record contradicts the interval that the fit suggests.",
    "full_mean": "The full-mean model's intervals for {} would do harm.",
}


def replacement(results: Results) -> Answer | None:
    # A component's cost row speaks for it, or else its downtime row. Changes to today's practice come first.
    advised = results.rows(
        Intervals,
        """JOIN worklist USING (component) WHERE model = 'renewal_reward' AND advice IS NOT NULL
        QUALIFY row_number() OVER (PARTITION BY component ORDER BY objective) = 1
        ORDER BY advice <> 'replace', advice <> 'replace' AND current_interval IS NULL, rank""",
    )
    if not advised:
        return None
    rest = results.count(Worklist) - len(advised)
    planned = [row for row in advised if row.advice == "replace"]
    unplanned = advised[len(planned) :]

    def whom(some: list[Intervals]) -> str:
        if len(some) <= 2:
            return joined([row.component for row in some])
        return f"all {len(some):,}" if len(some) == len(advised) + rest else counted(len(some), "component")

    if planned:
        age = f"an age of {results.life(planned[0].optimal_age)}" if len(planned) == 1 else "a set age"
        headline = f"Replace {whom(planned)} at {age}"
        headline += f", and run {whom(unplanned)} to failure." if unplanned else "."
    else:
        objectives = " or ".join(sorted({row.objective for row in advised}))
        headline = f"Run {whom(unplanned)} to failure. Planned replacement is not shown to cut {objectives}."
    if overdue := [row.component for row in planned if row.due_in is not None and row.due_in <= 0]:
        headline += " It is due now." if len(planned) == 1 else f" Due now: {joined(overdue)}."
    shown = advised[:MOST_LINES]
    lines = [Line(row.component, _gain(results, row)) for row in shown]
    if not planned and all(row.advice == shown[0].advice and row.current_interval is None for row in shown):
        lines = []  # they would only repeat the headline
    details = ["Keep up routine maintenance: this judges only planned replacement."] if unplanned else []
    if rest:
        details.append(f"There is no such advice for {counted(rest, 'other component')}.")
    return Answer("Replace, or run to failure?", "replacement", headline, lines, details, _doubts(results))


def _gain(results: Results, row: Intervals) -> str:
    if row.advice == "unproven":  # its savings are those of an age that is not advised
        return "run to failure for now"
    advice = f"at {results.life(row.optimal_age)}" if row.advice == "replace" else plain(row.advice)
    return ": ".join([advice, *phrases.savings(row, of=row.objective)[:1]])


def _doubts(results: Results) -> Caution:
    names = dict(
        results.query(
            """SELECT code, list(name ORDER BY rank) FROM worklist JOIN (
                SELECT DISTINCT code, name FROM caveats WHERE source = 'intervals' AND code IN ?
                UNION SELECT 'full_mean', component FROM intervals WHERE model = 'full_mean' AND saving < 0
            ) ON name = component GROUP BY code""",
            list(_DOUBTS),
        )
    )
    return Caution([text.format(joined(names[code])) for code, text in _DOUBTS.items() if code in names])


def production(results: Results) -> Answer | None:
    producing = "WHERE system IN (SELECT system FROM production WHERE output IS NOT NULL)"
    if not (system := results.first(Systems, f"{producing} {SYSTEM_ORDER}")):
        return None
    name, unit = system.system, results.output_unit(system.system)
    known = results.rows(Production, "WHERE system = ? AND output IS NOT NULL", name)
    scenarios = {row.scenario: row for row in known}
    main = scenarios.get("advised") or known[0]
    headline = f"{name}: {amount(main.output)} {unit} a year, up {percent(main.availability)} of the time"
    headline += " with its planned stops." if main.planned_share else "."
    details, caution = [], Caution()
    if (change := main.output_change) is not None and abs(change) > _SAME * main.output:
        gain = f"{amount(abs(change))} {unit} {'more' if change > 0 else 'less'}"
        details = [f'That is for the scenario "{plain(main.scenario)}", and {gain} than today.']
    if (actual := scenarios.get("full_mean_actual")) and actual.output < (1 - _SAME) * main.output:
        loss = amount(main.output - actual.output)
        caution = Caution([f"The full-mean model's intervals would lose {loss} {unit} a year."])
    lines = [Line(title, figure(rows[0].output)) for title, rows in distinct_scenarios(known)]
    if len(lines) == 1:
        lines = []
        details = ["The advice does not change it."] if "advised" in scenarios and len(known) > 1 else []
    return Answer("How much is produced?", "replacement", headline, lines, details, caution)
