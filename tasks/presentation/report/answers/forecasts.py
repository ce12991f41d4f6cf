"""What will fail, and whether to believe it."""

from ramflow.internal.formatting import amount, chance, counted, figure, in_sentence, joined, percent
from schemas.tables.backtest import Backtest
from schemas.tables.intake import Events
from schemas.tables.life import Components
from schemas.tables.maintenance import Worklist
from schemas.tables.systems import Systems
from tasks.presentation import phrases
from tasks.presentation.phrases import forecast_status, span
from tasks.presentation.report.answers.answer import MOST_LINES, Answer, Caution, Line, caution_on
from tasks.presentation.report.curves import asked_ages
from tasks.presentation.report.sections.fits import selected_fit
from tasks.presentation.report.sections.systems import IS_INNER, SYSTEM_ORDER
from tasks.presentation.results import Results
from tasks.presentation.terms import is_caveat

_IN_SERVICE = "JOIN worklist USING (component)"
_RUNNING = f"{_IN_SERVICE} WHERE NOT down AND components.failure_probability IS NOT NULL"
_ALL_BUT_CERTAIN = 0.99
_FAR = 3  # times the longest life on record
_CLOSE = 0.9  # a runner-up with this much of the leader's risk is named too
# The caveats that bear on a forecast from the whole fleet. The others are about a component's own fit.
_ON_FLEET_FORECASTS = ("few_fleet_failures", "forecast_by_calendar")
_VERDICTS = {
    "better": "On past data they beat a constant failure rate.",
    "no_better": "On past data they did no better than a constant failure rate.",
    "worse": "On past data they did worse than a constant failure rate.",
}


def down(results: Results) -> Answer | None:
    names = [row.component for row in results.rows(Components, f"{_IN_SERVICE} WHERE down ORDER BY rank")]
    if not names:
        return None
    headline = f"{joined(names)} {'is' if len(names) == 1 else 'are'} down."
    details = ["The log shows a repair that has not ended.", "If it is done, enter its end."]
    return Answer("What is down now?", "worklist", headline, details=details)


def _any_age_is_known(results: Results) -> bool:
    return results.count(Components, f"{_RUNNING} AND (age IS NOT NULL OR forecast_model = 'fleet')") > 0


def _forecast_caution(results: Results, rows: list[Components]) -> Caution:
    if rows[0].forecast_model != "fleet":
        return caution_on(results, {row.component: row for row in rows if row.forecast_model != "fleet"})
    return Caution([each.message for each in results.caveats(rows[0]) if each.code in _ON_FLEET_FORECASTS])


def next_failure(results: Results) -> Answer | None:
    if not _any_age_is_known(results):
        return None
    # Among near certainties the last digits of the risk mean nothing, and the expected count tells more.
    order = f"least(components.failure_probability, {_ALL_BUT_CERTAIN}) DESC, expected_failures DESC, rank"
    first, *others = top = results.rows(Components, f"{_RUNNING} ORDER BY {order} LIMIT {MOST_LINES}")
    risk = chance(first.failure_probability)
    headline = f"{in_sentence(first.component)}: its risk of failing within {results.horizon} is {risk}."
    leaders = [first]
    certain = results.count(
        Components, f"{_RUNNING} AND components.failure_probability >= ?", _ALL_BUT_CERTAIN
    )
    if certain > 1:
        headline = (
            f"{certain:,} components have a risk of {_ALL_BUT_CERTAIN:.0%} or more within {results.horizon}. "
            f"{in_sentence(first.component)} is expected to fail most often."
        )
    elif others and others[0].failure_probability > _CLOSE * first.failure_probability:
        headline += (
            f" {in_sentence(others[0].component)} is close, at {chance(others[0].failure_probability)}."
        )
        leaders.append(others[0])
    lines = [
        Line(row.component, chance(row.failure_probability), row.failure_probability, forecast_status(row))
        for row in top
    ]
    bounds = span(first, "failure_probability", chance)
    details = [f"{results.bounds} for {in_sentence(first.component)}: {bounds}."] if bounds else []
    if ageless := [row.component for row in top if row.age is None and row.forecast_model == "law"]:
        details.append(f"Of unknown age, and taken as new: {joined(ageless)}.")
    if unknown := results.count(Worklist, "WHERE failure_probability IS NULL"):
        details.append(f"There is no forecast for {counted(unknown, 'component')}.")
    question = "Which fails next?"
    if lots := [row.component for row in top if row.forecast_model == "survivors"]:
        details.append(f"For {joined(lots)} it is the risk that any of the units in service fails.")
    if results.count(Worklist) == 1 and first.age is not None:
        question, lines = "Will it fail soon?", []
        headline = f"At its age of {results.life(first.age)}, the risk within {results.horizon} is {risk}."
    caution = _forecast_caution(results, leaders)
    return Answer(question, "worklist", headline, lines, details, caution, shows_risks=True)


