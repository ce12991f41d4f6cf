"""Exports are read back with other libraries than wrote them, and compared with the database."""

import csv
import re
from datetime import datetime

import duckdb
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from schemas.tables.registry import HISTORY, TABLES
from tasks.errors import RunError
from tasks.presentation.export import export_results, workbook

TEXTS = ["=1+1", "<script>", 'O\'Brien "A"|x', "+1", "-2+3", "@SUM(A1)", " =1", "'=1", "a;=1+1;", "007"]
TEXTS += ["two\nlines", "<r><t>x</t></r>", "_x0041_", "bell\x07", "泵 ñ 🙂", "http://localhost/", "{=1}"]
LABELS = {table.table_name(): table.table_name() for table in TABLES}
LABELS |= {f"history_{table.table_name()}": f"history.{table.table_name()}" for table in HISTORY}
LABELS["monthly_performance"] = "monthly_performance ORDER BY ALL"


def database(folder, values, kind="VARCHAR", table="things"):
    with duckdb.connect(folder / "results.duckdb") as connection:
        connection.execute(f"CREATE TABLE {table} AS SELECT unnest(?::{kind}[]) AS value", [values])
    return folder / "results.duckdb"


def read_csv(path, **dialect):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, **dialect))


def unmarked(cell):
    """The way back that docs/methods/report.md gives."""
    return re.sub(r"""(^\s*|[;\t\r\n]"*)'([=+@'-])""", r"\1\2", cell)


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_every_table_comes_back_as_it_is_in_the_database(example, tmp_path, format):
    results = example("grate-cooler")
    paths = export_results(results.path, tmp_path, format)
    assert sorted(tmp_path.iterdir()) == sorted(paths)
    read = {"csv": pd.read_csv, "parquet": pd.read_parquet}.get(format)
    found = (
        {path.stem: read(path) for path in paths}
        if read
        else pd.read_excel(paths[0], None, engine="calamine")
    )
    assert set(found) - {"column reference"} == set(LABELS)
    for label, name in LABELS.items():
        stored = results.frame(f"FROM {name}")
        assert list(found[label].columns) == list(stored.columns)
        assert len(found[label]) == len(stored)
        for column in stored:
            want, got = stored[column].dropna(), found[label][column].dropna()
            if want.dtype.kind == "M":
                assert (abs(pd.to_datetime(got, format="ISO8601") - want) < pd.Timedelta("1s")).all()
            elif want.dtype.kind in "fib":
                assert got.astype(float).tolist() == pytest.approx(want.astype(float).tolist(), rel=1e-12)
            else:
                assert [unmarked(str(each)) for each in got] == [each for each in want if each]


def test_parquet_and_xlsx_keep_text_as_it_is_and_hold_no_formula(tmp_path):
    path = database(tmp_path, TEXTS)
    (parquet,) = export_results(path, tmp_path, "parquet")
    assert pd.read_parquet(parquet)["value"].tolist() == TEXTS
    (book,) = export_results(path, tmp_path, "xlsx")
    assert [value for (value,) in sheets(book)["things"][1:]] == TEXTS
    cells = openpyxl.load_workbook(book)["things"]["A"]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_csv_marks_only_what_could_run_and_says_so(tmp_path, capsys):
    (path,) = export_results(database(tmp_path, [*TEXTS[:3], "V-belt", "a;=1"]), tmp_path, "csv")
    assert [cell for (cell,) in read_csv(path)[1:]] == ["'=1+1", *TEXTS[1:3], "V-belt", "a;'=1"]
    assert "2 cells" in capsys.readouterr().err
    assert path.read_bytes().startswith(b"\xef\xbb\xbfvalue\n")


def test_csv_leaves_negative_numbers_alone(tmp_path, capsys):
    (path,) = export_results(database(tmp_path, [-1.5, 0.1 + 0.2], "DOUBLE"), tmp_path, "csv")
    assert [float(cell) for (cell,) in read_csv(path)[1:]] == [-1.5, 0.1 + 0.2]
    assert not capsys.readouterr().err


