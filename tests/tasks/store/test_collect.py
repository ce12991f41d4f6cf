"""Which fields of the stages' records are published."""

from dataclasses import dataclass

import pandas as pd
import pytest
from pandera.typing import DataFrame

from schemas.tables.base import Table, Unpublished, key
from schemas.tables.life import Curves, Fits, Trends
from tasks.store.collect import collect_tables


@dataclass
class Record:
    fits: DataFrame[Fits]
    curves: DataFrame[Curves] | None = None
    trends: Unpublished[DataFrame[Trends]] = "private"
    working: pd.DataFrame = "private"


def test_typed_fields_are_collected_in_order():
    parts = collect_tables(Record("first"), None, Record("second", curves="only"))
    assert {table: frames for table, frames in parts.items() if frames} == {
        Fits: ["first", "second"],
        Curves: ["only"],
    }


def test_a_table_that_is_not_registered_is_not_lost_silently():
    class Forgotten(Table):
        name: str = key("Its name.")

    @dataclass
    class Result:
        forgotten: DataFrame[Forgotten]

    with pytest.raises(TypeError, match="Forgotten is missing from TABLES"):
        collect_tables(Result("rows"))
