"""Formats and faults. Every file in `faults` tells of the same five failures."""

import csv
import io
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from schemas.errors import InputError
from tasks.intake.cells import delimited, grid
from tasks.intake.sources import files

FAULTS = Path(__file__).parents[1] / "faults"
LOG = "component,start\nA,2024-01-01\nA,2024-01-11\n"


def assert_clean(site):
    assert site.components == ["007", "Pompé A"]
    assert site.times() == [572, 363.5, 982]
    assert site.times("ttr") == [1, 9, 2.5, 12, 6]
    assert site.counts["accepted"] == 5
    assert "rejected" not in site.counts


def workbook(sheets, hidden=(), merge=None):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if merge:
                sheet.merge_range(merge, "")
            for number, row in enumerate(rows):
                for at, value in enumerate(row):
                    style = (
                        book.add_format({"num_format": "[h]:mm"})
                        if isinstance(value, time | timedelta)
                        else None
                    )
                    sheet.write(number, at, value, style)
            if name in hidden:
                sheet.hide()
    return data.getvalue()


def clean_frame():
    return pd.read_csv(FAULTS / "clean.csv", dtype={"component": str}, parse_dates=["start", "end"])


@pytest.mark.parametrize("path", sorted(FAULTS.glob("[!.]*")), ids=lambda path: path.name)
def test_a_fault_changes_nothing(site, path):
    assert_clean(site.run(path))


def test_parquet(site):
    frame = clean_frame().assign(end=lambda rows: rows["end"] - rows["start"], extra=[[1]] * 5)
    frame["start"] = frame["start"].dt.tz_localize("Asia/Jakarta")
    frame.rename(columns={"end": "duration"}).to_parquet(site.folder / "log.parquet")
    assert_clean(site.run("log.parquet"))
    assert site.records.events["started_at"].min() == pd.Timestamp("2024-01-05 01:00")


def test_xlsx_with_a_sheet_for_each_component(site):
    sheets = {"Read me": [["Made by the night shift"]]}
    for name, rows in clean_frame().groupby("component"):
        cells = [[s.date(), s.time(), (e - s).to_pytimedelta()] for _, s, e in rows.itertuples(index=False)]
        sheets[name] = [["Pump log"], [], ["Date", "Time", "Downtime"], *cells]
    site.write("book.xlsx", workbook(sheets | {"old": sheets["007"]}, hidden=["old"]))
    assert_clean(site.run("book.xlsx"))
    assert site.records.events[["file", "line"]].iloc[0].tolist() == ["book.xlsx#007", 4]
    assert site.findings == [(0, "sheet_skipped")]
    assert site.run({"path": "book.xlsx", "sheet": "OLD"}).components == ["old"]
    with pytest.raises(InputError, match=r'no sheet "Pompe A". Did you mean "Pompé A"'):
        site.run({"path": "book.xlsx", "sheet": "Pompe A"})


def test_xlsx_numbers_are_never_ambiguous_and_merged_cells_are_filled(site):
    rows = [["component", "time"], [7, 1.234], ["", "2,5"], ["", 3]]
    site.write("book.xlsx", workbook({"Sheet1": rows}, merge="A2:A4"))
    assert site.run({"path": "book.xlsx", "decimal": ","}).times() == [1.234, 2.5, 3]
    assert site.components == ["7"]


def test_a_row_merged_over_two_lines_counts_once(site):
    assert site.read(workbook({"Sheet1": [["time"], [5], [""], [7]]}, merge="A2:A3")).times() == [5, 7]


def test_dates_that_a_spreadsheet_swapped_are_refused(site):
    cells = [
        datetime(2024, 5, 1),
        "15/01/2024",
        datetime(2024, 3, 2),
        "20/02/2024",
        datetime(2024, 9, 3),
        "28/03/2024",
    ]
    site.write("book.xlsx", workbook({"Sheet1": [["start"], *([cell] for cell in cells)]}))
    with pytest.raises(InputError, match=r"line 2.*swapped"):
        site.run("book.xlsx")