def life(results: Results) -> Answer | None:
    """The mean life, for a single component or where no age is known to say which fails next."""
    top = results.rows(Components, f"{_IN_SERVICE} ORDER BY mttf, mttf_lower, rank LIMIT {MOST_LINES}")
    if not top or (len(top) > 1 and _any_age_is_known(results)):
        return None
    first, *others = top
    name, caution = first.component, caution_on(results, {first.component: first})
    question = "Which has the shortest life?" if others else "How long does it last?"
    if (fit := selected_fit(results, name, "ttf")) and fit.distribution == "weibull_lfp":
        headline = f"{name}: only {percent(fit.fraction)} ever fail, so there is no mean life."
        details = [f"{results.bounds}: {bounds}."] if (bounds := span(fit, "fraction", percent)) else []
        return Answer(question, "components", headline, (), details, caution)
    longest = results.value(
        "SELECT max(greatest(time, time_end)) FROM lifetimes WHERE component = ? AND kind = 'ttf'", name
    )
    far_beyond = f"{name}: its mean life lies far beyond the {results.life(longest)} on record."
    if results.has_caveat(first, "mean_beyond_data"):
        return Answer(question, "components", far_beyond, caution=caution)
    if first.mttf is None:
        bound = f", but it is likely to be over {results.life(first.mttf_lower)}" if first.mttf_lower else ""
        return Answer(question, "components", f"There is no MTTF for {name}{bound}.", caution=caution)
    headline = f"{name}: {results.life(first.mttf)} on average."
    headline += f" One in ten fails by {results.life(first.b10)}." if first.b10 else ""
    bounds = span(first, "mttf", amount)
    details = [f"{results.bounds} on the average: {bounds} {results.life_unit}."] if bounds else []
    if is_caveat(first.status) and longest and first.mttf > _FAR * longest:
        headline = far_beyond
        details.insert(0, f"Carried that far, the distribution gives {results.life(first.mttf)} on average.")
    if others:
        lines = [Line(row.component, results.life(row.mttf), status=row.status) for row in top]
    else:
        lines = [
            Line(f"Chance of lasting {results.life(at.time)}", chance(at.reliability), at.reliability)
            for at in asked_ages(results, name)[:MOST_LINES]
        ]
    return Answer(question, "components", headline, lines, details, caution)


def systems(results: Results) -> Answer | None:
    if not (top := results.rows(Systems, f"{SYSTEM_ORDER} LIMIT {MOST_LINES}")):
        return None
    named = results.rows(Systems, f"WHERE NOT {IS_INNER} {SYSTEM_ORDER} LIMIT 2")
    sentences = [f"{row.system} is down." for row in named if phrases.is_stopped(row)]
    if known := [row for row in named if row.failure_probability is not None and not phrases.is_stopped(row)]:
        risks = " and ".join(f"{phrases.system_risk(row)} for {row.system}" for row in known)
        sentences.append(f"The risk of stopping within {results.horizon} is {risks}.")
    unrepaired = [row.system for row in known if row.expected_stops is None]
    details = ["This allows for the repair of failed units."] if known else []
    if unrepaired:
        scope = f"For {joined(unrepaired)}, risk" if len(unrepaired) < len(known) else "Risk"
        details = [f"{scope} and life assume no repairs meanwhile."]
    return Answer(
        "How reliable are the systems?" if len(top) > 1 else "How reliable is the system?",
        "systems",
        " ".join(sentences) or "There is no figure.",
        [_system_line(results, row) for row in top],
        details,
        caution_on(results, {row.system: row for row in named}),
        heads=("Mean time to a stop", "Up, failures only"),
    )


def _system_line(results: Results, row: Systems) -> Line:
    life = row.mean_residual_life if row.expected_stops is None else row.mttf_with_repair
    return Line(row.system, percent(row.availability), before=phrases.simulated_time(results, life))


def backtest(results: Results) -> Answer | None:
    if not results.count(Worklist):
        return None
    question, tested = "Can the forecasts be trusted?", results.first(Backtest)
    if tested is None or tested.verdict not in _VERDICTS:
        reason = "`backtest` is switched off under `[analysis]`."
        if not results.count(Events):
            reason = "A backtest needs a log of dated events."
        details = results.sentences(tested) if tested else [reason]
        return Answer(question, "", "They were not tested on past data.", details=details)
    labels = ("Failures predicted", "Failures that occurred")
    ((*totals, in_top),) = results.query(
        "SELECT sum(predicted), sum(observed), sum(observed_in_top_tenth) FROM backtest WHERE components > 0"
    )
    details = []
    if results.has_caveat(tested, "top_tenth"):
        details = [f"The riskiest tenth had {chance(in_top / totals[-1], certain=True)} of the failures."]
    lines = [
        Line(label, figure(total), total / (max(totals) or 1))
        for label, total in zip(labels, totals, strict=True)
    ]
    return Answer(question, "backtest", _VERDICTS[tested.verdict], lines, details)
