"""The first screen: each question that the results can answer, with the answer in one sentence."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace as Row

import pandas as pd

from tasks.report import words
from tasks.report.components import asked_ages
from tasks.report.results import Results, rows
from tasks.report.systems import output_unit
from tasks.report.warranty import cover, judge_services
from tasks.text import counted

_MOST_LINES = 5
_SURE = 0.8
_CLOSE = 0.9  # a runner-up with this much of the leader's risk is named too
_VERDICTS = {
    "better": "On past data they beat a constant failure rate.",
    "no_better": "On past data they did no better than a constant failure rate.",
    "worse": "On past data they did worse than a constant failure rate.",
}


@dataclass(frozen=True)
class Line:
    """A row of an answer's small table. `bar` is a share, drawn beside the value."""

    label: str
    value: str
    bar: float | None = None
    status: str = "ok"


@dataclass(frozen=True)
class Answer:
    """`headline` and `caveat` must do without the rest, which a phone leaves out."""

    question: str
    section: str
    headline: str
    lines: Sequence[Line] = ()
    detail: str = ""
    caveat: str = ""


def answers(results: Results) -> list[Answer]:
    return [answer for question in _QUESTIONS if (answer := question(results))]


def _caveat(subjects: Iterable[Row], key: str = "component") -> str:
    """Each note that qualifies a figure, once, with the names that it is about."""
    names: dict[str, list[str]] = {}
    for row in subjects:
        if words.is_caveat(row.status):
            names.setdefault(row.note or f"{words.plain(row.status)}.", []).append(getattr(row, key))
    return " ".join(f"{words.listed(each)}: {note}" for note, each in names.items())


def _down(results: Results) -> Answer | None:
    down = results.ranked[results.ranked["down"].to_numpy(bool)]
    if down.empty:
        return None
    names = words.listed(list(down["component"].head(_MOST_LINES)), len(down))
    detail = "The log shows a failure with no end. If the repair is done, enter its end."
    headline = f"{names} {'is' if len(down) == 1 else 'are'} down."
    return Answer("What is down now?", "worklist", headline, detail=detail)


def _next_failure(results: Results) -> Answer | None:
    ranked = results.ranked
    running = ranked[~ranked["down"].to_numpy(bool)].dropna(subset="failure_probability")
    if running["age"].isna().all():
        return None
    first, *others = top = rows(running.nlargest(_MOST_LINES, "failure_probability"))
    risk = words.chance(first.failure_probability)
    headline, named = f"{first.component}: its risk of failing within {results.horizon} is {risk}.", [first]
    if others and others[0].failure_probability > _CLOSE * first.failure_probability:
        headline += f" {others[0].component} is close, at {words.chance(others[0].failure_probability)}."
        named.append(others[0])
    lines = [
        Line(row.component, words.chance(row.failure_probability), row.failure_probability, row.status)
        for row in top
    ]
    unknown = int(ranked["failure_probability"].isna().sum())
    detail = f"There is no forecast for {counted(unknown, 'component')}." if unknown else ""
    if first.age is None:
        detail += f" The age of {first.component} is unknown, so it is taken as new."
    return Answer("Which fails next?", "worklist", headline, lines, detail, _caveat(named))


def _life(results: Results) -> Answer | None:
    """For a single component, or where there is no telling which fails next."""
    ranked = results.ranked
    if ranked.empty or (len(ranked) > 1 and _next_failure(results)):
        return None
    first, *others = top = rows(ranked.sort_values(["mttf", "mttf_lower", "rank"]).head(_MOST_LINES))
    question = "Which has the shortest life?" if others else "How long does it last?"
    if first.mttf is None:
        bound = first.mttf_lower and f", but it is likely to be over {results.time(first.mttf_lower)}"
        headline = f"The data give no mean life for {first.component}{bound or ''}."
        return Answer(question, "components", headline, caveat=_caveat([first]))
    span = words.span(first, "mttf")
    headline = f"{first.component}: {results.time(first.mttf)} on average"
    headline += f" ({results.bounds} {span})." if span else "."
    headline += f" One in ten fails by {results.time(first.b10)}." if first.b10 else ""
    if others:
        lines = [Line(row.component, results.time(row.mttf), status=row.status) for row in top]
    else:
        lines = [
            Line(
                f"Lasts {words.duration(at.time, results.unit)}", words.chance(at.reliability), at.reliability
            )
            for at in asked_ages(results, first.component)[:_MOST_LINES]
        ]
    return Answer(question, "components", headline, lines, caveat=_caveat([first]))


