"""A mistake in the project file is answered with its file, line, key and cause."""

import sys
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.errors import InputError
from schemas.loader import load_project
from schemas.project import Project

INPUT = '[[inputs]]\npath = "log.csv"\n'


def load(folder, text, **options):
    (folder / "ramflow.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_project(folder, **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            INPUT + "[analysis]\nconfidense = 0.9",
            'line 4: analysis.confidense: unknown key "confidense". Did',
        ),
        (INPUT + "[analysis]\nconfidence = 90", "line 4: analysis.confidence: should be less than or equal"),
        (INPUT + '[analysis]\nselection = "aic"', '"aic" is not a choice. Did you mean "aicc"?'),
        (INPUT + '[analysis]\nhorizon = "30"', 'found "30" in quotes'),
        (INPUT + "[analysis]\nhorizon = nan", "line 4: analysis.horizon"),
        (INPUT + '[[inputs]]\nkind = "events"', "line 3: inputs[2]: give either the `path` of a file"),
        ('[inputs]\npath = "log.csv"', "line 1: inputs: should be a list"),
        (INPUT + '[components."Pump 1"]\nfailure_cost = -1', 'line 4: components."Pump 1".failure_cost'),
        (INPUT + '[analysis]\nevaluate_at = [\n  1,\n  "x",\n]', "line 4: analysis.evaluate_at[2]"),
        ("as_of = 2017\n" + INPUT, 'line 1: as_of: "2017" should be a date'),
        ('name = "../up"\n' + INPUT, "line 1: name: names the output folder"),
        ('timezone = "Asia/Jakata"\n' + INPUT, 'Did you mean "Asia/Jakarta"?'),
        (INPUT + '[execution]\naddress = "tcp://127.0.0.1:1"', 'needs runner = "dask"'),
        (INPUT + '[systems.A]\nseries = ["A"]', "cannot contain itself"),
        ('name = "x"', "nothing to analyse"),
        ("name = ", "not valid TOML"),
        ("a = " + "[" * 5000, "nested too deeply"),
        (b'\nname = "caf\xe9"', "line 2: not UTF-8"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_mistake_is_located_and_explained(tmp_path, text, expected):
    with pytest.raises(InputError) as raised:
        load(tmp_path, text)
    assert str(raised.value).startswith(str(tmp_path / "ramflow.toml"))
    assert expected in str(raised.value)


def test_all_mistakes_are_listed_at_once(tmp_path):
    with pytest.raises(InputError, match=r"(?s)line 1: time_unit.*\n.*line 5: execution.workers"):
        load(tmp_path, 'time_unit = "day"\n' + INPUT + "[execution]\nworkers = 0")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_from_windows_editors(tmp_path, encoding):
    text = ('name = "café"\n' + INPUT).replace("\n", "\r\n")
    assert load(tmp_path, text.encode(encoding)).name == "café"


@pytest.mark.parametrize(
    ("as_of", "expected"),
    [
        (None, date(2001, 1, 1)),
        ("", date(2001, 1, 1)),
        ("2017-12-31", date(2017, 12, 31)),
        ("2017-12-31 06:00", datetime(2017, 12, 31, 6)),
        ("NOW", "now"),
    ],
)
def test_as_of_overrides_the_file(tmp_path, as_of, expected):
    assert load(tmp_path, "as_of = 2001-01-01\n" + INPUT, as_of=as_of).as_of == expected


def test_bare_file_is_not_read_as_a_pattern(tmp_path):
    (tmp_path / "log [1].csv").touch()
    project = load_project(tmp_path / "log [1].csv")
    assert [path.name for path in project.folder.glob(project.inputs[0].path)] == ["log [1].csv"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_in_an_old_encoding(tmp_path):
    (path := tmp_path / "caf\udce9.csv").touch()
    with pytest.raises(InputError, match="not valid Unicode"):
        load_project(path)


def test_missing_target_suggests_a_neighbour(tmp_path):
    (tmp_path / "failures.csv").touch()
    with pytest.raises(InputError, match=r'no such file or folder\. Did you mean "failures\.csv"'):
        load_project(tmp_path / "failure.csv")
    with pytest.raises(InputError, match="ramflow init"):
        load_project(tmp_path)


KEYS = st.sampled_from([*Project.model_fields, "path", "ttf", "series", "cron", "members", "runner", "x"])
VALUES = st.recursive(
    st.sampled_from(["1", "-1.5", "inf", '""', '"x"', "true", "2017-12-31", "06:00:00"]),
    lambda inner: (
        st.lists(inner, max_size=2).map(lambda items: f"[{', '.join(items)}]")
        | st.builds("{{ {} = {} }}".format, KEYS, inner)
    ),
)


@given(st.dictionaries(KEYS, VALUES, max_size=3))
def test_any_toml_gives_a_project_or_an_input_error(tmp_path_factory, settings):
    folder = tmp_path_factory.mktemp("project")
    try:
        assert isinstance(load(folder, "\n".join(f"{k} = {v}" for k, v in settings.items())), Project)
    except InputError as error:
        assert "ramflow.toml" in str(error)
