"""The warehouse's raw tables, format 1.

A *reading* is one file content split into cells in one way. It holds every row that is not blank,
titles and header included, so settings that only interpret cells never need the file again. A
*version* says that an input matched a file with that reading. A reading is written in one
transaction, and nothing is ever changed or deleted.
"""

RAW_DDL: tuple[str, ...] = (
    "CREATE SEQUENCE IF NOT EXISTS raw_ids",
    """CREATE TABLE IF NOT EXISTS raw_readings (
        reading_id BIGINT NOT NULL,
        sha256 VARCHAR NOT NULL,    -- of the file's bytes
        reader VARCHAR NOT NULL,    -- JSON: the reader's version, and the settings that steer it
        bytes BIGINT NOT NULL
    )""",
    """CREATE TABLE IF NOT EXISTS raw_sheets (
        reading_id BIGINT NOT NULL,
        sheet INTEGER NOT NULL,     -- position among the file's sheets, from 0
        name VARCHAR,               -- NULL unless the file is a workbook
        hidden BOOLEAN NOT NULL,
        encoding VARCHAR,           -- NULL unless the file is text
        separator VARCHAR           -- NULL where the format itself keeps cells apart
    )""",
    """CREATE TABLE IF NOT EXISTS raw_rows (
        reading_id BIGINT NOT NULL,
        sheet INTEGER NOT NULL,
        line BIGINT NOT NULL,       -- where the row starts in the file, from 1; 0 for the keys of JSON lines
        cells VARCHAR[] NOT NULL,
        numbers BOOLEAN[]           -- which cells the format stored as numbers; NULL for delimited text
    )""",
    """CREATE TABLE IF NOT EXISTS raw_versions (
        version_id BIGINT NOT NULL, -- rises with time
        input VARCHAR NOT NULL,     -- the input's `path` setting
        file VARCHAR NOT NULL,      -- relative to the project folder
        reading_id BIGINT NOT NULL,
        seen_at TIMESTAMP NOT NULL  -- UTC
    )""",
)
