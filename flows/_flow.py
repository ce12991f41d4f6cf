"""The flow. Deployments store the path `flows._flow.analyse`, so neither name may change.

ingest -> validate -+-> history -+-> fit, modes -> forecast, advice -> the rest -+-> publish -> present
                    |            +-> performance, backtest ----------------------+
                    +-> warranty ------------------------------------------------+
"""

from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows._check import check_settings
from flows._runner import LocalRunner
from schemas.loader import load_project
from schemas.project import Project
from schemas.version import VERSION
from tasks.backtest import backtest
from tasks.fitting import fit_components
from tasks.forecast import forecast_failures, plan_outlook
from tasks.history import build_history, measure_performance
from tasks.intake import Version, compare_versions, ingest, keep_versions, prune_versions, validate
from tasks.intake.waiting import once_at_rest
from tasks.intervals import advise
from tasks.modes import fit_modes
from tasks.production import plan_production
from tasks.records import Histories
from tasks.spares import plan_spares
from tasks.stage import meanwhile
from tasks.store.publish import publish, set_aside, written_aside
from tasks.store.reading import REPORT
from tasks.store.runs import Run
from tasks.systems import analyse_systems
from tasks.warranty import analyse_warranty
from tasks.worklist import rank_work

if TYPE_CHECKING:
    from prefect import Flow

    analyse: Flow[..., Path]


def run_project(project: Project, out: Path | None, runner: LocalRunner) -> Path:
    """The stages of a run. Under Prefect each is a task, downstream of those whose results it is given."""
    with runner.start(project, out) as run:
        ingested = once_at_rest(project, lambda: ingest(project, run.warehouse))
        results = _analyse_and_publish(project, run, ingested)
        runner.alert(project, run, results)
        if project.analysis.report:
            _report(run, results)
        runner.post_artifacts(project, run, results)
        with run.despite_failure("The earlier versions of the inputs could not be pruned"):
            prune_versions(project, run.warehouse, ingested)
        return results


def _analyse_and_publish(project: Project, run: Run, ingested: list[Version]) -> Path:
    records = validate(project, run.warehouse, ingested)
    changes = compare_versions(project, run.warehouse, ingested, records)
    histories = build_history(project, records)
    check_settings(project, records, histories)
    run.record_units(project, records)
    warranty = analyse_warranty(project, records)
    inputs = set_aside(run, records)
    del records  # fitting needs the memory

    fits = fit_components(project, histories)
    fitted = set_aside(run, fits)
    # Fitting uses every core. What follows uses one, which leaves another for DuckDB's work.
    with meanwhile(partial(set_aside, run, histories)) as lifetimes:
        modes = fit_modes(project, histories)
        forecast = forecast_failures(project, histories, fits)
    with meanwhile(partial(_add_up, project, run, histories)) as performance:
        outlook = plan_outlook(project, histories, fits, forecast)
        systems = analyse_systems(project, histories, fits, forecast)
        advice = advise(project, histories, fits, modes)
        production = plan_production(project, histories, fits, advice)
        spares = plan_spares(project, histories, fits, forecast, advice)
        worklist = rank_work(project, histories, fits, forecast, advice, systems)
        scores = backtest(project, histories) if project.analysis.backtest else None
    del histories  # writing a wide table needs the memory

    keep_versions(run.warehouse, ingested)
    past = inputs, changes, lifetimes.result(), performance.result(), fitted, modes
    future = forecast, outlook, systems, advice, production, spares, worklist, warranty, scores
    return publish(run, *past, *future)


def _add_up(project: Project, run: Run, histories: Histories) -> object:
    return set_aside(run, measure_performance(project, histories))


def run_target(
    target: Path, out: Path | None, as_of: str | None, accept_changes: bool, runner: LocalRunner
) -> Path:
    """`analyse`, by any runner."""
    project = load_project(Path(target), as_of)
    if accept_changes:
        execution = project.execution.model_copy(update={"accept_changes": True})
        project = project.model_copy(update={"execution": execution})
    return run_project(project, out, runner)


@cache
def _prefect_flow() -> "Flow[..., Path]":
    """Built when first asked for, so that `--untracked` can run the stages without importing Prefect."""
    from prefect import flow

    from flows._prefect.tracking import tracked

    @flow(name="ramflow", version=VERSION, retries=0, persist_result=False)
    def analyse(
        target: Path, out: Path | None = None, as_of: str | None = "", accept_changes: bool = False
    ) -> Path:
        """Analyse maintenance records and publish the results. Returns the path of results.duckdb.

        Args:
            target: A project file, a folder that holds ramflow.toml, or a bare data file.
            out: The output folder. Default: the project's `output` setting, else ramflow-output/NAME.
            as_of: A date (2017-12-31), a time (2017-12-31T06:00) or "now". Default: the project's.
            accept_changes: Go on although an input has lost many rows since its previous version.
        """
        return tracked(partial(run_target, target, out, as_of, accept_changes), as_of)

    return analyse


def __getattr__(name: str) -> Any:
    if name == "analyse":
        return _prefect_flow()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _report(run: Run, results: Path) -> None:
    with run.despite_failure("The report could not be written"), written_aside(run.folder / REPORT) as path:
        from tasks.presentation.report import write_report  # slow to import, and not every run wants it

        write_report(results, path)