def test_lines_are_physical(site):
    site.read('Log\n\ncomponent,start,note\nA,2024-01-01,"two\n\nlines"\n\nA,never,\nA,2024-02-01,\n')
    assert site.findings == [(8, "bad_start")]
    assert site.records.events["line"].tolist() == [4, 9]


def test_a_broken_json_line_is_rejected_alone(site):
    site.read('{"time": 1.234}\n{"time": \n\n{"time": 3, "note": {"a": 1}}\n', duration_unit="hours")
    assert site.times() == [1.234, 3]
    assert site.findings == [(2, "bad_json")]


def test_shifted_and_cut_rows_are_reported(site):
    site.read("component,start,cost\n" + "A,2024-01-01,1,5\n" + "B,2024-01-01,2\n" * 10 + "C,2024-01-02")
    assert {(2, "extra_cells"), (13, "missing_cells")} <= set(site.findings)
    assert site.components == ["B", "C"]


def test_encoding_setting(site):
    data = LOG.replace("A", "泵站").encode("gbk")
    assert site.read(data, encoding="gbk").components == ["泵站"]
    with pytest.raises(InputError, match="line 2: not valid utf-8"):
        site.read(data, encoding="utf-8")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("component,start\n", "no rows below the header"),
        ("1\n2\n3\n", "found no header"),
        (bytes(range(256)) * 4, "not a workbook"),
        (b"PK\x03\x04 cut off", "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read as a workbook"),
        (b"PAR1 cut off", "cannot be read as Parquet"),
        ("<html><table>", "web page"),
        ('[{"time": 1},\n{"time": 2', "line 2: not a whole JSON array"),
        ('[{"time": 1}, 2]', "item 2 of the JSON array"),
        (b"\x1f\x8b cut off", "cannot be decompressed"),
        ('component,start,note\nA,2024-01-01,"6 inch\nA,2024-02-01,ok\n', "line 2: a cell opens a quote"),
        ('component,start,note\nA,2024-01-01,"\nA,2024-02-01,"\n', "line 2: a cell opens a quote"),
        (LOG + "start,component\n2024-03-01,A\n", "line 4: a second header"),
        ("component,start\nA,Q1 2024\n", 'should hold dates .* but holds "Q1 2024"'),
        ("component,start,start\nA,2024-01-01,2024-01-02\n", r'when an event began\?\n.*\n.*"start \(2\)"'),
        ("Gru,start\nK1,2024-01-01\nK2,2024-01-02\nK1,2024-01-03\n", '\n.*columns = { component = "Gru" }'),
        pytest.param(LOG + "," * 2000, "line 4: more than 2,000 columns", id="columns"),
        pytest.param(LOG + "x" * 100_001, "line 4: a cell is longer", id="cell"),
        pytest.param(LOG + '"' + "x" * 200_000 + '"', "line 4: a cell is longer", id="quoted cell"),
    ],
)
def test_refusals_name_the_cause(site, content, cause):
    with pytest.raises(InputError, match=f"log.csv.*{cause}"):
        site.read(content)


