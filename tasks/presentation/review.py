"""The tables `review` and `track_record` as every screen words them."""

from ramflow.internal.formatting import chance, counted, figure, sentence_case
from schemas.tables.review import REVIEW_CHANGES, Review, TrackRecord
from schemas.tables.runs import Runs
from tasks.presentation.results import Results
from tasks.presentation.terms import plain

ORDER = f"ORDER BY list_position({list(REVIEW_CHANGES)}, change), rank_now, component"


def heading(results: Results) -> str | None:
    """None if there is no earlier run, or if it was of the same moment and nothing has moved."""
    then = results.first(Runs, "WHERE run_id = ?", results.run.compared_with)
    if then is None or (then.as_of == results.run.as_of and not results.count(Review)):
        return None
    return f"What has moved since {'the last run' if then.as_of == results.run.as_of else then.as_of.date()}?"


def tally(results: Results) -> str:
    counts = dict(results.query("SELECT change, count(*) FROM review GROUP BY 1"))
    words = {
        "new": lambda n: f"{counted(n, 'task')} {'is' if n == 1 else 'are'} new",
        "done": lambda n: f"{counted(n, 'job')} {'is' if n == 1 else 'are'} done",
        "moved": lambda n: f"the risk or the advice has moved for {counted(n, 'component')}",
        "gone": lambda n: f"{counted(n, 'component')} {'has' if n == 1 else 'have'} left the list",
    }
    said = "; ".join(word(counts[change]) for change, word in words.items() if change in counts)
    return f"{sentence_case(said)}." if said else "No task is new or done, and no risk has moved."


def action(row: Review) -> str:
    if row.action_before in (None, row.action_now):
        return plain(row.action_now)
    return f"{plain(row.action_now or 'none')} (was: {plain(row.action_before)})"


def risk(row: Review) -> str:
    now = chance(row.risk_now)
    return now if row.risk_before is None else f"{now} (was {chance(row.risk_before)})"


def separate_periods(results: Results) -> list[TrackRecord]:
    """The latest first, without those that overlap a later one by more than a tenth, as daily runs' do."""
    kept: list[TrackRecord] = []
    for row in results.rows(TrackRecord, "WHERE observed_failures IS NOT NULL ORDER BY as_of DESC"):
        if not kept or row.period_end - kept[-1].as_of <= (row.period_end - row.as_of) / 10:
            kept.append(row)
    return kept


def how_it_held(results: Results) -> list[str]:
    if not (periods := separate_periods(results)):
        return []
    last, held = periods[0], sum(bool(each.within_bounds) for each in periods)
    bounds = f"{figure(last.expected_failures_lower)} to {figure(last.expected_failures_upper)}"
    others = f", and {last.other_failures:,} more in components that it did not cover"
    sentences = [
        f"The outlook of {last.as_of.date()} expected {figure(round(last.expected_failures, 1))} failures "
        f"({bounds}) by {last.period_end.date()}, and {last.observed_failures:,} came"
        f"{others if last.other_failures else ''}."
    ]
    if periods[1:]:
        sentences.append(f"The {results.bounds} have held in {held} of {len(periods)} periods.")
    return sentences
