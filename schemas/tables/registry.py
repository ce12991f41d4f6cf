"""Every published table, in the order of the reference page."""

from functools import cache

from schemas.tables import (
    backtest,
    caveats,
    changes,
    forecast,
    history,
    intake,
    life,
    maintenance,
    planning,
    review,
    routine,
    runs,
    systems,
    warranty,
    warranty_causes,
)
from schemas.tables.base import Column, Table
from schemas.tables.views import VIEWS

TABLES: tuple[type[Table], ...] = (
    maintenance.Worklist,
    review.Review,
    review.TrackRecord,
    life.Components,
    forecast.YearOutlook,
    forecast.Outlook,
    forecast.Effects,
    history.Performance,
    changes.Changes,
    changes.FollowedChanges,
    history.Modes,
    history.Mcf,
    systems.Systems,
    systems.Importance,
    systems.SystemBlocks,
    maintenance.Intervals,
    maintenance.IntervalCurves,
    routine.RoutineJobs,
    routine.RepairEffects,
    maintenance.Production,
    maintenance.Spares,
    planning.Scenarios,
    planning.CapitalPlan,
    planning.CapitalYears,
    planning.CapitalBacktest,
    warranty.Warranty,
    warranty.Products,
    warranty.WarrantyTotal,
    warranty_causes.WarrantyDrivers,
    warranty_causes.WarrantyAlarms,
    warranty.WarrantyExtensions,
    warranty.WarrantyOutlook,
    warranty.WarrantyCurves,
    warranty.WarrantyBatches,
    warranty.WarrantyBacktest,
    warranty.JointCurves,
    life.Curves,
    forecast.ForecastCurves,
    life.Fits,
    life.GofTests,
    life.Diagnostics,
    life.Trends,
    caveats.Caveats,
    backtest.Backtest,
    backtest.Calibration,
    intake.Inputs,
    intake.Findings,
    intake.Events,
    intake.Lifetimes,
    intake.Claims,
    intake.Sales,
    intake.Assets,
    intake.AssetAttributes,
    intake.Readings,
    runs.Runs,
)

# Schema `history` holds these for every published run, behind the columns `run_id` and `as_of`.
HISTORY: tuple[type[Table], ...] = (
    life.Components,
    systems.Systems,
    maintenance.Intervals,
    warranty.Warranty,
    maintenance.Worklist,
    forecast.Outlook,
    forecast.YearOutlook,
)


def history_name(table: type[Table]) -> str:
    return f"history.{table.table_name()}"


def history_columns(table: type[Table]) -> tuple[Column, ...]:
    return (*(each for each in runs.Runs.columns() if each.name in ("run_id", "as_of")), *table.columns())


@cache
def published_names() -> dict[str, tuple[Column, ...]]:
    """The columns of all that a query of the results can name."""
    return (
        {each.table_name(): each.columns() for each in TABLES}
        | {each.name: each.columns for each in VIEWS}
        | {history_name(each): history_columns(each) for each in HISTORY}
    )