def test_limits_on_size(site, monkeypatch):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        book.add_worksheet().write("XFD1048576", 1)
    with pytest.raises(InputError, match="reaches to XFD1048576"):
        site.read(data.getvalue())
    expanded = sum(part.file_size for part in zipfile.ZipFile(data).infolist())
    monkeypatch.setattr(grid, "MOST_EXPANDED_BYTES", expanded - 1)
    with pytest.raises(InputError, match="expands to more than the limit"):
        site.read(data.getvalue())
    monkeypatch.setattr(files, "MOST_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        site.read(LOG)


def test_patterns_skip_locks_and_results_and_names_are_literal(site):
    for name in ("logs/a [1].csv", "logs/~$a.csv", "out/events.csv", "out/warehouse.duckdb", "ramflow.toml"):
        site.write(name, LOG)
    for path in ("**/*", "logs/a [1].csv", "logs/a [[]1].csv"):
        assert site.run(path).records.inputs["file"].tolist() == ["logs/a [1].csv"]
    for path, cause in (("*.xlsx", "no file"), ("logs", "a folder"), ("out/event.csv", "Did you mean")):
        with pytest.raises(InputError, match=cause):
            site.run(path)


def test_no_inputs(site):
    assert site.run().components == []
    assert site.records.as_of is None


def test_a_table_above_the_header_is_pointed_out(site):
    site.read("Z,2023-01-01\nZ,2023-02-01\nZ,2023-03-01\n" + LOG)
    assert site.findings == [(0, "rows_above_header")]


def test_a_file_that_grows_while_it_is_read_is_busy(site, monkeypatch):
    path = site.write("log.csv", LOG)
    monkeypatch.setattr(Path, "read_bytes", lambda _: path.write_text(LOG * 2) and LOG.encode())
    with pytest.raises(files.Busy, match="still being written"):
        site.run(path)


@given(
    st.lists(st.lists(st.text('aé ,"', max_size=4).map(str.strip), min_size=2, max_size=3), min_size=1),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_blocks_and_quotes_give_the_cells_that_were_written(rows, quoting):
    text = io.StringIO()
    csv.writer(text, quoting=quoting, lineterminator="\n").writerows(rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_BLOCK", 9)
        grid = delimited.split_text(text.getvalue(), ",", "utf-8", "log.csv")
    assert (grid.cells.to_pylist(), grid.line.tolist()) == (rows, list(range(1, len(rows) + 1)))


def test_a_workbook_keeps_the_leading_zeros_that_it_shows(site):
    with xlsxwriter.Workbook(site.folder / "register.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Asset", "Installed"])
        for row, number in enumerate([121, 4500], 1):
            sheet.write_number(row, 0, number, book.add_format({"num_format": "000000"}))
            sheet.write_string(row, 1, "2020-01-01")
    site.write("log.csv", "Asset,Date\n000121,2024-01-01\n")
    assert site.run("log.csv", "register.xlsx").components == ["000121", "004500"]


def test_a_stray_cell_far_below_a_table_keeps_its_line_and_costs_nothing(site):
    with xlsxwriter.Workbook(site.folder / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Asset", "Date", *(f"x{number}" for number in range(60))])
        for row, day in (
            (1, "2024-01-01"),
            (2, "2024-01-05"),
            (500_000, "2024-01-06"),
            (500_002, "2024-01-09"),
        ):
            sheet.write_row(row, 0, ["A", day])
        sheet.write(1_048_575, 0, "stray")
    site.run("log.xlsx")  # as one rectangle, it would be past the limit on cells
    assert (site.records.events["line"].tolist(), site.findings) == (
        [2, 3, 500_001, 500_003],
        [(1_048_576, "no_start")],
    )


def test_a_refusal_for_a_limit_names_it(site):
    titles = "".join(f"Note {'i' * number}\n" for number in range(120))
    assert "first 100 filled rows" in site.refusal(titles + "Asset,Date\nA,2024-01-01\n")
    site.read("Asset,Date\nA,2024-01-01\nA,2200-01-01\n")
    assert "1901 to 2199" in site.records.findings["message"].item()


def test_a_register_may_have_a_row_of_units(site):
    site.write("log.csv", "Asset,Date\nA,2024-01-01\n")
    site.write("register.csv", "Asset,Installed,Power,Length\n,,kW,m\nA,2020-01-01,5,3\nB,2020-01-01,7,9\n")
    assert site.run("log.csv", "register.csv").components == ["A", "B"]


@given(st.text("ab1 ,;\t\n\x0b\x85\u2028é", max_size=60), st.sampled_from(",;\t "), st.integers(1, 20))
def test_text_without_quotes_is_split_as_the_csv_module_splits_it(text, mark, block):
    expected = [
        (line, row) for line, row in enumerate(csv.reader(io.StringIO(text), delimiter=mark), 1) if row
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_BLOCK", block)
        found = delimited.split_text(text, mark, "utf-8", "log.csv")
    assert [
        each for each in zip(found.line, found.cells.to_pylist(), strict=True) if each[1] != [""]
    ] == expected
