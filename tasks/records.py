"""What one stage hands to the next."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import pandas as pd
from pandera.typing import DataFrame

from ramflow.life import Law, PowerLawProcess
from ramflow.life.internal import DRAWS as DRAWS
from schemas.tables.base import Unpublished
from schemas.tables.intake import Claims, Events, Findings, Inputs, Lifetimes, Sales
from schemas.tables.life import Components, Curves, Diagnostics, Fits, GofTests, Trends


@dataclass(frozen=True)
class Records:
    """The validated input. Timestamps are naive, and on one clock that never jumps.

    `logged` names every component in the logs, even one whose events all come after `as_of`.
    """

    events: DataFrame[Events]
    lifetimes: Unpublished[DataFrame[Lifetimes]]
    claims: DataFrame[Claims]
    sales: DataFrame[Sales]
    findings: DataFrame[Findings]
    inputs: DataFrame[Inputs]
    as_of: datetime | None
    time_unit: str
    logged: tuple[str, ...] = ()


@dataclass(frozen=True)
class Histories:
    """Each component's past, in the run's time unit.

    `lifetimes` is the table of that name, sorted by component and kind. `states` is indexed by
    every component in the data, sorted, with the columns `failures`, `age` (NaN without dates),
    `down`, `mean_outage` (NaN if unknown) and `operating_time` (NaN without dates).
    """

    lifetimes: DataFrame[Lifetimes]
    states: pd.DataFrame
    as_of: datetime | None
    time_unit: str


@dataclass(frozen=True)
class FittedLaw:
    """A chosen law and its uncertainty.

    `draws` holds DRAWS equally likely laws, of which the first 64, 128 or 256 are balanced too. Draws
    of units that share a fit move together, those of others are independent, and a given law repeats.
    `process` is set when failures come ever faster, with `process_draws` as its uncertainty.
    """

    law: Law
    draws: Law
    process: PowerLawProcess | None = None
    process_draws: PowerLawProcess | None = None


@dataclass(frozen=True)
class Estimates:
    """The `components`, `fits`, ... tables, and the time-to-failure law of each component that has one."""

    components: DataFrame[Components]
    fits: DataFrame[Fits]
    gof_tests: DataFrame[GofTests]
    diagnostics: DataFrame[Diagnostics]
    trends: DataFrame[Trends]
    curves: DataFrame[Curves]
    laws: Mapping[str, FittedLaw]
    horizon: float
    as_of: datetime | None
    time_unit: str
