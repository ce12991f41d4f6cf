"""The warehouse's formats. Step n turns format n - 1 into format n, and a released step never changes.

`runs` and the history tables need no step to gain a column: they follow their models.
"""

from schemas.raw import RAW_DDL

MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        "CREATE TABLE warehouse_format (version INTEGER NOT NULL)",
        "INSERT INTO warehouse_format VALUES (0)",
        "CREATE SCHEMA history",
        "CREATE TABLE alerted (component VARCHAR NOT NULL)",
        *RAW_DDL,
    ),
)
