"""What the words of headers and of types mean."""

import pytest

from ramflow.internal.units import SECONDS
from tasks.intake.languages import languages, plain, section
from tasks.intake.words.patterns import FIELD_PATTERNS, is_headed, rank
from tasks.intake.words.type_words import meanings_of
from tasks.intake.words.vocabulary import header_unit

HEADERS = {
    "component": "ASSETNUM; Equipment No.; Anlagen-Nr.; Maschinennummer; Código del equipo; N° équipement; "
    "Nama Mesin",
    "start": "REPORTDATE; Störungsbeginn; Fecha de la falla; Date de la panne; Data/Hora da Parada; "
    "BscStartDate; Von",
    "end": "ACTFINISH; RESTOREDATE; Störungsende; Fecha fin; Remise en service; Término da falha; Tanggal "
    "Selesai",
    "duration": "Down Time; Ausfalldauer; Durée d'arrêt; Tiempo de parada (h); Horas paradas; Lama Gangguan",
    "repair_time": "TTR; Reparaturdauer; Temps de réparation; Tiempo de reparación; Tempo de reparo (min)",
    "type": "PMType; Auftragsart; Tipo_Servico; Type d'intervention; Clase de orden; Jenis Pekerjaan",
    "cost": "ACTTOTALCOST; Gesamtkosten; Coût total (€); Costo; Custo (R$); Biaya",
    "meter": "Odometer (km); Kilometerstand; Horómetro; Kilométrage; Hodômetro; Hour meter",
}


@pytest.mark.parametrize("field", HEADERS)
def test_headers_in_every_language(field):
    assert [each for each in HEADERS[field].split("; ") if not is_headed(each, "events", field)] == []


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("Target Start", "start"),
        ("Time to failure", "start"),
        ("Status Date", "start"),
        ("Estimated return", "end"),
        ("Weekend", "end"),
        ("Uptime (h)", "duration"),
        ("Hours at failure", "duration"),
        ("Labour duration", "duration"),
        ("Machine type", "component"),
        ("Technician name", "component"),
        ("Asset type", "type"),
        ("Kostenstelle", "cost"),
    ],
)
def test_headers_that_only_look_like_a_field(header, field):
    assert not is_headed(header, "events", field)
    assert rank(header, "events", field) is None


def test_a_french_elision_is_no_day():
    assert [header_unit(each) for each in ("Durée d'arrêt", "duree_d_arret_h", "Durée (j)")] == [
        None,
        "hours",
        "days",
    ]


@pytest.mark.parametrize(
    ("values", "meanings"),
    [
        ("Manutenção corretiva; Preventiva; Troca programada", ["failure", "stop", "renewal"]),
        ("Störung; Wartung; Generalüberholung", ["failure", "stop", "renewal"]),
        ("Brake repair; Service; Check engine light", ["failure", "stop", None]),
        ("Service; Inspection", [None, "stop"]),
        ("PM; PM01; PM02 - Preventive", ["stop", None, "stop"]),
        ("No fault found; Planned repair; Replacement; Non-scheduled", [None, None, None, "failure"]),
    ],
)
def test_types_are_certain_or_unknown(values, meanings):
    assert meanings_of(values.split("; ")) == meanings


def test_languages_use_the_keys_of_english_and_do_not_contradict_each_other():
    english = languages()["en"]
    assert set(languages()) >= {"en", "de", "es", "fr", "id", "pt"}
    for language in languages().values():
        for name, keys in language.items():
            assert name == "currencies" or keys.keys() <= english[name].keys()
    for name in ("months", "units", "life_units", "currencies"):
        entries = [each for entries in section(name).values() for each in entries]
        assert len(entries) == len(set(entries))
    for name, one, other in (
        ("types", "failure", "stop"),
        ("values", "yes", "no"),
        ("values", "failed", "running"),
    ):
        assert not set(map(plain, section(name)[one])) & set(map(plain, section(name)[other]))
    assert set(SECONDS) <= section("units").keys()


def test_every_meaning_in_a_pattern_has_words():
    derived = {"time_unit", "stated_unit", "distance", "cycles", "multiple", "currency"}
    texts = [
        text
        for fields in FIELD_PATTERNS.values()
        for each in fields.values()
        for text in (each.sure, each.weak, each.loose, each.allows, each.never)
    ]
    assert set(" ".join(texts).split()) - {"|", ";"} - derived <= section("words").keys()
