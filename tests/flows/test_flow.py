"""The flow as a Python user meets it, beside their own code."""

import json
import logging
import subprocess
import sys

import pytest

from flows import InputError


def python(script, folder):
    run = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    return run.stdout


def write(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(f"print({name!r})")


def test_a_users_own_folders_import_beside_ours(tmp_path):
    theirs = ["flows/etl.py", "tasks/load.py", "schemas/orders.py"]
    write(tmp_path, *theirs)
    script = "import flows.etl, tasks.load, schemas.orders, flows; print(flows.RunError.__name__)"
    assert python(script, tmp_path).split() == [*theirs, "RunError"]


def test_a_users_flows_do_not_need_our_tasks(tmp_path):
    write(tmp_path, "flows/etl.py", "tasks.py")
    assert python("import flows.etl, tasks", tmp_path).split() == ["flows/etl.py", "tasks.py"]


@pytest.mark.parametrize("entrypoint", ["flows.analyse", "flows._flow.analyse"])
def test_the_entrypoints_that_released_deployments_stored(entrypoint):
    from prefect.flows import load_flow_from_entrypoint

    from flows import analyse

    assert load_flow_from_entrypoint(entrypoint) is analyse
    assert (analyse.name, analyse.__module__, analyse.__name__) == ("ramflow", "flows._flow", "analyse")


def test_no_log_filter_is_installed():
    import flows._prefect.tracking  # noqa: F401

    loggers = [logging.getLogger(name) for name in (None, *logging.root.manager.loggerDict)]
    homes = {each.__module__.partition(".")[0] for logger in loggers for each in logger.filters}
    assert not homes & {"flows", "tasks"}


def test_the_flows_plain_function_runs_untracked(plant, results_in):
    from flows import analyse

    assert analyse.fn(str(plant), plant / "out") == plant / "out/results.duckdb"
    run = results_in(plant / "out").row("FROM runs")
    assert run["flow_run_id"] is None
    with pytest.raises(InputError, match="nowhere"):
        analyse.fn(plant / "nowhere")


def stages(results):
    return set(json.loads(results.value("SELECT stage_seconds FROM runs")))


def test_a_stage_with_nothing_to_do_is_absent(example, run_files):
    assert stages(example("motorcycle-warranty")) == {"Ingest", "Validate", "Warranty", "Store", "Publish"}
    given = run_files({"ramflow.toml": '[components.Fan]\nttf = { distribution = "exponential", rate = 1 }'})
    analysis = {"History", "Components", "Forecast", "Outlook", "Advice", "Spares", "Worklist"}
    assert stages(given) == {*analysis, "Scenarios", "Store", "Publish"}


def test_a_run_records_its_life_unit(run_files):
    files = {"ramflow.toml": 'life_unit = "km"\n[[inputs]]\npath = "a.csv"', "a.csv": "time\n5\n7\n9\n"}
    assert run_files(files).value("SELECT life_unit FROM runs") == "km"
