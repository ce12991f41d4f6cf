"""What the inputs were taken to say, in words that their owner can check against the files."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from textwrap import shorten

from ramflow.internal.formatting import counted, figure, joined, moment
from schemas.tables.intake import Events, Inputs
from tasks.presentation.results import Results

_MOST_FILES, _LONGEST_TEXT = 3, 60
_REST = " ... The table `inputs` has the rest."
_PLANNED = {"renewal": "was renewed", "stop": "had planned work"}


def gist(results: Results) -> list[str]:
    """As in "40 stations, 1,538 failures and 2,435 days down, from March 2016 to May 2018"."""
    files = results.rows(Inputs)
    logs = [each for each in files if each.kind == "events"]
    lives = [each for each in files if each.kind in ("lifetimes", "runs")]
    return [*_gist_of_logs(results, logs), *_gist_of_lives(results, lives)]


def _gist_of_logs(results: Results, logs: Sequence[Inputs]) -> list[str]:
    ((components, failures, planned, first, last),) = results.query(
        """SELECT count(DISTINCT component), count(*) FILTER (type = 'failure' AND NOT merged),
            count(*) FILTER (type <> 'failure'), min(started_at), max(started_at) FROM events"""
    )
    if not components:
        return []
    facts = [_subjects(components, logs), counted(failures, "failure")]
    if hours := sum(each.hours_down or 0 for each in logs):
        facts.append(f"{_length(timedelta(hours=hours))} down")
    begins, ends = f"{first:%B %Y}", f"{last:%B %Y}"
    sentences = [f"{joined(facts)}, " + (f"in {ends}." if begins == ends else f"from {begins} to {ends}.")]
    if planned:
        sentences.append(f"There {'is' if planned == 1 else 'are'} also {counted(planned, 'planned job')}.")
    if failures and not results.value("SELECT count(ended_at) FROM events WHERE type = 'failure'"):
        sentences.append("The time down is not known.")
    return sentences


def _gist_of_lives(results: Results, tables: Sequence[Inputs]) -> list[str]:
    if not tables:
        return []
    ((components, failures, survivors),) = results.query(
        """SELECT count(DISTINCT component), sum(count) FILTER (NOT censored), sum(count) FILTER (censored)
        FROM lifetimes WHERE kind = 'ttf' AND list_contains(?::VARCHAR[], file)""",
        [each.file for each in tables],
    )
    lives = f"{counted(failures or 0, 'failure')} and {counted(survivors or 0, 'survivor')}"
    return [f"Lifetimes of {_subjects(components, tables)}: {lives}."] if components else []


def _subjects(count: int, files: Sequence[Inputs]) -> str:
    words = {each.subject or "component" for each in files}
    word = words.pop() if len(words) == 1 else "component"
    return f"{count:,} {word}es" if count != 1 and word.endswith("s") else counted(count, word)


def _length(time: timedelta) -> str:
    hours = time / timedelta(hours=1)
    if hours >= 240 or (hours > 24 and hours % 24 == 0):
        return f"{figure(hours / 24)} days"
    return f"{figure(hours)} hours" if hours >= 2 else counted(round(60 * hours), "minute")


def retold_rows(results: Results) -> list[str]:
    """Three rows as sentences: the first failure, the longest, and the last planned job or else failure."""
    orders = (
        "type <> 'failure', started_at",
        "type <> 'failure', ended_at - started_at DESC NULLS LAST, hash(line)",
        "type = 'failure', started_at DESC",
    )
    found: dict[tuple[str, int], Events] = {}
    for order in orders:
        rows = results.rows(Events, f"ORDER BY {order}, file, line, component LIMIT 3")
        found |= [((row.file, row.line), row) for row in rows if (row.file, row.line) not in found][:1]
    several = results.count(Inputs) > 1
    return [_retold(row, f"{row.file}, line" if several else "Line") for row in found.values()]


def _retold(row: Events, place: str) -> str:
    start: datetime = row.started_at
    when = f"{start:%Y-%m-%d}" if row.whole_days else moment(start)
    told = f"{place} {row.line}: {row.component} {_PLANNED.get(row.type, 'failed')} on {when}"
    if row.ended_at and row.ended_at > start:
        told += f" and was down for {_length(row.ended_at - start)}"
    if row.cost is not None:
        told += f", at a cost of {figure(row.cost)}"
    said = shorten(row.mode or row.description or "", _LONGEST_TEXT, placeholder="...")
    return f'{told} ("{said}").' if said else f"{told}."


def left_out(results: Results, longest: int) -> list[str]:
    """The rows that were ignored, with the reasons, and the columns that are not read.

    Each list is cut at a word, to the `longest` number of characters.
    """
    files, sentences = results.rows(Inputs, "ORDER BY file"), []
    for column, lead in (("left_out", "Left out"), ("unused_columns", "Columns not read")):
        found = {getattr(each, column): each.file for each in reversed(files) if getattr(each, column)}
        for text, file in sorted(found.items(), key=lambda each: each[1])[:_MOST_FILES]:
            sentences.append(
                f"{lead}{f' in {file}' if files[1:] else ''}: {shorten(text, longest, placeholder=_REST)}"
            )
        if len(found) > _MOST_FILES:
            sentences.append(
                f"... and likewise in {len(found) - _MOST_FILES:,} more; see the table `inputs`."
            )
    return sentences
