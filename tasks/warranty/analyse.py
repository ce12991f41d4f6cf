"""The warranty branch of a run."""

from dataclasses import dataclass

import pandas as pd

from schemas.project import Project
from schemas.tables.life import Diagnostics, Fits, GofTests
from schemas.tables.warranty import JointCurves, Products, Warranty
from tasks.records import Records
from tasks.stage import stage


@dataclass(frozen=True)
class WarrantyResults:
    """Three tables of their own, and the products' rows of five that components share."""

    warranty: pd.DataFrame
    products: pd.DataFrame
    joint_curves: pd.DataFrame
    lifetimes: pd.DataFrame
    fits: pd.DataFrame
    gof_tests: pd.DataFrame
    diagnostics: pd.DataFrame
    intervals: pd.DataFrame


@stage("Warranty")
def analyse_warranty(project: Project, records: Records) -> WarrantyResults:
    from schemas.tables.intake import Lifetimes
    from schemas.tables.maintenance import Intervals

    tables = (Warranty, Products, JointCurves, Lifetimes, Fits, GofTests, Diagnostics, Intervals)
    return WarrantyResults(*(table.conform() for table in tables))
