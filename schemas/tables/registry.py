"""Every published table, in the order of the reference page."""

from schemas.tables.backtest import Backtest, Calibration
from schemas.tables.base import Table
from schemas.tables.caveats import Caveats
from schemas.tables.forecast import Effects, ForecastCurves, Outlook
from schemas.tables.history import Mcf, Modes, Performance
from schemas.tables.intake import (
    AssetAttributes,
    Assets,
    Claims,
    Events,
    Findings,
    Inputs,
    Lifetimes,
    Readings,
    Sales,
)
from schemas.tables.life import Components, Curves, Diagnostics, Fits, GofTests, Trends
from schemas.tables.maintenance import IntervalCurves, Intervals, Production, Spares, Worklist
from schemas.tables.runs import Runs
from schemas.tables.systems import Importance, SystemBlocks, Systems
from schemas.tables.warranty import (
    JointCurves,
    Products,
    Warranty,
    WarrantyBacktest,
    WarrantyBatches,
    WarrantyCurves,
    WarrantyOutlook,
)

TABLES: tuple[type[Table], ...] = (
    Worklist,
    Components,
    Outlook,
    Effects,
    Performance,
    Modes,
    Mcf,
    Systems,
    Importance,
    SystemBlocks,
    Intervals,
    IntervalCurves,
    Production,
    Spares,
    Warranty,
    Products,
    WarrantyOutlook,
    WarrantyCurves,
    WarrantyBatches,
    WarrantyBacktest,
    JointCurves,
    Curves,
    ForecastCurves,
    Fits,
    GofTests,
    Diagnostics,
    Trends,
    Caveats,
    Backtest,
    Calibration,
    Inputs,
    Findings,
    Events,
    Lifetimes,
    Claims,
    Sales,
    Assets,
    AssetAttributes,
    Readings,
    Runs,
)

# Schema `history` holds these for every published run, behind the columns `run_id` and `as_of`.
HISTORY: tuple[type[Table], ...] = (Components, Systems, Intervals, Warranty)
