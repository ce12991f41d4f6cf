"""Under `by_part`: making a component of each part of each machine."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE, RENEWAL, STOP
from ramflow.internal.units import DAY
from schemas.names import PART_SEPARATOR
from tasks.intake.kind import InputBatch
from tasks.intake.rows.event_checks import warn_of_silent_machines
from tasks.intake.rows.names import one_spelling, tidy
from tasks.intake.sheets.sheet import Sheet, strings
from tasks.intake.text.reader import RENEWING
from tasks.intake.words.meanings import mentions

UNSORTED = "unsorted"
_FEWEST_ROWS = 3  # in the whole log, for a part to have components of its own
_SAME_JOB = 0.2  # of the usual time between the part's replacements
_MOSTLY, _FEWEST_GAPS, _CLEARLY = 0.6, 5, 0.8
_SAYS_WHAT_WAS_DONE = 0.1  # if this share of a log's failures are replacements
# Shares of the usual cost of replacing the part, which is the median of those costs weighted by cost.
_AS_DEAR, _FAR_CHEAPER = 0.4, 0.03


@dataclass(frozen=True)
class MachineParts:
    """By component: its `part`, unless it is unsorted, and when the log of its machine `begins`."""

    part: dict[str, str] = field(default_factory=dict)
    begins: dict[str, int] = field(default_factory=dict)


def names_parts(sheet: Sheet) -> bool:
    """Whether a log's components are parts already: it has a column for them, beside one for the machine."""
    own = sheet.columns.get("component", ())
    has_machine = len(own) > 1 or "parent" in sheet.columns
    return bool(own) and has_machine and mentions(sheet.headers[own[-1]], "part item")


def keep_stated_parts(batch: InputBatch) -> None:
    """A part that has a column of its own takes the place of any in the description."""
    events = batch.parsed["events"].reset_index(drop=True)
    for name in ("description", "part", "position", "remedy"):
        if name not in events:
            events[name] = pd.Series(dtype="str")
    for sheet, rows in batch.by_sheet(events):
        unused = sheet.unused("part item", lacking="number cost materials count")
        if columns := sheet.columns["component"][-1:] if names_parts(sheet) else unused[:1]:
            own = events["sheet"] == batch.sheets.index(sheet)
            cells = strings(one_spelling(tidy(sheet.grid.column(columns[0]))))
            stated = cells.take(rows).set_axis(events.index[own])
            events.loc[own, "part"] = stated.str.replace(PART_SEPARATOR, "/").fillna(events["part"])
            sheet.account.note(f'"{sheet.headers[columns[0]]}" names the part')
    batch.parsed["events"] = events


def split_by_part(batch: InputBatch) -> MachineParts:
    """Machines without any description stay whole, as do the components of a log that names its parts."""
    events = batch.parsed["events"]
    stated = events["component"].isin(events["component"][batch.of_rows(events, names_parts)].unique())
    whole = stated | ~events["component"].isin(events["component"][events["part"].notna()].unique())
    kept, split = events[whole], events[~whole]
    parts = kept[stated[whole]].dropna(subset="part").groupby("component")["part"].first().to_dict()
    if split.empty:
        return MachineParts(parts)
    warn_of_silent_machines(batch, split)
    begins = split.groupby("component")["start"].min()
    common = split["part"].where(split.groupby("part")["part"].transform("size") >= _FEWEST_ROWS)
    split = _with_kinds_of_work(split)
    places = _fitted_in_several_positions(split)
    position = split["position"].where(pd.MultiIndex.from_arrays([common, split["position"]]).isin(places))
    name = common.fillna(UNSORTED) + (" (" + position + ")").fillna("")
    split = split.assign(parent=split["component"], component=split["component"] + PART_SEPARATOR + name)
    # Work on one of several like parts, without saying which, is no life of any of them.
    owners = split[["parent", "component"]].assign(
        part=common.mask(common.isin([part for part, _ in places]) & position.isna())
    )
    owners = owners.drop_duplicates("component")
    batch.parsed["events"] = pd.concat([kept, _with_overhauls_shared(split, owners)], ignore_index=True)
    registered = _pass_down_the_register(batch, owners)
    unlisted = owners[~owners["parent"].isin(registered)]
    return MachineParts(
        parts | dict(owners.dropna().set_index("component")["part"]),
        dict(zip(unlisted["component"], begins[unlisted["parent"]].tolist(), strict=True)),
    )


