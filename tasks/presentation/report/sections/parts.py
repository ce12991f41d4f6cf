"""Which parts and problems, by the descriptions, have cost most."""

from textwrap import shorten

from ramflow.internal.formatting import sentence_case
from schemas.tables.history import Performance
from tasks.presentation.parts import Ranking
from tasks.presentation.report.blocks import Cell, Columns, Section, listing, say
from tasks.presentation.report.page import Page
from tasks.presentation.report.sections.losses import loss_columns

_SAMPLES, _LONGEST_SAMPLE = 2, 70


def parts(page: Page) -> Section | None:
    return _ranked(page, "part", 10)


def problems(page: Page) -> Section | None:
    return _ranked(page, "problem", 5)


def _ranked(page: Page, level: str, shown: int) -> Section | None:
    results = page.results
    if not (ranking := Ranking.of(results, level, page.most_rows)):
        return None
    samples, measure = ranking.samples(results, _SAMPLES), ranking.pareto.column

    def name(row: Performance) -> Cell:
        return Cell(
            row.name, "strong", bar=max(getattr(row, measure) or 0, 0) / ranking.pareto.worst[0].value
        )

    columns: Columns[Performance] = {
        level.capitalize(): name,
        **loss_columns(results),
        "For example": lambda row: say(
            f'"{shorten(each, _LONGEST_SAMPLE, placeholder="...")}"' for each in samples.get(row.name, ())
        ),
    }
    return Section(
        ranking.question,
        say(f"{sentence_case(ranking.pareto.leader(results))}.", "answer"),
        listing("", ranking.rows, columns, shown=shown, rest="The table `performance` has them all."),
        say(
            [
                ranking.unsorted(results),
                "`ramflow words` shows how the texts were read, and how to correct that.",
            ],
            "muted",
        ),
        label=f"{level.capitalize()}s",
    )
