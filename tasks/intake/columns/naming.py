"""Which columns name the component, and doubts that they tell the components apart."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.internal.arrays import Ints
from ramflow.internal.formatting import counted
from ramflow.internal.units import NO_TIME
from tasks.intake.columns.candidates import ask_which, free_candidates, leaders, warn_of_guess
from tasks.intake.columns.timing import date_parts
from tasks.intake.columns.trial import GRAVE, Choice, Decision, Flaw, SampleLog, choose
from tasks.intake.questions import Option
from tasks.intake.sheets.cells import SampledColumn
from tasks.intake.sheets.sheet import Sheet, listed
from tasks.intake.words.meanings import mentions
from tasks.intake.words.patterns import NOT_A_NAME, NOUNS, WEAK
from tasks.intake.words.type_words import type_of
from tasks.intake.words.vocabulary import fold_accents, listed_types

_COLLISION_SAMPLE = 20_000
_FEWEST_COLLISIONS, _COLLIDING_SHARE = 2, 0.02
_FEWEST_ROWS, _MOST_LEVELS, _MOST_JOINED = 8, 5, 3
# What a header costs: each tier of the sure ones, one with other words too, and one that is no noun.
_TIER, _LOOSELY_HEADED, _TAGGED, _WORDED, _UNKNOWN = 0.3, 1.2, 2.0, 2.5, 3.5
_JOINING = 0.8
_MANY_ROWS = 0.1  # if fewer would change their component, they are slips, or a machine that was moved
_GUID = r"(?i)\W?[\da-f]{8}-?([\da-f]{4}-?){3}[\da-f]{12}\W?"
_SERIAL = r"(\D*\d){3}.*"  # P-101 is one machine wherever it stands, but each line may have a P1


def best_name(sheet: Sheet, name: str, ranks: Mapping[int, int]) -> tuple[int, ...]:
    """The column of a component, product or unit in a table that is no log."""
    contents, best = sheet.contents, leaders(sheet, ranks)
    if sheet.kind == "assets":
        once = {at: each for at, each in ranks.items() if contents[at].is_unique}
        return tuple((leaders(sheet, once) or best)[:1])
    # A number and a name for the same thing, or a machine and the line that it stands in.
    finest = [at for at in best if all(contents[at].determines(contents[other]) for other in best)]
    if finest == best or (finest and name == "component" and not contents[finest[0]].is_unique):
        return (finest[0],)
    ask_which(sheet, name, best, *([_joined(sheet, best)] if name == "component" and len(best) == 2 else []))
    return (best[0],)


def choose_names(sheet: Sheet, field: str) -> Sheet:
    """With the columns whose names are legible, mostly filled in, and as fine as the file allows."""
    if field in sheet.settings.columns or not (costs := _header_costs(sheet, field)):
        return sheet
    levels = [at for at in sorted(costs, key=costs.__getitem__) if _may_be_level(sheet, at)][:_MOST_LEVELS]
    levels = sorted(levels, key=partial(_depth, sheet)) if sheet.kind == "events" else []
    finest_first = sorted(costs, key=lambda at: -round(np.log1p(len(sheet.contents[at].counts)), 1))
    choices: list[Choice] = [({field: (at,)}, costs[at]) for at in finest_first]
    least, text = min(costs.values()), f"What names a {field}?"
    for size in range(2, _MOST_JOINED + 1):
        for path in combinations([at for at in levels if costs[at] <= max(_WORDED, least)], size):
            if all(_adds_names(sheet, path, at) for at in path):
                choices.append(({field: path}, max(costs[at] for at in path) + _JOINING))
    if is_guess := sheet.kind != "events" or not free_candidates(sheet, field):
        # That no column has the names is ruled out only by plain tags, and likeliest on a sheet with a name.
        plain = least == _TAGGED and sheet.kind in ("events", "runs") and len(sheet.grid) >= _FEWEST_ROWS
        lead = -0.1 if sheet.is_named or least > _WORDED else 1.0 if plain else 0.5
        choices.append(({field: ()}, least + lead))
        text = f"No column is known as the {field}. Which one names it?"
    decision = Decision(
        topic=field,
        doubt="shared_names",
        text=text,
        flaws=partial(_flaws, field, costs, levels),
        differ=lambda one, other: _splits(one.names, other.names) or _splits(other.names, one.names),
        is_doubt=lambda best, other: not is_guess and other.components > best.components,
        describe=partial(_described, field),
        is_plain=partial(_is_plain, field),
    )
    sheet = choose(sheet, decision, choices)
    if is_guess and (own := sheet.columns.get(field)) and not sheet.account.has_asked(field):
        sheet = take_as_name(sheet, field, *own)
        warn_of_guess(sheet, field, f"it repeats names such as {sheet.contents[own[0]].shown}")
    return sheet


def _header_costs(sheet: Sheet, field: str) -> dict[int, float]:
    """Of the columns that are headed as names, and of other unused ones whose values repeat as names do."""
    costs, typed, dates = {}, listed_types(sheet.settings.types), date_parts(sheet)
    ranks = free_candidates(sheet, field) if sheet.kind == "events" else {}
    for at in sorted({*sheet.free_columns("id")} - {*dates}):  # an "ID" that repeats may be a name
        header, column = sheet.headers[at], sheet.contents[at]
        if at in ranks:
            costs[at] = _TIER * ranks[at] if ranks[at] < WEAK else _LOOSELY_HEADED
            costs[at] += _TIER * mentions(header, "system") + _JOINING * mentions(header, "description")
        elif (
            column.repeats
            and column.may_be_names
            and header not in sheet.settings.where
            and not mentions(header, f"{NOT_A_NAME} description event")
            and header.casefold() != "code"
            and not any(type_of(each).whole or fold_accents(each) in typed for each in column.counts)
        ):
            worded = mentions(header, f"{NOUNS} group model location site product name")
            costs[at] = (_WORDED if worded else _UNKNOWN) + _TIER * column.is_numeric
            costs[at] = _TAGGED if column.are_tags or _names_machines(column) else costs[at]
    return costs


def _may_be_level(sheet: Sheet, at: int) -> bool:
    column = sheet.contents[at]
    is_name = not (column.share(_GUID) or mentions(sheet.headers[at], "description"))
    return is_name and column.filled >= 0.5 and sheet.headers[at] not in sheet.settings.where


def _depth(sheet: Sheet, at: int) -> tuple[bool, bool, int]:
    """A line holds machines, and a machine parts. Otherwise people write the larger thing first."""
    return mentions(sheet.headers[at], "part item"), not mentions(sheet.headers[at], "system site"), at


def _splits(names: Ints, finer: Ints) -> bool:
    """Whether `finer` would part many rows from the others of their name."""
    both = (names >= 0) & (finer >= 0)
    pairs = pd.Series(finer[both]).groupby(names[both]).value_counts()
    return bool(both.sum() - pairs.groupby(level=0).max().sum() > _MANY_ROWS * both.sum())


def _adds_names(sheet: Sheet, path: Sequence[int], at: int) -> bool:
    rest = sheet.with_columns(component=[each for each in path if each != at])
    return _splits(SampleLog.of_all_rows(rest).names, sheet.contents[at].codes)


def _flaws(field: str, costs: Mapping[int, float], levels: Sequence[int], log: SampleLog) -> Iterator[Flaw]:
    sheet = log.sheet
    if not (own := sheet.columns.get(field)):
        return
    inner = sheet.contents[own[-1]]
    yield Flaw(6 * float(np.mean(log.names < 0)))  # rows without a name are lost
    yield Flaw(GRAVE * (inner.share(_GUID) > 0.5))
    yield Flaw(1.0 * (len(log.names) >= _FEWEST_ROWS and len(own) == 1 and inner.is_unique))
    others = [at for at in levels if at not in own and not sheet.contents[at].is_unique]
    others = [at for at in others if _splits(log.names, sheet.contents[at].codes[log.rows])]
    merges = (_merging(log, costs, at) for at in others)
    yield max(merges, key=lambda each: (each.cost, each.asks), default=Flaw(0))


def _merging(log: SampleLog, costs: Mapping[int, float], at: int) -> Flaw:
    """How bad it is that the column `at` tells apart rows to which a log gives one name."""
    sheet, own = log.sheet, log.sheet.columns["component"]
    header, inner, headed = sheet.headers[at], sheet.headers[own[-1]], free_candidates(sheet, "component")
    worse = costs[at] - min(costs[each] for each in own)
    is_machine = at in headed and mentions(header, NOUNS)
    is_below = _depth(sheet, at) > _depth(sheet, own[-1])
    is_finer = not _splits(sheet.contents[at].codes[log.rows], log.names)
    holds_machines = own[-1] not in headed or mentions(inner, "system location")
    is_place = costs[at] <= _WORDED and mentions(header, "site location")
    is_common = mentions(inner, "part item") or sheet.contents[own[-1]].share(_SERIAL) < 0.9
    is_part = is_machine and is_below and worse <= 0
    if (is_part and headed[at] < WEAK) or (is_finer and worse <= 0 and (is_machine or holds_machines)):
        return Flaw(2.0)  # the file has finer names, under as good a header
    if is_machine and is_common and not (is_below or is_finer):  # one name on several machines
        return Flaw(2.0 if mentions(header, "system") else 3.0)
    may_be_finer = is_part or (is_machine and is_finer) or (holds_machines and (is_finer or is_place))
    text = f'"{header}" tells apart rows that have one name under {sheet.header("component")}.'
    return Flaw(0, text, asks=may_be_finer and own[-1] in headed)


def _is_plain(field: str, log: SampleLog) -> bool:
    """A station or a workshop may be where a failure happened, and not what failed."""
    headed = mentions(log.sheet.header(field), f"{NOUNS} group product")
    return headed or any(log.sheet.contents[at].are_tags for at in log.sheet.columns.get(field, ()))


def _described(field: str, log: SampleLog) -> str:
    sheet = log.sheet
    if field not in sheet.columns:
        each = f'each sheet is one {field}, such as "{sheet.origin.title}"'
        return each if sheet.is_named else f"all rows are of one {field}"
    sample = sheet.text(field, sheet.cells.sampled[log.rows][log.names >= 0])
    count = counted(log.components, field)
    some = "" if len(sheet.cells.sampled) + 1 >= len(sheet.grid) else "at least "
    return f"{some}{count}: {listed(sample.unique().to_pylist(), 3)}"


def take_as_name(sheet: Sheet, field: str, *columns: int) -> Sheet:
    """With these columns for the component or product, and for nothing else."""
    others = {name: each for name, each in sheet.columns.items() if name != field and each != columns}
    return sheet.read_as(columns={field: columns, **others})


def _joined(sheet: Sheet, positions: Sequence[int]) -> Option:
    first = " ".join(sheet.contents[at].cells[0] for at in positions)
    headers = [sheet.headers[at] for at in positions]
    return Option({"columns": {"component": headers}}, f'names such as "{first}"')


def _names_machines(column: SampledColumn) -> bool:
    """Whether most of its commonest values have a word such as "pump"."""
    common = [value for value, _ in column.counts.most_common(10)]
    return 2 * sum(mentions(value, NOUNS) for value in common) > len(common)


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


def looks_merged(names: pa.Array) -> bool:
    """Each name stands once, at the top of a run of blanks."""
    named = names.filter(pc.not_equal(names, ""))
    return 0 < 2 * len(named) <= len(names) and names[0] == named[0] and len(named.unique()) == len(named)