def _with_kinds_of_work(events: pd.DataFrame) -> pd.DataFrame:
    """A replacement renews its part, and lesser work is minor.

    In a log that says what was done, so is a failure without a remedy. A cost far from that of replacing the
    part overrules the text: nobody gets an engine for the price of a wing nut.
    """
    renews, failed = events["remedy"].isin(RENEWING), events["kind"] == FAILURE
    unsaid = events["remedy"].isna()
    lesser = ~renews & (~unsaid | (renews[failed].mean() >= _SAYS_WHAT_WAS_DONE))
    if "cost" in events:
        priced = events[renews & (events["cost"] > 0)].sort_values("cost")
        spent = priced.groupby("part")["cost"]
        usual = priced[spent.cumsum() >= spent.transform("sum") / 2].groupby("part")["cost"].first()
        share = events["cost"].where(events["cost"] > 0) / events["part"].map(usual).astype(float)
        lesser = (lesser & ~(unsaid & (share >= _AS_DEAR))) | (share < _FAR_CHEAPER)
        lesser |= _booked_twice(events, renews & ~lesser)
    planned_renewal = (events["kind"] == STOP) & renews & events["part"].notna()
    minor = (failed & lesser) | events.get("minor", False)
    return events.assign(minor=minor, kind=events["kind"].mask(planned_renewal, RENEWAL))


def _booked_twice(events: pd.DataFrame, renews: pd.Series) -> pd.Series:
    """Replacements without a cost that lie so near one with a cost that they are only its paperwork."""
    own = events[renews].sort_values("start")
    places = [own[each].fillna("") for each in ("component", "part", "position")]
    paid = own["start"].where(own["cost"] > 0).groupby(places)
    before, after = own["start"] - paid.ffill(), paid.bfill() - own["start"]
    gaps = (own["start"] - paid.ffill().groupby(places).shift()).where(own["cost"] > 0)
    near = np.fmin(before, after) < _SAME_JOB * gaps.groupby(own["part"]).transform("median")
    return (near & ~(own["cost"] > 0)).reindex(events.index, fill_value=False)


def _fitted_in_several_positions(events: pd.DataFrame) -> list[tuple[str, str]]:
    """Each part and position, for the parts whose renewals mostly state one of several, as left or right.

    Taken together, the lives of two parts that wear look random. So where there are gaps enough between
    renewals, they must be clearly more regular apart, by ln(mean) - mean(ln).
    """
    renewals = events[(events["kind"] != STOP) & ~events["minor"]].sort_values("start")
    placed = renewals["position"].notna().groupby(renewals["part"]).transform("mean") >= _MOSTLY
    renewals = renewals[placed].dropna(subset="position")

    def irregularity(*keys: str) -> pd.Series:
        gaps = renewals.groupby(["component", "part", *keys])["start"].diff().clip(lower=DAY)
        by_part = gaps.groupby(renewals["part"])
        spread = np.log(by_part.mean()) - np.log(gaps).groupby(renewals["part"]).mean()
        return spread.where(by_part.count() >= _FEWEST_GAPS)

    apart = irregularity("position")
    no_better = apart.index[apart >= _CLEARLY * irregularity()]
    counts = renewals[~renewals["part"].isin(no_better)].value_counts(["part", "position"])
    counts = counts[counts > 1]
    return counts.index[counts.groupby("part").transform("size") > 1].tolist()


def _with_overhauls_shared(events: pd.DataFrame, owners: pd.DataFrame) -> pd.DataFrame:
    """A planned renewal of a whole machine renews each of its parts. Its cost is booked once."""
    of_all = events["description"].isna() | (events["part"].isna() & (events["remedy"] == "overhaul"))
    overhauls = events[(events["kind"] == RENEWAL) & of_all].drop(
        columns=["component", "cost"], errors="ignore"
    )
    return pd.concat([events, overhauls.merge(owners.dropna()[["parent", "component"]], on="parent")])


def _pass_down_the_register(batch: InputBatch, owners: pd.DataFrame) -> list[str]:
    """Each part takes its machine's row and attributes. Gives the machines that have a row."""
    parts = owners[["parent", "component"]].set_axis(["machine", "part"], axis=1)
    for name in batch.parsed.keys() & {"assets", "asset_attributes"}:
        rows = batch.parsed[name].merge(parts, "left", left_on="component", right_on="machine")
        if name == "assets":
            rows["parent"] = rows["machine"].fillna(rows["parent"])
        rows["component"] = rows.pop("part").fillna(rows["component"])
        batch.parsed[name] = rows.drop(columns="machine").sort_values("component", kind="stable")
    return batch.parsed["assets"]["parent"].dropna().unique().tolist() if "assets" in batch.parsed else []
