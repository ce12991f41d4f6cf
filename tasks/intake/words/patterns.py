"""Which words in a header make it which field, and how surely.

A pattern is the meanings that the header's words must have, in any order and any language. Patterns are
separated by `|`, and tiers by `;`. Where a file has headers of two tiers, the earlier tier wins.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from tasks.intake.words.meanings import Word, header_words

# Ranks from WEAK on need support from the cells. From LOOSE on, the header has other words too.
WEAK, LOOSE = 100, 200


@dataclass(frozen=True)
class Field:
    """`allows` is what else the words may mean.

    A header that has a `loose` pattern and yet other words is a candidate, unless one of those is `never`.
    """

    sure: str
    allows: str = ""
    weak: str = ""
    loose: str = ""
    never: str = ""

    @cached_property
    def _patterns(self) -> list[tuple[int, frozenset[str]]]:
        return [
            (first + tier, frozenset(pattern.split()))
            for first, text in ((0, self.sure), (WEAK, self.weak), (LOOSE, self.loose))
            for tier, patterns in enumerate(text.split(";"))
            for pattern in patterns.split("|")
            if pattern.strip()
        ]

    def rank(self, words: tuple[Word, ...]) -> int | None:
        meant = frozenset().union(*words)
        for rank, needs in self._patterns:
            if needs <= meant:
                explained = {*needs, *self.allows.split(), "filler"}
                others = [word for word in words if not word & explained]
                if not others or (
                    rank >= LOOSE and not any(word & set(self.never.split()) for word in others)
                ):
                    return rank
        return None


_NAMED = "name number"
_UNITS = "time_unit day month year multiple"
_DATED = "date time day time_unit"
_MONEY = "total actual currency multiple"
NOUNS = "part asset machine other_machine item"
# What makes a column of dates something other than when an event began or ended.
NOT_AN_EVENT = (
    "estimated clerical installed in_service acquired retired purchase sold delivery status planned"
)
# What makes a date or a length that of the machine's outage, and not of the order to repair it.
OF_OUTAGE = "failure down downtime failure_start restored repaired up"
_NOT_A_COMPONENT = (
    "type category cost amount date time time_unit year month day status state count parent age other cause "
    "mode problem meter odometer reading distance downtime duration down installed retired life repair "
    "remark comment labour flag work_order order notification row_number"
)
NOT_A_NAME = f"{_NOT_A_COMPONENT} failure"
_NOT_A_LENGTH = "estimated planned labour cost amount share date type category cause mode count number other"
NOT_DOWNTIME = f"{_NOT_A_LENGTH} running life age uptime meter odometer cumulative at_failure"

_COMPONENT = Field(
    "part ; asset ; machine | item ; other_machine ; functional_location ; location | name",
    _NAMED,
    weak="plate",
    loose="part ; asset ; machine | other_machine | item",
    never=f"{_NOT_A_COMPONENT} model",
)
_PRODUCT = Field("product ; model ; type | variant", _NAMED)
_UNIT = Field("unit | serial ; engine number | plate", _NAMED)
_COST = Field(
    "cost ; claim cost | repair cost | claim amount ; maintenance cost | work cost | down cost",
    _MONEY,
    "amount",
)
_COUNT = Field("count | count sold | unit sold", "unit")
_MODE = Field(
    "mode | failure mode ; cause | failure cause ; failure problem | problem",
    _NAMED,
    weak="failure type | problem type | failure category | problem cause | down reason ; failure",
)
_METER = Field(
    "meter | odometer | reading | distance",
    "meter odometer reading distance cycles total cumulative at_failure actual " + _UNITS,
    weak="running time_unit | cumulative time_unit | asset time_unit | time_unit at_failure | cycles",
)
_PARENT = Field("parent", f"{_NAMED} {NOUNS} location")

FIELD_PATTERNS: dict[str, dict[str, Field]] = {
    "events": {
        "component": _COMPONENT,
        "start": Field(
            "failure | failure start | down start | downtime start | failure_start ; start | from | down ; "
            "occurred ; report | notification | failure report ; date | time | event date | event time ; "
            "actual start | basic start",
            _DATED,
            weak="downtime | problem | problem start | event start | occurred start ; opened ; day ; "
            "work start | repair start | maintenance start ; work | order | work_order | maintenance | "
            "service",
            loose="failure | down ; start ; occurred | report | opened",
            never=f"{NOT_AN_EVENT} end restored repaired completed closed up",
        ),
        "end": Field(
            "failure end | down end | downtime end | restored ; end | until | up | repaired | actual end ; "
            "repair end ; completed",
            _DATED,
            weak="uptime | problem end | event end | occurred end | work end | maintenance end",
            loose="restored ; end | repaired | up ; completed ; closed | repair",
            never=f"{NOT_AN_EVENT} start basic other",
        ),
        "work_start": Field("work start | actual start | repair start", _DATED),
        "duration": Field(
            "duration | downtime | failure duration | down duration | down time_unit | down day ; "
            "breakdown stated_unit | event duration | occurred duration | problem duration",
            f"{_UNITS} total time duration downtime",
            loose="downtime | down duration | down time_unit | failure duration",
            never=f"{_NOT_A_LENGTH} cumulative repair running life uptime",
        ),
        "repair_time": Field("repair_time | repair", f"{_UNITS} time duration"),
        "type": Field(
            "breakdown ; work type | event type | maintenance type | order type | work_order type ; "
            "activity type | service type | order_type ; type | notification type ; event | activity | "
            "planned",
            "flag",
            weak="planned | unplanned | failure | planned maintenance ; work category | maintenance category",
        ),
        "cost": _COST,
        "description": Field(
            "description ; remark ; comment ; work description | work_order description | failure description"
            " | problem description | down description"
        ),
        "mode": _MODE,
        "meter": _METER,
        "parent": _PARENT,
        "job_code": Field("job_code", _NAMED),
        "id": Field("work_order | notification | event number ; order | id", _NAMED),
    },
    "lifetimes": {
        "component": Field(_COMPONENT.sure, _NAMED, loose="part", never=_COMPONENT.never),
        "time": Field(
            "time | life | failure time | interval_start ; age | duration | running time | running duration "
            "; time_unit | cycles | running time_unit | at_failure ; distance | day",
            f"{_UNITS} distance cycles cumulative at_failure time duration life age",
            weak="failure time_unit | failure cycles | failure distance ; meter | odometer | uptime",
            loose="life | age ; time_unit | cycles | distance | duration | time",
            never=f"{_NOT_A_LENGTH} downtime down repair repair_time end entry total",
        ),
        "event": Field("event | failure | failed_or_not ; status | state", "flag"),
        "censored": Field("censored", "flag"),
        "count": _COUNT,
        "kind": Field("kind"),
        "time_end": Field("interval_end", _UNITS + " distance cycles"),
        "entry": Field("entry", f"{_UNITS} distance cycles time age"),
        "repair_time": Field("repair_time | repair time | repair duration", f"{_UNITS} time"),
        "mode": Field("mode | failure mode ; cause | failure cause"),
    },
    "runs": {
        "component": _COMPONENT,
        "installed": Field("installed | in_service | life start | running start", _DATED),
        "removed": Field("retired | life end | running end", _DATED),
        "failed": Field("failure | failure start", _DATED),
        "event": Field("failure | failed_or_not ; retired reason | reason | status | state", "flag"),
        "mode": _MODE,
    },
    "claims": {
        "product": _PRODUCT,
        "unit": _UNIT,
        "sold": Field("sold | purchase ; delivery | in_service", _DATED),
        "claimed": Field("claim ; service | repair | failure ; date", _DATED),
        "reported": Field("report | filed", _DATED),
        "age": Field("age | age claim", _UNITS),
        "usage": Field("usage | odometer | distance", "distance reading multiple"),
        "cost": Field(_COST.sure, _MONEY),
        "part": Field(
            "part | item | failure part | failure item",
            _NAMED,
            loose="part | item",
            never="cost amount count date serial",
        ),
    },
    "assets": {
        "component": Field(
            f"{_COMPONENT.sure} ; id", _NAMED, "plate | serial ; number", _COMPONENT.loose, _COMPONENT.never
        ),
        "installed": Field(
            "installed | in_service ; acquired ; purchase | delivery",
            f"{_DATED} year start asset",
            weak="date",
            loose="installed | in_service",
            never="estimated cost amount type other",
        ),
        "retired": Field("retired", f"{_DATED} year"),
        "parent": _PARENT,
    },
    "readings": {
        "component": _COMPONENT,
        "date": Field("date | time | reading date | event date | event time", _DATED, "day | reading"),
        "meter": _METER,
    },
    "sales": {
        "product": _PRODUCT,
        "unit": _UNIT,
        "sold": Field("sold | purchase ; delivery | in_service ; date | month", _DATED),
        "count": Field(_COUNT.sure, "unit", weak="sold"),
    },
    # What a component's name may be unique only within, and what that is said of.
    "owners": {
        "site": Field("site", _NAMED),
        "machine": Field("asset | machine | other_machine", _NAMED),
        "part": Field("part", _NAMED),
    },
}


@lru_cache(maxsize=100_000)
def rank(header: str, kind: str, name: str) -> int | None:
    """How well a header fits a field: 0 is best, and None is not at all."""
    if (field := FIELD_PATTERNS.get(kind, {}).get(name)) is None:
        return None
    return min(
        (each for words in header_words(header) if (each := field.rank(words)) is not None), default=None
    )


def sure_rank(header: str, kind: str, name: str) -> int | None:
    """`rank`, if the header alone settles it."""
    found = rank(header, kind, name)
    return found if found is not None and found < WEAK else None


def is_headed(header: str, kind: str, name: str) -> bool:
    return sure_rank(header, kind, name) is not None


def is_known(header: str) -> bool:
    """Whether this is surely the header of some field."""
    return all(header_words(header)[0]) and any(
        is_headed(header, kind, name) for kind, fields in FIELD_PATTERNS.items() for name in fields
    )
