"""The flow. Deployments store the path `flows._flow.analyse`, so neither name may change.

ingest -> validate -+-> history -+-> fleet model, fits -> forecast -> advice -> the rest -+-> publish
                    |            +-> performance, repairs, backtest ----------------------+   and present
                    +-> warranty ---------------------------------------------------------+

The runner stores each stage's tables as it returns.
"""

import json
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows._check import check_settings
from flows._runner import LocalRunner
from schemas.errors import InputError
from schemas.loader import load_project
from schemas.project import Project
from schemas.version import VERSION
from tasks.analysis.advice import advise
from tasks.analysis.backtest import backtest
from tasks.analysis.capital import plan_capital
from tasks.analysis.changes import report_changes
from tasks.analysis.fits import fit_components
from tasks.analysis.forecast import forecast_failures, learn_fleet
from tasks.analysis.modes import fit_modes
from tasks.analysis.outlook import plan_outlook
from tasks.analysis.performance import measure_performance
from tasks.analysis.production import plan_production
from tasks.analysis.repairs import weigh_repairs
from tasks.analysis.review import earlier_run, review_runs
from tasks.analysis.routine import advise_on_jobs
from tasks.analysis.scenarios import compare_scenarios
from tasks.analysis.spares import plan_spares
from tasks.analysis.systems import analyse_systems
from tasks.analysis.warranty import analyse_warranty
from tasks.analysis.worklist import rank_work
from tasks.errors import RunError
from tasks.intake import Version, compare_versions, ingest, keep_versions, prune_versions, validate
from tasks.intake.records import Records
from tasks.intake.waiting import once_at_rest
from tasks.model import build_history
from tasks.model.histories import Histories
from tasks.store.earlier import EarlierRuns
from tasks.store.publish import remove_outdated
from tasks.store.published import last_published
from tasks.store.reading import PAGES, REPORT
from tasks.store.runs import Run
from tasks.store.writing import written_aside

if TYPE_CHECKING:
    from prefect import Flow

    analyse: Flow[..., Path]


def run_project(project: Project, out: Path | None, runner: LocalRunner) -> Path:
    """The stages of a run. Under Prefect each is a task, downstream of those whose results it is given."""
    with runner.start(project, out) as run:
        ingested = once_at_rest(project, lambda: ingest(project, run.warehouse))
        run.record(looks_back=runner.looks_back)
        _analyse(run, *_read(project, run, ingested, runner.looks_back))
        keep_versions(run.warehouse, ingested)
        results = runner.publish(run)
        _report(project, run, results)
        _renew_pages(run, results)
        runner.alert(project, run, results)
        runner.post_artifacts(project, run, results)
        with run.despite_failure("The earlier versions of the inputs could not be pruned"):
            prune_versions(project, run.warehouse, ingested)
        failures = [] if runner.looks_back else _deliver(project, run, results)
    if failures:
        raise RunError(f"The results are published in {results}. {' '.join(failures)}")
    return results


def _read(project: Project, run: Run, ingested: list[Version], looks_back: bool) -> tuple[Project, Histories]:
    """All that needs the records themselves, which take too much memory to keep.

    The project comes back with the systems that only the records can tell.
    """
    last = last_published(run.warehouse, project, run.home)
    records = validate(project, run.warehouse, ingested, last, looks_back)
    compare_versions(project, run.warehouse, ingested, records, last)
    completed = project.with_machines_as_systems(records.logged)
    histories = build_history(completed, records)
    check_settings(completed, records, histories)
    _record_reading(project, run, records)
    analyse_warranty(project, records)
    return completed, histories


def _analyse(run: Run, project: Project, histories: Histories) -> None:
    # These four mostly use one core, so they go while another stores the log. The fits then have all the
    # cores.
    trend = measure_performance(project, histories)
    routine = weigh_repairs(project, histories)
    backtest(project, histories)
    fleet = learn_fleet(project, histories)
    fits = fit_components(project, histories)
    modes = fit_modes(project, histories)
    forecast = forecast_failures(project, histories, fits, fleet)
    weights = analyse_systems(project, histories, fits, forecast)
    advice = advise(project, histories, fits, modes, forecast, routine)
    services = advise_on_jobs(project, histories, routine, advice)
    report_changes(project, histories, advice)
    next_year = plan_outlook(project, histories, advice, forecast, trend)
    compare_scenarios(project, histories, fits, forecast, advice, services, next_year)
    plan_capital(project, histories, forecast, advice)
    plan_production(project, histories, fits, advice)
    plan_spares(project, histories, fits, forecast, advice)
    worklist = rank_work(project, histories, fits, forecast, advice, weights, services)
    earlier = EarlierRuns(run.warehouse, project.name, histories.as_of)
    if then := earlier_run(histories, earlier):
        run.record(compared_with=then.run_id)
        review_runs(project, histories, worklist, then, earlier)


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
        return tracked(partial(run_target, target, out, as_of, accept_changes), out, as_of)

    return analyse


def __getattr__(name: str) -> Any:
    if name == "analyse":
        return _prefect_flow()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _record_reading(project: Project, run: Run, records: Records) -> None:
    """What a reader needs to make sense of the times in the other tables, and the next run to read alike."""
    unit = records.time_unit
    run.record(
        as_of=records.as_of, time_unit=unit, life_unit=records.life_unit, horizon=project.horizon(unit)
    )
    run.record(readings=json.dumps(records.stored_readings))
    if records.unit_is_kept:  # so that `runs.settings` gives this run in any folder
        run.record(settings=project.model_copy(update={"time_unit": unit}).model_dump_json())


def _report(project: Project, run: Run, results: Path) -> None:
    """The last report stays until the new one is whole, so a reader never finds none."""
    report = run.folder / REPORT
    if not project.analysis.report:
        return remove_outdated(report)
    kept = f", so {report} is still that of an earlier run" if report.exists() else ""
    with run.despite_failure(f"The report could not be written{kept}"), written_aside(report) as path:
        from tasks.presentation.report import write_report  # slow to import, and not every run wants it

        write_report(results, path)


def _deliver(project: Project, run: Run, results: Path) -> list[str]:
    """One delivery that fails does not stop the others. Gives a sentence for each failure."""
    failures = []
    for export in project.exports:
        from tasks.presentation.export.delivery import deliver  # slow to import

        try:
            deliver(project, export, results, run.run_id)
        except (InputError, RunError) as error:
            failures.append(f"They were not delivered to {error}")
            run.note(f"The results were not delivered to {error}")
    return failures


def _renew_pages(run: Run, results: Path) -> None:
    """What `ramflow show` wrote earlier would otherwise pass for current."""
    if (run.folder / PAGES).is_dir():
        with run.despite_failure(f"The pages in {run.folder / PAGES} are still those of an earlier run"):
            from tasks.presentation.report import renew_single_pages

            renew_single_pages(results)
