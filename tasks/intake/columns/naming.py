"""Which columns name the component, and doubts that they tell the components apart."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Ints
from ramflow.internal.units import NO_TIME
from tasks.intake.columns.candidates import ask_which, column_options, leaders, warn_of_guess
from tasks.intake.questions import Option
from tasks.intake.sheets.cells import SampledColumn
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.words.meanings import mentions
from tasks.intake.words.patterns import NOT_A_NAME, NOUNS, is_headed
from tasks.intake.words.type_words import type_of
from tasks.intake.words.vocabulary import fold_accents, listed_types

_COLLISION_SAMPLE = 20_000
_FEWEST_COLLISIONS, _COLLIDING_SHARE = 2, 0.02
_FEWEST_FOR_TAGS = 8


def choose_name(sheet: Sheet, name: str, ranks: Mapping[int, int]) -> tuple[int, ...]:
    """The column of a component, product or unit; or two, if a name is unique only within its system."""
    contents, headers, best = sheet.contents, sheet.headers, leaders(sheet, ranks)
    if sheet.kind == "assets":
        once = {at: each for at, each in ranks.items() if contents[at].is_unique}
        return tuple((leaders(sheet, once) or best)[:1])
    if sheet.kind == "events" and len(best) == 1 and mentions(headers[best[0]], "system"):
        machines = [at for at in ranks if at not in best and is_headed(headers[at], "owners", "machine")]
        best += [at for at in machines if not contents[best[0]].determines(contents[at])][:1]
    if len(best) == 1:
        return (best[0],)
    # A number and a name for the same thing, or a machine and the line that it stands in.
    finest = [at for at in best if all(contents[at].determines(contents[other]) for other in best)]
    alike = len(finest) == len(best)
    if finest and (alike or (name == "component" and not contents[finest[0]].is_unique)):
        return (finest[0],)
    both = []
    if name == "component" and len(best) == 2:
        outer, inner = sorted(best, key=lambda at: not mentions(headers[at], "system"))
        if sheet.kind == "events" and mentions(headers[outer], "system") and not finest:
            return (outer, inner)
        both.append(_joined(sheet, (outer, inner)))
    ask_which(sheet, name, best, *both)
    return (best[0],)


def take_as_name(sheet: Sheet, field: str, at: int) -> Sheet:
    """With this column for the component or product, and for nothing else."""
    others = {name: each for name, each in sheet.columns.items() if name != field and each != (at,)}
    return sheet.read_as(columns={field: (at,), **others})


def _joined(sheet: Sheet, positions: Sequence[int]) -> Option:
    first = " ".join(sheet.contents[at].cells[0] for at in positions)
    headers = [sheet.headers[at] for at in positions]
    return Option({"columns": {"component": headers}}, f'names such as "{first}"')


def _names_machines(column: SampledColumn) -> bool:
    """Whether most of its commonest values have a word such as "pump"."""
    common = [value for value, _ in column.counts.most_common(10)]
    return 2 * sum(mentions(value, NOUNS) for value in common) > len(common)


def _name_like(sheet: Sheet) -> list[tuple[int, int]]:
    """The unused columns whose values repeat as names do, each with a score, the likeliest first."""
    scored, typed = [], listed_types(sheet.settings.types)
    for at in sheet.free_columns("id"):  # an "ID" that repeats may be the asset's
        header, column = sheet.headers[at], sheet.contents[at]
        if (
            column.repeats
            and column.may_be_names
            and header not in sheet.settings.where
            and not mentions(header, f"{NOT_A_NAME} description event")
            and header.casefold() != "code"
            and not any(type_of(each).whole or fold_accents(each) in typed for each in column.counts)
        ):
            worded = mentions(header, f"{NOUNS} group model location site product")
            valued = column.are_tags or _names_machines(column)
            scored.append((2 * worded + 2 * valued + (not column.is_numeric) - 2 * (column.filled < 0.9), at))
    return sorted(scored, key=lambda each: -each[0])


def look_for_names(sheet: Sheet, field: str) -> Sheet:
    """No header is known as the component or product. Take a column that plainly is, or ask if one may be."""
    if field in sheet.settings.columns or not (scored := _name_like(sheet)):
        return sheet
    (score, best), *others = scored
    is_clear = not others or others[0][0] < score
    one_each = sheet.is_named
    tagged = [at for _, at in scored if sheet.contents[at].are_tags or _names_machines(sheet.contents[at])]
    if tagged == [best] and sheet.kind == "events" and not one_each and len(sheet.grid) >= _FEWEST_FOR_TAGS:
        sheet = take_as_name(sheet, field, best)
        warn_of_guess(sheet, field, f"it repeats names such as {sheet.contents[best].shown}")
        return sheet
    options = column_options(sheet, field, [at for _, at in scored])
    if sheet.kind == "events" and len(scored) > 1:
        first, second = sorted(at for _, at in scored[:2])
        one, other = sheet.contents[first], sheet.contents[second]
        if not (one.determines(other) or other.determines(one)):
            options.append(_joined(sheet, (first, second)))
    title = sheet.origin.title
    whose = f'each sheet is one {field}, such as "{title}"' if one_each else f"all rows are of one {field}"
    options.append(Option({"columns": {field: []}}, whose))
    text = f"No column is known as the {field}. Which one names it?"
    sheet.account.ask(field, text, options, suggested=is_clear and score > 2 and not one_each)
    return sheet


def doubt_collisions(sheet: Sheet, start: Ints) -> None:
    """Rows of one component at one moment are one outage, unless another column shows them to be of two."""
    if sheet.settings.applies_to or sheet.account.has_asked("component") or sheet.account.has_asked("types"):
        return
    free = {at: sheet.contents[at] for at in sheet.free_columns("mode")}
    others = [at for at, each in free.items() if each.repeats and each.may_be_names and each.filled >= 0.9]
    rows = np.flatnonzero(sheet.live[:_COLLISION_SAMPLE] & (start[:_COLLISION_SAMPLE] != NO_TIME))
    if not others or not len(rows):
        return
    keys = pd.DataFrame({"name": sheet.names.take(rows).to_pandas(), "start": start[rows]})
    collide = keys.duplicated(keep=False).to_numpy()
    keys, grid = keys[collide], sheet.grid.take(rows[collide])
    found = []
    for at in others:
        header = sheet.headers[at]
        split = len(keys.assign(other=grid.column(at).to_pandas().array).drop_duplicates())
        split -= len(keys.drop_duplicates())
        names = mentions(header, f"{NOUNS} location site") and not mentions(header, NOT_A_NAME)
        names |= free[at].are_tags and _names_machines(free[at])
        known = mentions(header, f"{NOT_A_NAME} description") or header.casefold() == "code"
        unknown = not (known or sheet.times.whole_days)
        if split >= max(_FEWEST_COLLISIONS, _COLLIDING_SHARE * len(rows)) and (names or unknown):
            found.append((names, split, -at))
    if not found:
        return
    names, split, at = max(found)
    own, at = sheet.columns.get("component", ()), -at
    text = (
        f'{split:,} rows have the component and start of another row, but differ under "{sheet.headers[at]}" '
        f"({sheet.contents[at].shown}). As it is, such rows are one outage. Are they of different components?"
    )
    finer = (at, *own) if mentions(sheet.headers[at], "system site") else (*own, at)
    same = Option({"columns": {"component": sheet.setting_of("component")}}, "they are of one")
    chosen = "component" in sheet.settings.columns or sheet.settings.component
    if chosen or not names:
        options = [Option({}, "they are of one"), _joined(sheet, finer)]
        sheet.account.ask("collision", text, options, suggested=True, doubt=True)
    else:
        # In a log of dates, two jobs on one day are common.
        options, dated = [_joined(sheet, finer), same], sheet.times.whole_days
        sheet.account.ask("collision", text, options, suggested=not dated, doubt=dated)


def doubt_shared_names(sheet: Sheet) -> None:
    """Each line of a plant may have its own "Filler". But a bus changes lines, so this is only a doubt."""
    own = sheet.columns.get("component", ())
    if len(own) != 1 or "component" in sheet.settings.columns or sheet.account.has_asked("collision"):
        return
    for at in sheet.free_columns():
        header = sheet.headers[at]
        is_system = mentions(header, "system") and is_headed(header, "owners", "machine")
        if is_system and not sheet.contents[own[0]].determines(sheet.contents[at]):
            text = (
                f'Some names under {sheet.header("component")} occur in more than one "{header}". Is each '
                "its own component there?"
            )
            same = Option({"columns": {"component": sheet.headers[own[0]]}}, "one name is one component")
            sheet.account.ask("shared_names", text, [_joined(sheet, (at, *own)), same], doubt=True)