def _systems(results: Results) -> Answer | None:
    top = rows(results.systems.head(_MOST_LINES))
    if not top:
        return None
    named = [row for row in top[:2] if not row.inner]
    known = [row for row in named if row.failure_probability is not None]
    risks = " and ".join(f"{words.chance(row.failure_probability)} for {row.system}" for row in known)
    headline = (
        f"The risk of stopping within {results.horizon} is {risks}." if known else "There is no figure."
    )
    lines = [
        Line(row.system, _system_figures(results, row), status=row.status)
        for row in top
        if row.mttf is not None
    ]
    detail = "Risk and mean life assume that nothing is repaired meanwhile."
    question = "How reliable are the systems?" if len(top) > 1 else "How reliable is the system?"
    return Answer(question, "systems", headline, lines, detail, _caveat(named, "system"))


def _system_figures(results: Results, row: Row) -> str:
    available = "" if row.availability is None else f", up {words.uptime(row.availability)}"
    return f"life {results.time(row.mttf)}{available}"


def _replacement(results: Results) -> Answer | None:
    intervals = results.intervals
    sound = intervals[intervals["model"] == "renewal_reward"].dropna(subset="policy")
    if sound.empty:
        return None
    sound = sound.drop_duplicates("component")  # cost sorts before downtime, and decides
    planned = sound[sound["policy"] == "replace_at_age"]
    top = rows(sound.sort_values("policy", kind="stable").head(_MOST_LINES))
    rest = len(sound) - len(planned)
    if planned.empty:
        whom = top[0].component if rest == 1 else "both" if rest == 2 else f"all {rest:,}"
        objectives = " or ".join(sorted(set(sound["objective"])))
        headline = f"Run {whom} to failure. No planned replacement would cut {objectives}."
    elif len(planned) == 1:
        headline = f"Replace {top[0].component} at an age of {results.time(top[0].optimal_age)}"
        headline += f", and run the other{'' if rest == 1 else f' {rest:,}'} to failure." if rest else "."
    else:
        whom = (
            f"{len(planned):,} of {len(sound):,}"
            if rest
            else "both"
            if len(sound) == 2
            else f"all {len(sound):,}"
        )
        headline = f"Replace {whom} at a set age" + (", and run the rest to failure." if rest else ".")
    if overdue := int((planned["due_in"] <= 0).sum()):
        headline += f" {overdue:,} {'is' if overdue == 1 else 'are'} due now."
    lines = [Line(row.component, _gain(results, row), status=row.status) for row in top if len(planned)]
    detail = (top[0].note or "") if planned.empty and sound["note"].nunique() == 1 else ""
    return Answer(
        "Replace, or run to failure?", "replacement", headline, lines, detail, _doubts(results, sound)
    )


def _gain(results: Results, row: Row) -> str:
    if row.policy != "replace_at_age":
        return words.plain(row.policy)
    change = f"{words.chance(abs(row.saving))} {'less' if row.saving >= 0 else 'more'}"
    return f"at {results.time(row.optimal_age)}, {change} {row.objective}"


def _doubts(results: Results, advised: pd.DataFrame) -> str:
    claimed = results.intervals[results.intervals["model"] == "full_mean"]
    doubts = {
        "The advice for {} rests on a doubtful law or on few failures.": advised[
            advised["status"].map(words.is_caveat).to_numpy(bool) | advised["note"].str.contains("Take care")
        ],
        "For {}, running to failure may well be as good.": advised[advised["probability_better"] < _SURE],
        "The full-mean model's intervals for {} would do harm.": claimed[claimed["saving"] < 0],
    }
    return " ".join(
        text.format(words.listed(list(names.head(_MOST_LINES)), len(names)))
        for text, doubted in doubts.items()
        if len(names := doubted["component"].drop_duplicates())
    )


