"""Replace or run to failure, and what that does to output."""

from types import SimpleNamespace as Row

import pandas as pd

from tasks.intervals.parts import TAKE_CARE
from tasks.intervals.rows import SURE
from tasks.presentation.formatting import counted
from tasks.presentation.report import words
from tasks.presentation.report.answers.answer import MOST_LINES, Answer, Line, names_in
from tasks.presentation.report.results import Results, rows
from tasks.presentation.report.systems import output_unit

_SAME = 1e-9


def replacement(results: Results) -> Answer | None:
    intervals = results.intervals
    advised = intervals[intervals["model"] == "renewal_reward"].dropna(subset="policy")
    if advised.empty:
        return None
    # Cost sorts before downtime, and decides, as it does in the worklist.
    advised = advised.drop_duplicates("component")
    advised = advised.assign(planned=(advised["policy"] == "replace_at_age") & ~advised["unproven"])
    advised = advised.sort_values("planned", ascending=False, kind="stable")
    planned = advised[advised["planned"]]
    headline = _advice(results, advised, planned)
    if len(overdue := planned[planned["due_in"] <= 0]):
        headline += " It is due now." if len(planned) == 1 else f" Due now: {names_in(overdue)}."
    lines = [
        Line(row.component, _gain(results, row), status=row.status) for row in rows(advised.head(MOST_LINES))
    ]
    rest = len(results.ranked) - len(advised)
    detail = f"There is no such advice for {counted(rest, 'other component')}." if rest else ""
    return Answer(
        "Replace, or run to failure?", "replacement", headline, lines, detail, _doubts(results, advised)
    )


def _advice(results: Results, advised: pd.DataFrame, planned: pd.DataFrame) -> str:
    unplanned = advised[~advised["planned"]]
    everything = len(advised) == len(results.ranked)

    def whom(some: pd.DataFrame) -> str:
        if len(some) <= 2:
            return names_in(some)
        return (
            f"all {len(some):,}" if everything and len(some) == len(advised) else f"{len(some):,} components"
        )

    if planned.empty:
        objectives = " or ".join(sorted(set(advised["objective"])))
        return f"Run {whom(unplanned)} to failure. Planned replacement is not shown to cut {objectives}."
    age = f"an age of {results.time(planned['optimal_age'].iloc[0])}" if len(planned) == 1 else "a set age"
    return f"Replace {whom(planned)} at {age}" + (
        f", and run {whom(unplanned)} to failure." if len(unplanned) else "."
    )


def _gain(results: Results, row: Row) -> str:
    if not row.planned:
        return "run to failure for now" if row.unproven else "run to failure"
    if row.saving is None:
        return f"at {results.time(row.optimal_age)}"
    change = f"{words.chance(row.saving)} less" if row.saving >= 0 else f"{-row.saving:,.0%} more"
    return f"at {results.time(row.optimal_age)}: {change} {row.objective}"


def _doubts(results: Results, advised: pd.DataFrame) -> str:
    claimed = results.intervals[results.intervals["model"] == "full_mean"]
    weak = advised["status"].map(words.is_caveat).astype(bool) | advised["note"].str.contains(TAKE_CARE)
    unsure = advised["planned"] & (advised["probability_better"] < SURE)
    doubts = {
        "The advice for {} rests on few failures or a doubtful law.": advised[weak],
        "For {}, running to failure may well be as good.": advised[unsure],
        "Replacing {} might pay, but that needs more data.": advised[advised["unproven"]],
        "The full-mean model's intervals for {} would do harm.": claimed[claimed["saving"] < 0],
    }
    return " ".join(text.format(names_in(doubted)) for text, doubted in doubts.items() if len(doubted))


def production(results: Results) -> Answer | None:
    known = results["production"].dropna(subset="output")
    producing = results.systems[results.systems["system"].isin(known["system"])]
    if producing.empty:
        return None
    system = producing["system"].iloc[0]
    unit = output_unit(results, system)
    scenarios = {row.scenario: row for row in rows(known[known["system"] == system])}
    main = scenarios.get("advised") or next(iter(scenarios.values()))
    output, up = words.amount(main.output), words.uptime(main.availability)
    headline, detail, caveat = f"{system}: {output} {unit} a year, up {up} of the time.", "", ""
    if (change := main.output_change) is not None and abs(change) > _SAME * main.output:
        gain = f"{words.amount(abs(change))} {unit} {'more' if change > 0 else 'less'}"
        detail = f'That is for the scenario "{words.plain(main.scenario)}", and {gain} than today.'
    if (actual := scenarios.get("full_mean_actual")) and actual.output < (1 - _SAME) * main.output:
        loss = words.amount(main.output - actual.output)
        caveat = f"The full-mean model's intervals would lose {loss} {unit} a year."
    lines = [
        Line(words.sentence_case(words.plain(name)), words.number(row.output))
        for name, row in scenarios.items()
    ]
    return Answer("How much is produced?", "replacement", headline, lines, detail, caveat)
