"""What the commonest words of the descriptions were taken for, and the settings that would change that."""

import pandas as pd

from ramflow.internal.formatting import figure
from tasks.intake.questions import as_toml
from tasks.presentation.text_sections import Header, TextSection

_SECTIONS = {"part": "parts", "problem": "problems", "remedy": "remedies", "position": "positions"}
_ROLES = {
    "filler": "nothing",
    "substance": "part, if there is no other",
    "quantity": "word in a part's name",
    "system": "word in a part's name",
}
_MOST_SPELLINGS = 4


def commonest_words(glossary: pd.DataFrame, most: int) -> TextSection:
    rows = [
        [
            row.name,
            figure(row.rows),
            _ROLES.get(row.role, row.role) + (" (yours)" if row.is_users else ""),
            ", ".join(row.spellings[:_MOST_SPELLINGS]),
        ]
        for row in glossary.head(most).itertuples()
    ]
    headers = [Header("Word"), Header("Rows", numeric=True), Header("Taken for"), Header("Written as")]
    return TextSection("words", "The commonest words of the descriptions", headers, rows)


def lines_to_edit(glossary: pd.DataFrame, most: int) -> list[str]:
    """As TOML. Each entry is a comment, since a word that is listed wins over the rest of its text."""
    shown = glossary.head(most)
    lines = ["[text]", '# ignore = ["words", "that", "name", "nothing"]']
    for role, section in _SECTIONS.items():
        own = shown[(shown["role"] == role) & ~shown["is_users"]].itertuples()
        entries = [f"# {as_toml(row.name)} = {as_toml(row.spellings[:_MOST_SPELLINGS])}" for row in own]
        lines += ["", f"[text.{section}]", *entries]
    return lines