@settings(max_examples=8)
@given(st.lists(st.text("=+-@';,\"\t\r\n a1", min_size=1, max_size=6), min_size=150, max_size=150))
def test_no_csv_cell_starts_a_formula_under_any_separator_and_the_text_can_be_had_back(
    tmp_path_factory, texts
):
    folder = tmp_path_factory.mktemp("csv")
    with duckdb.connect(folder / "results.duckdb") as connection:
        connection.execute("CREATE TABLE things AS SELECT 1 AS id, unnest(?) AS value", [texts])
    (path,) = export_results(folder / "results.duckdb", folder, "csv")
    assert [unmarked(cell) for _, cell in read_csv(path)[1:]] == texts
    for delimiter in ",;\t":
        cells = [cell for row in read_csv(path, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_rows_beyond_a_sheet_continue_on_the_next(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 5)
    (book,) = export_results(database(tmp_path, list(range(12)), "BIGINT"), tmp_path, "xlsx")
    parts = [rows for name, rows in sheets(book).items() if name.startswith("things")]
    assert [rows[0] for rows in parts] == [["value"]] * 3
    assert [value for rows in parts for (value,) in rows[1:]] == list(range(12))
    assert '"things (3)"' in capsys.readouterr().err


@pytest.mark.parametrize("text", ["0123456789" * 7000, "🙂" * 20_000], ids=["letters", "two units each"])
def test_text_beyond_a_cell_is_whole_on_another_sheet(tmp_path, capsys, text):
    (book,) = export_results(database(tmp_path, ["x" * 32_767, text]), tmp_path, "xlsx")
    found = sheets(book)
    assert found["things"][1] == ["x" * 32_767]
    assert "long text" in found["things"][2][0]
    assert {tuple(row[:3]) for row in found["long text"][1:]} == {("things", 3, 1)}
    assert "".join(row[4] for row in found["long text"][1:]) == text
    assert "long text" in capsys.readouterr().err


def test_a_date_before_excels_calendar_is_text(tmp_path):
    dates = [datetime(1887, 5, 1), datetime(2020, 2, 29, 13, 5)]
    (book,) = export_results(database(tmp_path, dates, "TIMESTAMP"), tmp_path, "xlsx")
    assert sheets(book)["things"][1:] == [["1887-05-01 00:00:00"], [dates[1]]]


def test_a_table_that_a_user_added_stays_inside_the_folder(tmp_path):
    path = database(tmp_path, ["x"], table='"../my ""notes"""')
    assert export_results(path, tmp_path / "export", "csv") == [tmp_path / "export" / "___my__notes_.csv"]


@pytest.mark.parametrize(("format", "name"), [("csv", "things.csv"), ("xlsx", "results.xlsx")])
def test_a_file_that_cannot_be_replaced_is_named_and_nothing_is_left_behind(tmp_path, format, name):
    (tmp_path / "export" / name).mkdir(parents=True)
    with pytest.raises(RunError, match=f"Cannot write .*{name}"):
        export_results(database(tmp_path, ["x"]), tmp_path / "export", format)
    assert [path.name for path in (tmp_path / "export").iterdir()] == [name]


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_equal_results_give_equal_bytes(tmp_path, format):
    path = database(tmp_path, TEXTS)
    (first,), (second,) = (export_results(path, tmp_path / each, format) for each in "ab")
    assert first.read_bytes() == second.read_bytes()


def test_a_view_too_large_for_an_export_is_left_out_with_word_of_it(example, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("tasks.presentation.export.catalogue._MOST_ROWS_OF_A_VIEW", 10)
    paths = export_results(example("grate-cooler").path, tmp_path, "parquet")
    assert {path.stem for path in paths} == set(LABELS) - {"monthly_performance"}
    assert "The view monthly_performance has" in capsys.readouterr().err
