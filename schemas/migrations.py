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
        "CREATE SEQUENCE IF NOT EXISTS raw_ids",
        """CREATE TABLE IF NOT EXISTS raw_readings (
            reading_id BIGINT NOT NULL, sha256 VARCHAR NOT NULL, reader VARCHAR NOT NULL,
            bytes BIGINT NOT NULL
        )""",
        """CREATE TABLE IF NOT EXISTS raw_sheets (
            reading_id BIGINT NOT NULL, sheet INTEGER NOT NULL, name VARCHAR, hidden BOOLEAN NOT NULL,
            encoding VARCHAR, separator VARCHAR
        )""",
        """CREATE TABLE IF NOT EXISTS raw_rows (
            reading_id BIGINT NOT NULL, sheet INTEGER NOT NULL, line BIGINT NOT NULL,
            cells VARCHAR[] NOT NULL, numbers BOOLEAN[]
        )""",
        """CREATE TABLE IF NOT EXISTS raw_versions (
            version_id BIGINT NOT NULL, input VARCHAR NOT NULL, file VARCHAR NOT NULL,
            reading_id BIGINT NOT NULL, seen_at TIMESTAMP NOT NULL
        )""",
    ),
    # SQL cannot write blocks, so `pack_format_1` in tasks/store/raw.py completes this step.
    (
        "ALTER TABLE raw_rows RENAME TO format_1_rows",
        "ALTER TABLE raw_sheets RENAME TO format_1_sheets",
        "ALTER TABLE raw_versions RENAME TO format_1_versions",
        *RAW_DDL,
        # Format 1 does not say which files of a pattern are still there, so none of those is `current`.
        """INSERT INTO raw_versions BY NAME
        SELECT *, if(input = file AND version_id = max(version_id) OVER (PARTITION BY input),
            'current', 'earlier') AS state
        FROM format_1_versions ORDER BY version_id""",
        "DROP TABLE format_1_versions",
    ),
)
