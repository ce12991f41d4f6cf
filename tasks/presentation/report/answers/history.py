"""What has cost most, and whether it is getting better."""

from ramflow.internal.formatting import chance, figure, in_sentence
from tasks.presentation.history import Pareto, Record, costliest
from tasks.presentation.modes import group_pattern
from tasks.presentation.progress import judge_progress
from tasks.presentation.report.answers.answer import MOST_LINES, Answer, Caution, Line
from tasks.presentation.results import Results

_MUCH_UNNAMED = 0.1
_PATTERNS = {
    "wear_out": "grows with age, so replacing in time can prevent it",
    "random": "comes at any age, so planned replacement cannot prevent it",
    "early": "comes soon after a repair or installation",
}


def _ranking(results: Results, question: str, pareto: Pareto, details: list[str]) -> Answer:
    lines = [
        Line(
            each.name,
            figure(each.value) if pareto.column == "failures" else pareto.show(results, each.value),
            each.value / pareto.worst[0].value,
            "worsening" if each.trend == "worsening" else "ok",
        )
        for each in pareto.worst
    ]
    return Answer(question, "bad-actors", f"{pareto.leader(results)}.", lines, details, lines_on_phone=True)


def machines(results: Results) -> Answer | None:
    parents, components = (costliest(results, level, MOST_LINES) for level in ("parent", "component"))
    if not (shown := parents or components):
        return None
    details = []
    if shown.others:
        total, share = len(shown.worst) + shown.others, chance(shown.worst[-1].cumulative_share)
        among = f"{total:,}" if shown.column == "cost" else f"the {total:,} that failed"
        details.append(f"The worst {len(shown.worst)} of {among} account for {share}.")
    if shown is parents and shown.column == "downtime":
        details.append("Outages that overlap count once.")
    if parents and components:
        first = components.worst[0]
        details.append(
            f"The worst component is {in_sentence(first.name)}, with {components.show(results, first.value)}."
        )
    subject = "machines or sites" if parents else "components"
    verb = "fail most" if shown.column == "failures" else "cost us most"
    return _ranking(results, f"Which {subject} {verb}?", shown, details)


def causes(results: Results) -> Answer | None:
    if not (modes := costliest(results, "mode", MOST_LINES)):
        return None
    unnamed = "is planned work or has no stated cause" if modes.column == "cost" else "had no stated cause"
    details = []
    if pattern := group_pattern(results, modes.worst[0].name):
        details.append(f"{modes.worst[0].name} {_PATTERNS[pattern]}.")
    if modes.unnamed > _MUCH_UNNAMED:
        details.append(f"Of the {modes.column}, {chance(modes.unnamed)} {unnamed}.")
    question = (
        "What are the commonest causes?" if modes.column == "failures" else "Which causes cost us most?"
    )
    return _ranking(results, question, modes, details)


def progress(results: Results) -> Answer | None:
    if not (record := Record.read(results)) or not record.window:
        return None
    lines = []
    for measure in record.measures:
        before, last = measure.before_and_last(record.window)
        lines.append(Line(measure.title, last, before=before))
    found, question = judge_progress(results, record), "Is it getting better?"
    caution = Caution([found.caveat] if found.caveat else [])
    return Answer(question, "trends", found.verdict, lines, (), caution, record.windows, lines_on_phone=True)