def _production(results: Results) -> Answer | None:
    production = results["production"].dropna(subset="output")
    system = next((name for name in results.systems["system"] if name in set(production["system"])), None)
    if system is None:
        return None
    unit = output_unit(results, system)
    scenarios = {row.scenario: row for row in rows(production[production["system"] == system])}
    main = scenarios.get("advised") or next(iter(scenarios.values()))
    headline = f"{system}: {words.number(main.output)} {unit} a year"
    change = main.output_change or 0
    if abs(change) > 1e-9 * main.output:
        headline += (
            f" with this advice, {words.number(abs(change))} {'more' if change > 0 else 'less'} than today"
        )
    headline += f", at {words.uptime(main.availability)} availability."
    caveat = ""
    if (actual := scenarios.get("full_mean_actual")) and actual.output < main.output:
        loss = words.number(main.output - actual.output)
        caveat = f"The intervals of the full-mean model would lose {loss} {unit} a year against this."
    lines = [
        Line(words.sentence_case(words.plain(name)), words.number(row.output))
        for name, row in scenarios.items()
    ]
    return Answer("How much is produced?", "replacement", headline, lines, caveat=caveat)


def _cover_cost(results: Results) -> Answer | None:
    products = results["products"].sort_values(["expected_cost", "expected_claims"], ascending=False)
    top = rows(products.head(_MOST_LINES))
    if not top:
        return None
    column = "expected_claims" if top[0].expected_cost is None else "expected_cost"
    show = results.money if column == "expected_cost" else lambda value: f"{words.number(value)} claims"
    priced = [row for row in top if getattr(row, column) is not None]
    headline = "No cover could be priced."
    if priced:
        most, least = priced[0], priced[-1]
        headline = f"{show(getattr(most, column))} per unit for {most.product}"
        headline += f", and {show(getattr(least, column))} for {least.product}." if least is not most else "."
    lines = [Line(row.product, show(getattr(row, column)), status=row.status) for row in priced]
    covers = {(cover(results, row), row.services) for row in priced}
    detail = ""
    if len(covers) == 1:
        limits, services = covers.pop()
        detail = f"For cover of {limits}" + (
            f", with {counted(services, 'free service')}." if services else "."
        )
    return Answer("What does the cover cost?", "warranty", headline, lines, detail, _caveat(top, "product"))


def _services(results: Results) -> Answer | None:
    products = rows(results["products"].sort_values("expected_cost", ascending=False).head(_MOST_LINES))
    judged = [(row, verdict) for row in products if (verdict := judge_services(results, row))]
    if not judged:
        return None
    groups = {True: "They pay for", False: "They do not pay for", None: "The claims cannot tell for"}
    headline = " ".join(
        f"{text} {words.listed(names)}."
        for pay, text in groups.items()
        if (names := [row.product for row, verdict in judged if verdict.pay is pay])
    )
    lines = [Line(row.product, verdict.short, status=row.status) for row, verdict in judged]
    return Answer("Do free services pay?", "warranty", headline, lines)


def _backtest(results: Results) -> Answer | None:
    if results.ranked.empty:
        return None
    question, tested = "Can the forecasts be trusted?", results.row("backtest")
    if tested and tested.verdict in _VERDICTS:
        detail = tested.note.partition(": ")[2] or tested.note
        return Answer(question, "backtest", _VERDICTS[tested.verdict], detail=detail)
    reason = "Set `backtest = true` under `[analysis]` to test them."
    if results["events"].empty:
        reason = "A backtest needs a log of dated events."
    return Answer(
        question, "", "They were not tested on past data.", detail=tested.note if tested else reason
    )


_QUESTIONS: tuple[Callable[[Results], Answer | None], ...] = (
    _down,
    _next_failure,
    _life,
    _systems,
    _replacement,
    _production,
    _cover_cost,
    _services,
    _backtest,
)
