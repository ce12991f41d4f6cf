"""Reading the descriptions of a log's events."""

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE
from ramflow.internal.formatting import chance, counted
from schemas.settings.text import TextSettings
from tasks.intake.kind import InputBatch
from tasks.intake.languages import languages
from tasks.intake.text.lexicon import action_words
from tasks.intake.text.modes import FEWEST_CODED, infer_modes
from tasks.intake.text.parts import names_parts
from tasks.intake.text.reader import TextReader
from tasks.intake.text.tokens import phrase_of

# The texts look worth reading if so many of a sample are distinct, and such a share has a known word.
_SAMPLE, _FEWEST_DISTINCT, _LEAST_SHARE = 1000, 30, 0.3


def read_descriptions(batch: InputBatch, settings: TextSettings) -> pd.DataFrame | None:
    """Add what the descriptions say to the parsed events. Gives the glossary of their words, if any."""
    events = batch.parsed.get("events")
    if events is None or "description" not in events or events["description"].isna().all():
        if batch.sheets:
            message = (
                "[text] is set, but no log has descriptions. Name their column, as in columns = "
                '{ description = "..." }.'
            )
            batch.sheets[0].account.warn("no_descriptions", message)
        return None
    text, distinct = pd.factorize(events["description"])
    reader = TextReader(distinct.tolist(), settings)
    events = events.assign(
        **{name: column.array.take(text, allow_fill=True) for name, column in reader.read().items()}
    )
    batch.parsed["events"] = (
        _with_modes(batch, events, reader, text) if settings.fill_modes and "mode" in events else events
    )
    return reader.glossary(np.bincount(text[text >= 0]).tolist())


def _with_modes(
    batch: InputBatch, events: pd.DataFrame, reader: TextReader, text: np.ndarray
) -> pd.DataFrame:
    """`text` is each event's position among the reader's texts, or -1."""
    described = (events["kind"] == FAILURE).to_numpy() & (text >= 0)
    mode, modes = pd.factorize(events["mode"], sort=True)
    coded, blank = described & (mode >= 0), described & (mode < 0)
    if not blank.any():
        return events
    left = f"{counted(int(blank.sum()), 'failure')} without a mode"
    if coded.sum() < FEWEST_CODED:
        why = (
            f"that takes {FEWEST_CODED} rows with both a mode and a description, and there are {coded.sum()}"
        )
        batch.warn(events[blank], "modes_not_filled", f"Nothing is filled in for {left}: {why}.")
        return events
    found = infer_modes(reader, text[coded], mode[coded], text[blank])
    if not found.works:
        why = (
            f"in a test on the {coded.sum():,} coded rows, the descriptions gave the right mode for "
            f"{chance(found.accuracy, certain=True)}"
        )
        batch.warn(
            events[blank],
            "modes_not_filled",
            f"Nothing is filled in for {left}: {why}, which is too few or no better than chance.",
        )
        return events
    mode[blank] = found.mode
    message = (
        f"Of {left}, {(found.mode >= 0).sum():,} got one from their description. In a test on the "
        f"{coded.sum():,} coded rows, {chance(found.accuracy, certain=True)} of such modes were right. "
        "`events.mode_inferred` marks them."
    )
    batch.warn(events[blank], "modes_filled", message)
    return events.assign(mode=modes.array.take(mode, allow_fill=True), mode_inferred=blank & (mode >= 0))


def note_texts_worth_reading(batch: InputBatch) -> None:
    """For a project without `[text]`. It looks at a sample of each log, and changes no row."""
    events = batch.parsed.get("events")
    if events is None or "description" not in events:
        return
    sample = events[:: 1 + len(events) // _SAMPLE].dropna(subset="description")
    for number, rows in sample.groupby("sheet")["description"]:
        sheet = batch.sheets[int(number)]
        if rows.nunique() < _FEWEST_DISTINCT or names_parts(sheet):
            continue
        texts, known = set(map(phrase_of, rows)), frozenset().union(*map(action_words, languages()))
        understood = sum(not known.isdisjoint(each) for each in texts)
        if len(texts) >= _FEWEST_DISTINCT and understood >= _LEAST_SHARE * len(texts):
            sheet.account.note(
                "its descriptions seem to name parts and problems; add a section [text] to the "
                "project file to read them"
            )
            return
