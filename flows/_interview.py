"""The questions of `ramflow init`, put to someone at a terminal."""

import textwrap
from collections.abc import Sequence

from tasks.intake import MEANINGS, Lines, OpenQuestion
from tasks.presentation.console import printable

_WIDTH = 100
_MOST_SORTED_ONE_BY_ONE = 25


def ask_on_terminal(place: str, question: OpenQuestion) -> Lines | None:
    """The settings that the user chooses, or None if they leave the question for later."""
    print("\n" + textwrap.fill(printable(f"{place}: {question.text}"), _WIDTH))
    if question.values:
        return _sort_values(question)
    labels = [f"{each.setting}   {each.label}".strip() for each in question.options]
    chosen = _choose("Your choice", labels, default=0 if question.suggested else None)
    return None if chosen is None else question.options[chosen].lines


def _list(labels: Sequence[str]) -> None:
    for number, label in enumerate(labels, 1):
        print(printable(f"  {number}) {label}"))


def _choose(prompt: str, labels: Sequence[str], default: int | None, *, listed: bool = False) -> int | None:
    if not listed:
        _list(labels)
    enter = "Enter to decide later" if default is None else f"Enter for {default + 1}"
    while answer := input(f"{printable(prompt)} (1-{len(labels)}, {enter}): ").strip():
        if answer in [str(number + 1) for number in range(len(labels))]:
            return int(answer) - 1
    return default


def _sort_values(question: OpenQuestion) -> Lines | None:
    for value, each in question.values.items():
        if each.meaning:
            print(printable(f'  "{value}" ({each.rows:,} rows) is taken as: {MEANINGS[each.meaning]}'))
    unknown = [value for value, each in question.values.items() if not each.meaning]
    _, *others = question.options
    labels = [
        *(MEANINGS[each] for each in question.meanings),
        *(f"none of these: {each.label}" for each in others),
    ]
    if unknown:
        _list(labels)
    groups = [[each] for each in unknown[:_MOST_SORTED_ONE_BY_ONE]]
    if rare := unknown[_MOST_SORTED_ONE_BY_ONE:]:
        groups.append(rare)
    answers: dict[str, str] = {}
    for values in groups:
        name = f'"{values[0]}"'
        if len(values) > 1:
            name += f" and {len(values) - 1:,} other rare values"
        rows = sum(question.values[each].rows for each in values)
        chosen = _choose(f"{name if any(values) else 'A blank'}, on {rows:,} rows", labels, None, listed=True)
        if chosen is None or chosen >= len(question.meanings):
            return None if chosen is None else others[chosen - len(question.meanings)].lines
        answers |= dict.fromkeys(values, question.meanings[chosen])
    return question.sorted_as(answers)
