"""What will fail, and whether to believe it."""

from types import SimpleNamespace as Row

import pandas as pd

from tasks.presentation.formatting import counted
from tasks.presentation.report import words
from tasks.presentation.report.answers.answer import MOST_LINES, Answer, Line, caveat_on, names_in
from tasks.presentation.report.components import asked_ages
from tasks.presentation.report.results import Results, rows

_ALL_BUT_CERTAIN = 0.99
_FAR = 3  # times the longest life on record
_CLOSE = 0.9  # a runner-up with this much of the leader's risk is named too
_VERDICTS = {
    "better": "On past data they beat a constant failure rate.",
    "no_better": "On past data they did no better than a constant failure rate.",
    "worse": "On past data they did worse than a constant failure rate.",
}


def down(results: Results) -> Answer | None:
    stopped = results.ranked[results.ranked["down"].to_numpy(bool)]
    if stopped.empty:
        return None
    headline = f"{names_in(stopped)} {'is' if len(stopped) == 1 else 'are'} down."
    detail = "The log shows a repair that has not ended. If it is done, enter its end."
    return Answer("What is down now?", "worklist", headline, detail=detail)


def _comparable(results: Results) -> pd.DataFrame:
    """The running components that have a forecast; none if no age is known to forecast from."""
    running = results.ranked[~results.ranked["down"].to_numpy(bool)].dropna(subset="failure_probability")
    return running if running["age"].notna().any() else running.head(0)


def next_failure(results: Results) -> Answer | None:
    running = _comparable(results)
    if running.empty:
        return None
    # Among near certainties the last digits of the risk mean nothing, and the life left tells more.
    running = running.assign(risk=running["failure_probability"].clip(upper=_ALL_BUT_CERTAIN))
    running = running.sort_values(["risk", "mean_residual_life", "failures"], ascending=[False, True, False])
    first, *others = top = rows(running.head(MOST_LINES))
    risk = words.chance(first.failure_probability)
    headline, named = f"{first.component}: its risk of failing within {results.horizon} is {risk}.", [first]
    if (certain := int((running["risk"] == _ALL_BUT_CERTAIN).sum())) > 1:
        headline = (
            f"{certain:,} components have a risk of {_ALL_BUT_CERTAIN:.0%} or more within {results.horizon}. "
            f"{first.component} has the least life left."
        )
    elif others and others[0].failure_probability > _CLOSE * first.failure_probability:
        headline += f" {others[0].component} is close, at {words.chance(others[0].failure_probability)}."
        named.append(others[0])
    lines = [
        Line(row.component, words.chance(row.failure_probability), row.failure_probability, row.status)
        for row in top
    ]
    span = words.span(first, "failure_probability", words.chance)
    details = [f"{results.bounds} for {first.component}: {span}."] if span else []
    if ageless := [row.component for row in top if row.age is None]:
        details.append(f"Of unknown age, and taken as new: {words.listed(ageless)}.")
    if unknown := int(results.ranked["failure_probability"].isna().sum()):
        details.append(f"There is no forecast for {counted(unknown, 'component')}.")
    question = "Which fails next?"
    if len(results.ranked) == 1:
        question, lines = "Will it fail soon?", []
        headline = f"At its age of {results.time(first.age)}, the risk within {results.horizon} is {risk}."
    return Answer(question, "worklist", headline, lines, " ".join(details), caveat_on(named))


def life(results: Results) -> Answer | None:
    """For a single component, or where there is no telling which fails next."""
    ranked = results.ranked
    if ranked.empty or (len(ranked) > 1 and len(_comparable(results))):
        return None
    first, *others = top = rows(ranked.sort_values(["mttf", "mttf_lower", "rank"]).head(MOST_LINES))
    question = "Which has the shortest life?" if others else "How long does it last?"
    if first.mttf is None:
        bound = f", but it is likely to be over {results.time(first.mttf_lower)}" if first.mttf_lower else ""
        headline = f"There is no figure for the mean life of {first.component}{bound}."
        return Answer(question, "components", headline, caveat=caveat_on([first]))
    headline = f"{first.component}: {results.time(first.mttf)} on average."
    headline += f" One in ten fails by {results.time(first.b10)}." if first.b10 else ""
    span = words.span(first, "mttf", words.life)
    detail = f"The {results.bounds} on the average are {span} {results.unit}." if span else ""
    longest = (
        results.where("lifetimes", component=first.component, kind="ttf")[["time", "time_end"]].max().max()
    )
    if words.is_caveat(first.status) and first.mttf > _FAR * longest:
        headline = f"{first.component}: its mean life lies far beyond the {results.time(longest)} on record."
        detail = f"Carried that far, the law gives {results.time(first.mttf)} on average. {detail}"
    if others:
        lines = [Line(row.component, results.time(row.mttf), status=row.status) for row in top]
    else:
        lines = [
            Line(
                f"Chance of lasting {words.duration(at.time, results.unit)}",
                words.chance(at.reliability),
                at.reliability,
            )
            for at in asked_ages(results, first.component)[:MOST_LINES]
        ]
    return Answer(question, "components", headline, lines, detail, caveat_on([first]))


def systems(results: Results) -> Answer | None:
    top = rows(results.systems.head(MOST_LINES))
    if not top:
        return None
    named = [row for row in top[:2] if not row.inner]
    sentences = [f"{row.system} is down." for row in named if row.status == "down"]
    if known := [row for row in named if row.failure_probability is not None and row.status != "down"]:
        risks = " and ".join(f"{words.chance(row.failure_probability)} for {row.system}" for row in known)
        sentences.append(f"The risk of stopping within {results.horizon} is {risks}.")
    return Answer(
        "How reliable are the systems?" if len(top) > 1 else "How reliable is the system?",
        "systems",
        " ".join(sentences) or "There is no figure.",
        [Line(row.system, _system_figures(results, row)) for row in top],
        "Risk and life assume no repairs meanwhile." if known else "",
        caveat_on(named, "system"),
    )


def _system_figures(results: Results, row: Row) -> str:
    figures = [
        "" if row.mttf is None else f"life {results.time(row.mttf)}",
        "" if row.availability is None else f"up {words.uptime(row.availability)}",
    ]
    return ", ".join(filter(None, figures)) or "no figure"


def backtest(results: Results) -> Answer | None:
    if results.ranked.empty:
        return None
    question, tested = "Can the forecasts be trusted?", results.row("backtest")
    if tested is None or tested.verdict not in _VERDICTS:
        reason = "Set `backtest = true` under `[analysis]` to test them."
        if results["events"].empty:
            reason = "A backtest needs a log of dated events."
        return Answer(
            question, "", "They were not tested on past data.", detail=tested.note if tested else reason
        )
    labels = {
        "predicted": "Failures forecast",
        "baseline_predicted": "By a constant rate",
        "observed": "Failures that came",
    }
    totals = results["backtest"][list(labels)].sum()
    lines = [
        Line(label, f"{totals[column]:,.1f}".removesuffix(".0"), totals[column] / (totals.max() or 1))
        for column, label in labels.items()
    ]
    # The note opens with the verdict, which the headline has said.
    return Answer(question, "backtest", _VERDICTS[tested.verdict], lines, tested.note.split(": ", 1)[-1])
