"""One stage by itself, for tests and benchmarks that need no warehouse."""

from types import SimpleNamespace

from schemas.tables.registry import TABLES


def run_stage(stage, *arguments):
    """The stage's `result`, and every table by its name: the rows that this stage gave, checked."""
    output = stage.function(*arguments)
    tables = {table.table_name(): table.conform() for table in TABLES}
    for table in dict(output.tables):
        frames = (table.conform(frame) for each, frame in output.tables if each is table)
        tables[table.table_name()] = table.checked(table.concat(frames))
    return SimpleNamespace(result=output.result, **tables)
