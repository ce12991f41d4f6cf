"""A reading is a value: it can be varied, and tried again with an account of its own."""

from dataclasses import replace

from schemas.project import Project
from tasks.intake import Version
from tasks.intake.cells.formats import read_grids
from tasks.intake.kind import InputBatch
from tasks.intake.kinds import KINDS
from tasks.intake.opening import open_sheets
from tasks.intake.sheets.account import Account

LOG = b"component,start,seen\nA,01/02/2024,\nA,03/02/2024,B\nA,13/02/2024,\n"


def test_readings_of_one_sheet_leave_each_other_alone():
    project = Project(name="test", inputs=[{"path": "log.csv"}])
    grids = read_grids(LOG, "log.csv", None, None)
    (opened,) = open_sheets(grids, Version(0, "log.csv", 1, 2), project.inputs[0])

    def accepted(sheet):
        sheet, _ = KINDS["events"].read(replace(sheet, account=Account(3)), InputBatch(project, None))
        return sheet.live.tolist()

    assert accepted(opened.with_columns(component=[2])) == [False, True, False]
    assert accepted(opened.read_as(day_first=False)) == [True, True, False]
    assert accepted(opened) == [True, True, True]
    assert (opened.reading.day_first, opened.account.notes, opened.live.all()) == (None, [], True)
