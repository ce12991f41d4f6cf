"""The `[[inputs]]` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, StrictBool, field_validator, model_validator

from schemas.errors import suggest
from schemas.passwords import is_url
from schemas.settings.base import Name, Positive, Settings, Start, Texts, known_zone
from schemas.settings.databases import DEFAULT_TIMEOUT, Query, Url, first_table

InputKind = Literal["events", "lifetimes", "claims", "sales", "assets", "readings", "nevada", "units", "runs"]
EventType = Literal["failure", "minor", "renewal", "stop", "ignore"]
DurationUnit = Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"]

FIELDS: dict[str, tuple[str, ...]] = {
    "events": (
        *("component", "start", "end", "work_start", "duration", "repair_time"),
        *("type", "cost", "description", "id", "mode", "meter", "parent", "stopped", "job_code"),
    ),
    "lifetimes": (
        *("component", "time", "event", "censored", "count"),
        *("kind", "time_end", "entry", "repair_time", "mode"),
    ),
    "runs": ("component", "installed", "removed", "failed", "event", "mode"),
    "claims": ("product", "unit", "sold", "claimed", "age", "usage", "cost", "reported", "part"),
    "sales": ("product", "unit", "sold", "count"),
    "assets": ("component", "installed", "retired", "parent"),
    "readings": ("component", "date", "meter"),
    "nevada": ("product", "sold", "count"),
    "units": (
        *("product", "unit", "sold", "has_claim", "claimed"),
        *("age", "usage", "cost", "reported", "produced", "part"),
    ),
}
_JOINABLE = (
    "component",
    "product",
    "unit",
    "id",
    "description",
    "type",
    "mode",
    "parent",
    "cost",
    "job_code",
    "part",
)
DATE_FIELDS = (
    *("start", "end", "work_start", "date"),
    *("sold", "claimed", "reported", "installed", "retired", "removed", "failed"),
)
_MOST_DATE_PARTS = 5  # year, month, day, hour, minute
# What stands, in the lines that an error offers, where only the user can know the value.
UNANSWERED = "?"


class TypeSettings(Settings):
    """Which values of the type column mean what. Values listed nowhere are ignored and counted."""

    failure: Texts = ()
    renewal: Texts = ()
    stop: Texts = ()
    ignore: Texts = ()
    restored: Texts = ()
    running: Texts = ()
    minor: Texts = ()

    @model_validator(mode="before")
    @classmethod
    def _all_sorted(cls, data: Any) -> Any:
        """The lines that an error offers have the values that it could not place under `unsorted`."""
        if not isinstance(data, dict):
            return data
        if data.get("unsorted"):
            raise ValueError("move each value of `unsorted` to the list that fits it, or to `ignore`")
        return {key: values for key, values in data.items() if key != "unsorted"}

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        meanings: dict[str, str] = {}
        for meaning, values in self:
            for value in values:
                if meanings.setdefault(value.strip().casefold(), meaning) != meaning:
                    raise ValueError(f'"{value}" is listed under two types')
        return self


class InputSettings(Settings):
    path: Name | None = None
    database: Url | None = Field(None, repr=False)
    table: Name | None = None
    query: Query | None = None
    name: Name | None = None
    timeout: Positive = DEFAULT_TIMEOUT
    kind: InputKind | None = None
    sheet: Texts = ()
    encoding: str | None = None
    separator: Annotated[str, Field(pattern=r'^[^"\r\n]$')] | None = None
    columns: dict[str, Texts] = Field(default_factory=dict)
    component: Name | None = None
    product: Name | None = None
    applies_to: Texts = ()
    fill_down: StrictBool | None = None
    type: EventType | None = None
    types: TypeSettings | None = None
    minor_below: Positive | None = None
    where: dict[str, Texts] = Field(default_factory=dict)
    exclude: dict[str, Texts] = Field(default_factory=dict)
    day_first: StrictBool | None = None
    year_first: StrictBool = False
    timezone: Annotated[str, AfterValidator(known_zone)] | None = None
    decimal: Literal[".", ","] | None = None
    duration_unit: DurationUnit | None = None
    clock_unit: DurationUnit | None = None
    cumulative: StrictBool | None = None
    sheet_in_name: StrictBool | None = None
    row_per_day: StrictBool | None = None
    trust_ends: StrictBool = False
    observed_from: Start | None = None
    in_service: StrictBool = True
    attributes: Texts | None = None
    accumulate: StrictBool = False

    @property
    def key(self) -> str:
        """What its versions are stored under. It outlasts a change of host, password or filter."""
        return self.named_in(self.path) if self.path else self._rows_name or "table"

    def named_in(self, file: str) -> str:
        """What results call the rows that it takes from a file."""
        return f"{file}/{self._rows_name}" if self._rows_name else file

    @property
    def _rows_name(self) -> str | None:
        return self.name or (first_table(self.query) if self.query else self.table)

    @property
    def location(self) -> dict[str, str]:
        """The settings that say where its rows are."""
        return self.model_dump(include={"path", "database", "table", "query", "name"}, exclude_none=True)

    @model_validator(mode="after")
    def _check_location(self) -> Self:
        if (self.path is None) == (self.database is None):
            raise ValueError("give either the `path` of a file or the URL of a `database`")
        if self.path and is_url(self.path):
            raise ValueError("`path` is for files. Give a database's URL as `database`, or download the file")
        if self.table and self.query:
            raise ValueError("give either a `table` or a `query`")
        if self.name and not (self.database or self.table or self.query):
            raise ValueError("`name` is for the rows of a `table` or a `query`")
        return self

    @model_validator(mode="before")
    @classmethod
    def _all_answered(cls, data: Any) -> Any:
        if isinstance(data, dict):
            columns = data["columns"] if isinstance(data.get("columns"), dict) else {}
            values = data | {f"columns.{name}": each for name, each in columns.items()}
            if keys := [f"`{key}`" for key, value in values.items() if value == UNANSWERED]:
                raise ValueError(f'put your choice in place of the "{UNANSWERED}" of {" and ".join(keys)}')
        return data

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'unknown encoding "{name}"; examples are "utf-8" and "cp1252"') from None
        return name

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        known = FIELDS[self.kind] if self.kind else {name for names in FIELDS.values() for name in names}
        for name, headers in self.columns.items():
            if name not in known:
                raise ValueError(f'`columns` has an unknown key "{name}".{suggest(name, known)}')
            if name not in _JOINABLE and len(headers) > (_MOST_DATE_PARTS if name in DATE_FIELDS else 1):
                dated = "a date and a time, or a year, a month, a day and a time"
                takes = dated if name in DATE_FIELDS else "one column"
                raise ValueError(f"`columns.{name}` takes {takes}")
        if not any(set(self.columns) <= set(names) for names in FIELDS.values()):
            raise ValueError("`columns` mixes the keys of different kinds of input")
        return self

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        if self.type and (self.types or self.columns.get("type")):
            raise ValueError("`type` holds for every row, so drop `types` and `columns.type`")
        names = (self.component, self.product, self.applies_to, *map(self.columns.get, _JOINABLE[:2]))
        if sum(map(bool, names)) > 1:
            raise ValueError("give only one of `component`, `product`, `applies_to` and a column for them")
        if self.year_first and self.day_first is not None:
            raise ValueError("`year_first` means year, month, day, so drop `day_first`")
        return self


def named_apart(inputs: tuple[InputSettings, ...]) -> tuple[InputSettings, ...]:
    """Different rows that would have one name are numbered in order, since versions are kept by name."""
    seen: dict[str, list[dict[str, str]]] = {}
    named = []
    for each in inputs:
        alike = seen.setdefault(each.key, [])
        if each.location not in alike:
            alike.append(each.location)
        number = alike.index(each.location) + 1
        name = f"{each._rows_name or each.key} {number}"
        named.append(each.model_copy(update={"name": name}) if number > 1 else each)
    return tuple(named)
