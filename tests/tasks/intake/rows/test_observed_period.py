"""Rows after a fixed `as_of` are told of once, with their number and the newest date."""

import pytest

PROJECT = '{}\n[analysis]\nbacktest = false\n[[inputs]]\npath = "*.csv"\n'
LOGS = {
    "a.csv": "component,start\nFan,2024-01-05\nFan,2024-02-11\nFan,2024-03-01\nFan,2024-07-09\n",
    "b.csv": "component,start\nPump,2024-01-20\nPump,2024-03-02\nPump,2024-04-15\n",
}
LEFT_OUT = "leaves out 3 later rows in 2 files, dated up to 2024-07-09."


@pytest.mark.parametrize(
    ("setting", "options", "message", "log"),
    [
        (
            "as_of = 2024-03-01",
            [],
            f"`as_of` is fixed at 2024-03-01, which {LEFT_OUT} "
            'To bring the results up to date, set as_of = "now" in the project file.',
            "Warning: ",
        ),
        (
            'as_of = "now"',
            ["--as-of", "2024-03-01"],
            f"As asked, this run looks back to 2024-03-01, and {LEFT_OUT}",
            "",
        ),
    ],
)
def test_rows_after_as_of_are_a_finding(cli, tmp_path, results_in, setting, options, message, log):
    for name, text in {**LOGS, "ramflow.toml": PROJECT.format(setting)}.items():
        (tmp_path / name).write_text(text)
    ended, results = cli("run", ".", "--untracked", "--out", "out", *options), results_in("out")
    found = results.rows("SELECT file, severity, message FROM findings WHERE rule = 'after_as_of'")
    assert found == [("a.csv", "warning", message)]
    assert results.value("SELECT sum(ignored) FROM inputs") == 3
    assert log + message in ended.stderr.splitlines()
    assert message in ended.stdout
    assert ("leaves out" in cli("check", ".").stdout) == (not options)


@pytest.mark.parametrize("setting", ["", 'as_of = "now"', "as_of = 2024-07-09"])
def test_no_finding_unless_a_fixed_date_hides_rows(run_files, setting):
    planned = "" if "2024" in setting else "Pump,2199-01-01\n"
    results = run_files({**LOGS, "b.csv": LOGS["b.csv"] + planned, "ramflow.toml": PROJECT.format(setting)})
    assert results.rows("FROM findings WHERE rule = 'after_as_of'") == []


def test_a_later_row_of_an_ignored_type_is_not_counted(run_files):
    log = "component,start,type\nFan,2024-01-05,fault\nFan,2024-04-01,fault\nFan,2024-05-01,visit\n"
    project = PROJECT.format("as_of = 2024-03-01") + 'types = { failure = "fault", ignore = "visit" }'
    results = run_files({"a.csv": log, "ramflow.toml": project})
    message = results.value("SELECT message FROM findings WHERE rule = 'after_as_of'")
    assert "leaves out 1 later row, dated up to 2024-04-01." in message
