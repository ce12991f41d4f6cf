import shutil
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.tables.life import Components
from schemas.tables.maintenance import Intervals, Production, Spares, Worklist
from schemas.tables.systems import Systems
from schemas.tables.warranty import Products
from tasks.presentation.footnotes import Footnotes
from tasks.presentation.results import Results, Top
from tasks.presentation.text_sections import Header, tabulated
from tasks.store.reading import connect, open_results

SENTENCES = [
    "A test rejects the distribution.",
    'It has the distribution of "St. Mary. East".',
    "Set `failure_cost` to see if 1.5 times as much pays.",
    "Its age is unknown, so it is taken as new.",
]


@pytest.mark.parametrize("table", [Components, Worklist, Intervals, Spares, Systems, Production, Products])
def test_the_sentences_of_a_note_are_its_caveats(awkward, table):
    with open_results(awkward.path) as connection:
        results = Results(connection)
        found = Counter(each for row in results.rows(table) for each in results.sentences(row, without=()))
    expected = awkward.rows("SELECT message FROM caveats WHERE source = ?", table.table_name())
    assert found == Counter(message for (message,) in expected) != Counter()


def test_a_note_that_its_caveats_do_not_make_up_stays_in_one_piece(awkward, tmp_path):
    with connect(shutil.copy(awkward.path, tmp_path)) as connection:
        connection.execute("DELETE FROM caveats WHERE position = 1")
        results = Results(connection)
        rows = results.rows(Components, "WHERE note IS NOT NULL")
        assert [results.sentences(row) for row in rows] == [[row.note] for row in rows] != []


@given(st.lists(st.lists(st.sampled_from(SENTENCES), unique=True), max_size=12))
def test_every_row_keeps_its_sentences_and_only_first_ones_are_printed_three_times(rows):
    footnotes = Footnotes(each for row in rows for each in row)
    shortened = [footnotes.shorten(row) for row in rows]
    listed = {number: sentence for sentence, number in footnotes.numbers.items()}
    for row, (in_full, numbers) in zip(rows, shortened, strict=True):
        assert sorted([*in_full, *map(listed.get, numbers)]) == sorted(row)
        assert in_full[:1] == row[:1]
    printed = Counter([*(each for in_full, _ in shortened for each in in_full[1:]), *listed.values()])
    assert max(printed.values(), default=0) <= 2


def test_what_only_two_rows_share_stays_in_both():
    footnotes = Footnotes(SENTENCES * 2)
    assert [footnotes.shorten(SENTENCES) for _ in range(2)] == [(SENTENCES, [])] * 2


def test_a_table_in_the_terminal_refers_to_a_shared_sentence():
    reasons = [[f"Its risk is {risk}%.", SENTENCES[0]] for risk in (9, 8, 7)]
    section = tabulated("worklist", "", Top(reasons, 4), {Header("Why"): list})
    assert section.rows == [[" ".join(reasons[0])], ["Its risk is 8%. [1]"], ["Its risk is 7%. [1]"]]
    assert section.lines == [f"[1] {SENTENCES[0]}", "... and 1 more in the table worklist."]
