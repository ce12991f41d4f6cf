"""One stop with every open question, and lines that give the right run."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from schemas.errors import InputError
from tasks.intake.questions import assignments

OPEN = """Rig,Date,Kind,Outage,Cost
A,01/02/2024,Z1,3,1.200
A,03/02/2024,Inspection,2,950
A,05/02/2024,Z1,4,100
"""


def test_all_questions_come_at_once_and_their_lines_give_the_right_run(site):
    message = site.refusal(OPEN, encoding="utf-8")
    edits = [
        ('day_first = "?"', "day_first = true"),
        ('decimal = "?"', 'decimal = ","'),
        ('duration_unit = "?"', 'duration_unit = "hours"'),
        (
            'failure = [], renewal = [], stop = ["Inspection"], ignore = [], unsorted',
            'stop = ["Inspection"], failure',
        ),
    ]
    assert site.paste(message, *edits).times() == [pytest.approx(4 - 5 / 24)]
    assert (site.records.events["cost"].sum(), site.project.inputs[0].encoding) == (2250, "utf-8")
    for forgotten in edits:
        with pytest.raises(ValidationError, match=r"put your choice|unsorted"):
            site.paste(message, *(each for each in edits if each != forgotten))


def test_questions_and_errors_of_all_files_are_told_together(site):
    site.write("a.csv", "start\n01/02/2024\n")
    site.write("b.csv", "start,duration\n2024-01-01 08:00,30\n")
    site.write("c.csv", "x,y\n1,2\n")
    with pytest.raises(InputError, match=r"(?s)c.csv: found no header.*a.csv, line 2.*b.csv: Nothing tells"):
        site.run("a.csv", "b.csv", "c.csv")


def test_the_types_of_every_sheet_are_listed_and_unlike_sheets_get_their_own_lines(site):
    sheets = {
        "Kiln": "Date,Type\n2024-01-01,Z1\n2024-01-11,Z1",
        "Mill": "Date,Type\n2024-01-01,Repair\n2024-01-21,Repair",
        "Fan": "Failed\n2024-01-01\n2024-01-31",
    }
    site.write_book("book.xlsx", sheets)
    with pytest.raises(InputError) as refused:
        site.run("book.xlsx")
    site.paste(str(refused.value), (', unsorted = ["Z1"]', ""), ('["Repair"]', '["Repair", "Z1"]'))
    assert (site.components, site.times()) == (["Fan", "Kiln", "Mill"], [30, 10, 20])


def test_a_doubt_is_a_warning_alone_and_a_question_beside_others(site):
    log = "Asset,Date,Hours\nA,13/02/2024,2\nA,{}/02/2024,3\n"
    assert site.read(log.format(15)).rules == ["no_end_column"]
    message = site.refusal(log.replace("13", "01").format("05"))
    site.paste(message, ('day_first = "?"', "day_first = true"), ('"?"', '"Hours"'))
    assert (site.times("ttr"), site.rules) == ([pytest.approx(2 / 24, abs=1e-6), 0.125], [])


@given(st.dictionaries(st.text(), st.lists(st.text()) | st.text() | st.booleans()))
def test_any_text_survives_being_pasted(lines):
    assert tomllib.loads("\n".join(assignments({"columns": lines}))) == {"columns": lines}


def test_the_lines_offered_do_not_depend_on_whether_defaults_were_written_out(site):
    log = "component,start\nA,01/02/2024\nA,03/04/2024\n"
    defaults = {"accumulate": False, "in_service": True, "sheet": [], "where": {}}
    assert site.refusal(log, **defaults) == site.refusal(log)


def test_settings_that_are_numbers_stay_in_the_offered_lines(site):
    log = "Asset,Date,Cost\nA,01/02/2024,20\nA,03/02/2024,900\n"
    message = site.refusal(log, minor_below=99.5, timeout=30)
    site.paste(message, ('day_first = "?"', "day_first = true"))
    assert (site.project.inputs[0].minor_below, site.project.inputs[0].timeout) == (99.5, 30)
    assert site.records.events["minor"].tolist() == [True, False]
