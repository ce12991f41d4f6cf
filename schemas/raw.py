"""The warehouse's raw tables, format 2. A change here needs a new step in migrations.py.

A *reading* is one file content split into cells in one way. It holds every row that is not blank,
titles and header included, so settings that only interpret cells never need the file again. Rows
lie in *blocks*, which readings share, so a new export costs only the rows that changed. A *version*
says that an input matched a file with that reading.
"""

RAW_DDL: tuple[str, ...] = (
    "CREATE SEQUENCE IF NOT EXISTS raw_ids",
    """CREATE TABLE IF NOT EXISTS raw_readings (
        reading_id BIGINT NOT NULL,
        sha256 VARCHAR NOT NULL,    -- of the file's bytes
        reader VARCHAR NOT NULL,    -- JSON: the reader's version, and the settings that steer it
        bytes BIGINT NOT NULL
    )""",
    """CREATE TABLE raw_sheets (
        reading_id BIGINT NOT NULL,
        sheet INTEGER NOT NULL,     -- position among the file's sheets, from 0
        name VARCHAR,               -- NULL unless the file is a workbook
        hidden BOOLEAN NOT NULL,
        encoding VARCHAR,           -- NULL unless the file is text
        separator VARCHAR,          -- NULL where the format itself keeps cells apart
        contents BLOB NOT NULL,     -- Parquet: each row's `line` in the file, and its `row_id` in the blocks
        blocks BIGINT[] NOT NULL    -- the blocks that hold those rows
    )""",
    """CREATE TABLE raw_blocks (
        block_id BIGINT NOT NULL,   -- a `row_id` is 65,536 times this, plus the row's position in the block
        data BLOB NOT NULL          -- Parquet: `cells`, and which of them the format stored as `numbers`
    )""",
    """CREATE TABLE raw_versions (
        version_id BIGINT NOT NULL, -- rises with time
        input VARCHAR NOT NULL,     -- the input's `path` setting
        file VARCHAR NOT NULL,      -- relative to the project folder
        reading_id BIGINT NOT NULL,
        seen_at TIMESTAMP NOT NULL, -- UTC
        state VARCHAR NOT NULL,     -- `pending` until its run has analysed it, then `current`, then `earlier`
        redundant BOOLEAN,          -- for `accumulate`: other versions give the same records without it,
        judged_under VARCHAR        -- under the settings that have this digest
    )""",
)
