"""The warehouse's formats. Step n turns format n - 1 into format n, and a released step never changes.

`runs` and the history tables need no step to gain a column: they follow their models.

The raw tables, as of format 2:

- `raw_readings`: one file content (`sha256`) split into cells in one way (`reader`, as JSON). A reading
  holds every row that is not blank, titles and header included, so settings that only interpret cells
  never need the file again.
- `raw_sheets`: each sheet of a reading. `contents` is Parquet, with each row's `line` in the file and its
  `row_id`; `blocks` lists the blocks that hold those rows. `name` is NULL unless the file is a workbook.
- `raw_blocks`: rows as Parquet, with their `cells` and which of them the format stored as `numbers`.
  Readings share blocks, so a new export costs only the rows that changed. A `row_id` is 65,536 times
  the `block_id`, plus the row's position in the block.
- `raw_versions`: an input's `path` matched a `file` with that reading, at `seen_at` (UTC). `state` is
  `pending` until its run has analysed it, then `current`, then `earlier`. `redundant` marks a version
  that `accumulate` need not read. The mark holds only under the settings whose digest is in
  `judged_under`; under any others, the version is judged again.
"""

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
        """CREATE TABLE raw_sheets (
            reading_id BIGINT NOT NULL, sheet INTEGER NOT NULL, name VARCHAR, hidden BOOLEAN NOT NULL,
            encoding VARCHAR, separator VARCHAR, contents BLOB NOT NULL, blocks BIGINT[] NOT NULL
        )""",
        "CREATE TABLE raw_blocks (block_id BIGINT NOT NULL, data BLOB NOT NULL)",
        """CREATE TABLE raw_versions (
            version_id BIGINT NOT NULL, input VARCHAR NOT NULL, file VARCHAR NOT NULL,
            reading_id BIGINT NOT NULL, seen_at TIMESTAMP NOT NULL, state VARCHAR NOT NULL,
            redundant BOOLEAN, judged_under VARCHAR
        )""",
        # Format 1 does not say which files of a pattern are still there, so none of those is `current`.
        """INSERT INTO raw_versions BY NAME
        SELECT *, if(input = file AND version_id = max(version_id) OVER (PARTITION BY input),
            'current', 'earlier') AS state
        FROM format_1_versions ORDER BY version_id""",
        "DROP TABLE format_1_versions",
    ),
)
