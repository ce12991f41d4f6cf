"""What descriptions are taken to say. All these texts were made up for the tests."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.settings.text import TextSettings
from tasks.intake.text.reader import TextReader


def read(texts, **settings):
    rows = TextReader(texts, TextSettings(**settings)).read()
    return [tuple(row) for row in rows.astype(object).where(rows.notna(), None).to_numpy()]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("repl LH idler leaking", ("idler", "left", "leak", "replace")),
        ("C/OUT R/H REAR BRGS - U/S", ("bearing", "right rear", "not working", "replace")),
        ("oil leak at the gearbox", ("gearbox", None, "leak", None)),
        ("Compressor won't start", ("compressor", None, "will not start", None)),
        ("damper not closing", ("damper", None, "not working", None)),
        ("change engine oil", ("engine", None, None, "service")),
        ("grease hinges", ("hinge", None, None, "service")),
        ("checked and replaced cracked flange", ("flange", None, "crack", "replace")),
        ("12345 ???", (None, None, None, None)),
        ("Lager links undicht, getauscht", ("lager", "left", "leak", "replace")),
        ("Se cambia rodamiento izquierdo por ruido", ("rodamiento", "left", "noise", "replace")),
        ("Fuite d'huile sur le vérin, remplacé", ("vérin", None, "leak", "replace")),
        ("Troca da correia rompida", ("correia", None, "broken", "replace")),
        ("Ganti selang kanan bocor", ("selang", "right", "leak", "replace")),
    ],
)
def test_one_text_by_itself(text, said):
    assert read([text]) == [said]


def test_plurals_slips_and_abbreviations_come_under_one_name_and_other_words_stay_apart():
    usual = [
        f"{verb} {part}"
        for verb in ("replace", "fix", "clean", "check", "adjust")
        for part in ("scraper", "shaft")
    ]
    odd = ["replace scrapers", "replace scarper", "repalce scrapper", "replace scrpr", "replace shift"]
    assert [part for part, *_ in read(usual * 3 + odd)[-5:]] == ["scraper"] * 4 + ["shift"]


def test_a_name_keeps_the_words_that_are_common_with_it():
    texts = ["replace boom cylinder"] * 5 + ["replace boom cyl", "replace shiny cylinder"]
    assert [part for part, *_ in read(texts)[-2:]] == ["boom cylinder", "cylinder"]
    assert read(["cambio de filtro de aceite"] * 5)[0][0] == "filtro de aceite"


def test_the_users_words_win_wherever_they_stand():
    settings = {
        "parts": {"undercarriage": ["track", "idler"]},
        "problems": {"sag": ["slack"]},
        "ignore": ["pump"],
    }
    found = read(["replace pin on slack tracks", "idlr noisy", "pump seal", "undercarriage worn"], **settings)
    assert [(part, problem) for part, _, problem, _ in found] == [
        ("undercarriage", "sag"),
        ("undercarriage", "noise"),
        ("seal", None),
        ("undercarriage", "worn"),
    ]
    ((*_, remedy),) = read(["replace shims, true up shaft"], remedies={"align": ["true up"]})
    assert remedy == "align"


PARTS = ["laakeri", "tiiviste", "hihna", "letku", "suodatin", "venttiili", "ketju", "anturi", "kytkin"]
DONE, WRONG = ["vaihdettu", "korjattu", "kiristetty"], ["vuotaa", "rikki", "jumissa", "kulunut"]


@pytest.mark.parametrize(
    "templates", [["{0} {1}"], ["{1} {2}"], ["{0} {1}", "{1} {2}"], ["{0} {1} {2}"], ["{1} {2} {0}"]]
)
def test_a_language_without_a_word_list_still_gets_its_parts(templates):
    random = np.random.default_rng(0)
    parts = random.choice(PARTS, 400, p=(weights := 1 / np.arange(1, 10)) / weights.sum())
    texts = [
        random.choice(templates).format(random.choice(DONE), each, random.choice(WRONG)) for each in parts
    ]
    assert [part for part, *_ in read(texts)] == list(parts)


def test_a_trade_keeps_its_own_nouns():
    nouns = ["heddle", "reed", "rapier", "temple", "weft feeder", "warp beam"]
    texts = [
        each.format(noun)
        for each, noun in product(["replace {}", "{} broken", "{} snagging", "redraw {}"], nouns)
    ]
    assert [part for part, *_ in read(texts * 6)] == nouns * 24


@given(
    st.lists(
        st.text(max_size=40)
        | st.from_regex(r"(replace |not |de |oil |l/h |pump|'| - ){0,6}", fullmatch=True),
        min_size=1,
        max_size=8,
    )
)
def test_any_text_is_read_and_the_case_plays_no_part(texts):
    found = read(texts)
    assert len(found) == len(texts)
    assert found == read([each.casefold() for each in texts])
