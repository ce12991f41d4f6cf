"""Whether a row took its machine out of service, and whether it is a failure or one day of an outage."""

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Ints, Mask
from ramflow.internal.units import DAY, NO_TIME
from tasks.intake.languages import plain
from tasks.intake.questions import Option
from tasks.intake.sheets.sheet import Sheet, distinct, listed
from tasks.intake.words.meanings import mentions
from tasks.intake.words.type_words import type_of
from tasks.intake.words.vocabulary import yes_no_words

_FEWEST_DAYS, _MOST_JUDGED = 5, 100_000


def _running(values: list[str]) -> Mask:
    """The values that say that the machine ran on. Where only a yes is ever written, so does a blank."""
    words = list(map(plain, values))
    stopped = yes_no_words(words) | {"s": True}
    stopped[""] = not all(stopped.get(each, False) for each in words if each) or not any(words)
    by_word = [type_of(each).type != "restored" for each in values]
    return ~np.array(list(map(stopped.get, words, by_word)), bool)


def kept_running(sheet: Sheet, failures: Mask) -> Mask:
    """The rows on which `stopped` says that the machine ran on. An unused column like it is asked about."""
    if "stopped" in sheet.columns:
        code, values = distinct(sheet.text("stopped"))
        return _running(values)[code]
    has_lengths = bool(sheet.columns.keys() & {"end", "duration"})
    headed = sheet.unused("down operating_state", lacking="reason cause type number engine planned")
    for at in [] if "stopped" in sheet.settings.columns else headed:
        header = sheet.headers[at]
        if not (mentions(header, "operating_state") or sheet.contents[at].is_flag):
            continue
        code, values = distinct(sheet.grid.column(at).filter(failures))
        if (running := _running(values)).any() and (has_lengths or not running.all()):
            words = [values[each] for each in np.flatnonzero(running)]
            lines = {"columns": {"stopped": header}}
            text = f'{running[code].sum():,} of {len(code):,} failures have {listed(words)} under "{header}".'
            options = [
                Option(lines, "failures that did not stop the machine"),
                *([] if running.all() else [Option(lines | {"exclude": {header: words}}, "no failures")]),
                Option({"columns": {"stopped": []}}, "failures like the others"),
            ]
            sheet.account.ask("stopped", f"{text} What are these rows?", options, doubt=not has_lengths)
    return np.zeros(len(failures), bool)


def days_between(sheet: Sheet, rows: Ints, times: Ints) -> pd.Series:
    """From each day on which a component has one of these rows to its next. `times` are those of the rows."""
    days = pd.DataFrame({"name": sheet.names.take(rows).to_pandas(), "day": times // DAY})[times != NO_TIME]
    return days.drop_duplicates().sort_values("day").groupby("name")["day"].diff().dropna()


def has_row_per_day(sheet: Sheet, start: Ints, failures: Mask) -> bool:
    """Whether each row is a day down. It is asked if failures follow each other day by day, in spells."""
    if sheet.settings.row_per_day is not None:
        return sheet.settings.row_per_day
    if sheet.columns.keys() & {"end", "duration"} or not sheet.times.whole_days:
        return False
    rows = np.flatnonzero(failures)[:_MOST_JUDGED]
    steps = days_between(sheet, rows, start[rows])
    # A component that fails at random every other day has half of its failures on the day after another.
    if (following := steps == 1).sum() >= _FEWEST_DAYS and following.mean() > max(0.5, 2 / steps.mean()):
        text = f"{following.sum():,} of {len(rows):,} rows are on the day after another of their component."
        options = [
            Option({"row_per_day": True}, "each row is a day down, and days in a row are one outage"),
            Option({"row_per_day": False}, "each row is a failure"),
        ]
        sheet.account.ask("row_per_day", f"{text} Is there a row for each day down?", options, suggested=True)
    return False
