"""Invented exports of unlike systems and languages, none of which needs a setting."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from pathlib import Path

import pyarrow as pa
import pytest

from schemas.errors import InputError
from tasks.intake.cells import packed

EXPORTS = Path(__file__).parent / "exports"
LOG = b"start,end\n2024-01-01,2024-01-02\n2024-01-11,2024-01-13\n"


@pytest.mark.parametrize(
    ("name", "components", "repair_hours", "costs"),
    [
        ("maximo", ["11430", "11450"], [3, 1.5, 6], 1650),
        ("sap-german", ["10004711"], [2.5, 12], 0),
        ("spanish", ["BOM-01"], [2, 3], 3500.5),
        ("portuguese", ["MT-01"], [2.5, 30], 4600),
        ("french", ["Four 1"], [2.5, 4], 2100.5),
        ("german", ["Presse 1"], [2, 3], 360),
        ("indonesian", ["DT-01", "DT-02"], [2, 26, 2, 3], 0),
        ("fleet", ["Van 1"], [26, 26], 1470),
        ("hand-kept", ["Big press", "Lathe"], [2, 0.333333, 0.5, 0.75, 0.166667], 0),
        ("scada", ["P-1", "P-2"], [2] * 6, 0),
        ("split-dates", ["A"], [2, 1.5], 0),
    ],
)
def test_an_export_runs_without_settings_or_doubts(site, name, components, repair_hours, costs):
    site.run(EXPORTS / f"{name}.csv", time_unit="hours")
    assert (site.components, site.times("ttr"), site.failures) == (
        components,
        repair_hours,
        len(repair_hours),
    )
    assert (site.records.events["cost"].sum(), site.findings) == (costs, [])


def test_an_unknown_language_is_read_by_its_contents_and_says_so(site):
    site.run(EXPORTS / "italian.csv")
    assert (site.components, site.times("ttr")[:2]) == (["M-1", "M-2"], [3, 1])
    assert site.rules == ["inferred_column"] * 2
    assert 'end = "Fine guasto", duration = "Minuti"' in site.records.inputs["inferred"].item()


def test_a_json_array_of_nested_objects_with_unix_times(site):
    first = 1_704_096_000_000  # 2024-01-01 08:00 UTC, in milliseconds
    rows = [
        {
            "vehicle": {"name": "Truck 1"},
            "startTime": first + day * 86_400_000,
            "endTime": first + day * 86_400_000 + 7_200_000,
        }
        for day in (0, 10)
    ]
    for text in (json.dumps(rows), json.dumps({"page": 1, "data": rows}, indent=1)):
        assert (site.read(text).components, site.times(), site.times("ttr")) == (["Truck 1"], [238], [2, 2])
        assert str(site.records.events["started_at"][0]) == "2024-01-01 08:00:00"


def zipped(data, names=("log.csv",)):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for name in names:
            files.writestr(name, data)
    return archive.getvalue()


@pytest.mark.parametrize(
    "compress",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        zipped,
        lambda data: pa.compress(data, "zstd", asbytes=True),
    ],
)
def test_compressed_files_unpack_within_the_limit(compress, monkeypatch):
    assert packed.unpacked(compress(LOG), "log") == LOG
    monkeypatch.setattr(packed, "MOST_FILE_BYTES", len(LOG) - 1)
    with pytest.raises(InputError, match="expands to more than the limit"):
        packed.unpacked(compress(LOG), "log")


def test_a_compressed_log_is_named_without_its_endings(site):
    site.write("kiln.csv.gz", gzip.compress(LOG))
    assert (site.run("kiln.csv.gz").components, site.times()) == (["kiln"], [9])
    assert "an archive of 2 files" in site.refusal(zipped(LOG, ["a.csv", "b.csv"]))
