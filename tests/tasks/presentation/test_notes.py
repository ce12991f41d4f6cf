from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from tasks.presentation.notes import Notes, sentences
from tasks.presentation.results import Top
from tasks.presentation.sections import Header, tabulated

SENTENCES = [
    "A test rejects the distribution.",
    'It has the distribution of "St. Mary. East".',
    "Set `failure_cost` to see if 1.5 times as much pays.",
    "Its age is unknown, so it is taken as new.",
]


def test_a_full_stop_in_a_name_or_a_number_ends_no_sentence():
    assert sentences(" ".join(SENTENCES)) == SENTENCES


@given(st.lists(st.lists(st.sampled_from(SENTENCES), unique=True), max_size=12))
def test_every_row_keeps_its_sentences_and_the_page_prints_none_three_times(rows):
    texts = [" ".join(row) for row in rows]
    notes = Notes(texts)
    said = [notes.say(text) for text in texts]
    listed = dict(notes.unlisted())
    for row, (own, numbers) in zip(rows, said, strict=True):
        assert sorted(sentences(" ".join([own, *map(listed.get, numbers)]).strip())) == sorted(row)
    printed = [*(own for own, _ in said), *listed.values()]
    assert max(Counter(each for text in printed for each in sentences(text)).values(), default=0) <= 2
    assert notes.unlisted() == []


def test_what_only_two_rows_share_stays_in_both():
    notes = Notes(SENTENCES * 2)
    assert [notes.say(SENTENCES[0]) for _ in range(2)] == [(SENTENCES[0], {})] * 2


def test_a_table_in_the_terminal_refers_to_a_shared_sentence():
    reasons = [f"Its risk is {risk}%. {SENTENCES[0]}" for risk in (9, 8, 7)]
    section = tabulated("worklist", "", Top(reasons, 4), {Header("Why", prose=True): str})
    assert section.rows == [[reasons[0]], ["Its risk is 8%. [1]"], ["Its risk is 7%. [1]"]]
    assert section.lines == [f"[1] {SENTENCES[0]}", "... and 1 more in the table worklist."]
