"""The as-published projects give the figures that they gave in each release."""

import json
from dataclasses import replace
from fnmatch import fnmatchcase

import pytest

from benchmarks.compare import compare, read_tables, same
from tests.release.snapshots import STUDIES, each_release

# Room for another solver or another machine's arithmetic.
TOLERANCE = 1e-4
# Room for other random numbers. In one trial with other seeds, the release moved a bound by up to 6.6%,
# a bound on a probability by up to 0.033, and the expected number of spares by up to 1.5%.
BOUND_TOLERANCE = 0.10
PROBABILITY_NOISE = 0.05
SPARES_TOLERANCE = 0.03


def is_sampling_noise(change):
    if not (isinstance(change.before, float) and isinstance(change.after, float)):
        return False
    if change.table == "spares":
        return change.column in ("expected_failures", "coverage") and change.size < SPARES_TOLERANCE
    # The bounds on parameters come from quadrature, and all others from draws.
    if change.table == "fits" or not change.column.endswith(("_lower", "_upper", "probability_better")):
        return False
    if "probability" in change.column or "reliability" in change.column:
        return abs(change.after - change.before) < PROBABILITY_NOISE
    return change.size < BOUND_TOLERANCE


def departures(release, study, tables):
    """What differs from the release's figures, once the corrections are applied to those."""
    corrected = {
        (entry["table"], entry["column"], entry["row"]): entry.get("value")
        for entry in release.corrections("figure")
        if entry["study"] == study
    }
    sets = [entry for entry in release.corrections("figures") if study in entry["studies"]]
    unused = {entry["reason"] for entry in sets}
    for change in compare(release.load_rows(study), tables, TOLERANCE):
        place = (change.table, change.column, change.row)
        if covering := [entry["reason"] for entry in sets if covers(entry, change)]:
            unused -= set(covering)
            continue
        if place in corrected:
            change = replace(change, before=corrected.pop(place))
        if change.kind.startswith("missing"):
            yield str(change)
        elif not (same(change.before, change.after, TOLERANCE) or is_sampling_noise(change)):
            yield as_correction(release, study, change)
    yield from (f"{place} has a correction, but does not differ from the release" for place in corrected)
    yield from (f"Nothing differs from the release for this reason: {reason}" for reason in unused)


def covers(entry, change):
    return (
        change.kind.startswith("changed")
        and any(fnmatchcase(f"{change.table}.{change.column}", each) for each in entry["columns"])
        and any(fnmatchcase(change.row, each) for each in entry.get("rows", ["*"]))
    )


def as_correction(release, study, change):
    entry = {"releases": [release.commit], "study": study, "table": change.table, "column": change.column}
    entry |= {"row": change.row, "value": change.after, "reason": ""}
    lines = [f"{key} = {json.dumps(value)}" for key, value in entry.items() if value is not None]
    return "\n".join([f"[[figure]]  # was {change.before!r}", *lines])


@each_release
@pytest.mark.parametrize("study", STUDIES)
def test_an_as_published_project_keeps_its_figures(release, study, example):
    found = list(departures(release, study, read_tables(example(study, "as-published.toml").path)))
    advice = "If the release was wrong, add the entry to tests/release/corrections.toml with its reason."
    assert not found, "\n\n".join([advice, *found])
