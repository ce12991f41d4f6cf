"""Comparing an export with its previous version. One that is cut short still reads as a valid log."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from duckdb import DuckDBPyConnection

from schemas.errors import InputError
from schemas.project import Project
from schemas.tables.intake import Findings
from tasks.intake.kept_reading import HOW_TO_ACCEPT
from tasks.intake.records import Records
from tasks.intake.validation import validate
from tasks.intake.versions.losses import Loss, find_loss
from tasks.stage import Output, Runner, stage, using, warn
from tasks.store.published import Published
from tasks.store.raw import row_ids
from tasks.store.versions import Version, latest_versions

# A large log that has grown, and in which few rows have changed, is not worth reading twice.
_LARGE_LOG, _FEW_CHANGES = 100_000, 0.01


def _any_replaced(
    project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version], *_: object
) -> bool:
    return any(_replaced(project, connection, ingested, number)[0] for number in range(len(project.inputs)))


@stage("Compare versions", needed=_any_replaced)
def compare_versions(
    project: Project,
    connection: DuckDBPyConnection,
    ingested: Sequence[Version],
    records: Records,
    last: Published | None = None,
) -> Output[None]:
    """Refuse an input that has lost much since the last accepted run, and warn of one that has lost some."""
    findings = []
    for number, settings in enumerate(project.inputs):
        old, new = _replaced(project, connection, ingested, number)
        if not old or _few_rows_lost(connection, old, new):
            continue
        # Both are read under today's settings, so a new filter does not pass for a loss.
        if (before := _read_alone(project, connection, old, last)) is None:
            continue
        is_whole_run = new == list(ingested) and project.as_of in (None, "now")
        after = records if is_whole_run else _read_alone(project, connection, new, last)
        if loss := find_loss(before, after, settings.accumulate):
            files = {each.file for each in (*old, *new)}
            findings.append(_report(project, files.pop() if len(files) == 1 else settings.key, loss))
    return Output(None, [(Findings, Findings.conform(findings))])


def _report(project: Project, file: str, loss: Loss) -> dict[str, str]:
    if loss.is_grave and not project.execution.accept_changes:
        raise InputError(f"{file}: {loss.message} Nothing is published.\n{HOW_TO_ACCEPT}")
    warn(f"{file}: {loss.message}")
    return {"file": file, "severity": "warning", "rule": loss.rule, "message": loss.message}


def _replaced(
    project: Project, connection: DuckDBPyConnection, ingested: Sequence[Version], number: int
) -> tuple[list[Version], list[Version]]:
    """The versions of an input that were current and are no longer, and those that have come instead."""
    settings = project.inputs[number]
    new = [each for each in ingested if each.input == number and each.current]
    files = {each.file for each in new}
    old = latest_versions(connection, number, settings.key, "current")
    if not old:  # after a migration or `forget`, each file's latest version stands in
        earlier = latest_versions(connection, number, settings.key, "earlier")
        old = [each for each in earlier if each.file in files]
    if settings.accumulate:  # a file that has gone is then no loss
        old = [each for each in old if each.file in files]
    elif any(each.file not in files for each in old):
        return old, new  # a missing file is weighed against the whole input
    unchanged = set(old) & set(new)
    return [each for each in old if each not in unchanged], [each for each in new if each not in unchanged]


def _few_rows_lost(connection: DuckDBPyConnection, old: Sequence[Version], new: Sequence[Version]) -> bool:
    before, after = (row_ids(connection, [each.reading_id for each in side]) for side in (old, new))
    lost = int(np.count_nonzero(~np.isin(before, after)))
    return lost == 0 or (_LARGE_LOG < len(before) <= len(after) and lost < _FEW_CHANGES * len(before))


def _read_alone(
    project: Project, connection: DuckDBPyConnection, versions: Sequence[Version], last: Published | None
) -> Records | None:
    """The records of these versions of one input, whatever the run's `as_of`. None if they give none."""
    if not versions:
        return None
    settings = project.inputs[versions[0].input]
    if settings.applies_to:  # the components that it names are in other inputs
        settings = settings.model_copy(update={"applies_to": (), "component": settings.key})
    analysis = project.analysis.model_copy(update={"max_rejected": 1.0})
    alone = project.model_copy(update={"inputs": (settings,), "as_of": None, "analysis": analysis})
    try:
        with using(Runner()):  # which tells nobody of its progress
            return validate(alone, connection, [replace(each, input=0) for each in versions], last)
    except InputError:
        return None
