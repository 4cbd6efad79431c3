"""Types, resolutions, severities, headers and months, in any language."""

from collections import defaultdict
from datetime import UTC, datetime

import pytest
from babel.dates import format_datetime

from relcast.errors import InputError
from relcast.ingest.values.column_names import find_issue_role, find_table_role
from relcast.schemas.reading import CountingRules
from relcast.services.projects import load_rules
from relcast.text.folding import fold_to_key
from relcast.trackers.counting import DefectClassifier, parse_severity
from relcast.trackers.issue import Issue
from relcast.trackers.languages import list_words
from tests.support.files import read

MOMENTS = [datetime(2024, month, 12 + month, 2 * month - 1, 5, tzinfo=UTC) for month in range(1, 13)]
ISSUES = (
    "Key,Created,Type,Resolution,Severity,Priority\n"
    "A-1,2025-03-03,Bug,Fixed,S1 - Blocker,Low\n"
    "A-2,2025-03-04,Recurring bug,Parked,Awful,Low\n"
    "A-3,2025-03-05,Bug,By Design,Awful,Low\n"
    "A-4,2025-03-06,Task,Shelved,Odd,Low\n"
    "A-5,2025-03-07,Glitch,,,Low\n"
    "A-6,2025-03-08,Bug,,,High\n"
)


@pytest.mark.parametrize(
    ("severity", "names"),
    [
        ("catastrophic", "S1|Sev 1|sev0|P0|S4 - Blocker|Blocker (P3)|1|Très haute|1-致命"),
        ("critical", "Sev 2|Severity-2|P1|1 - Critical|5-Urgent|High priority|Medium/High|schwerwiegend / hoch"),
        ("marginal", "S3|B - Major|3.0|Średni"),
        ("negligible", "P4|1 - Low|Sev 5|низкий"),
        (None, "1 - Whenever|Not critical|non-blocker|80|0|S1 S3|A"),
    ],
)
def test_a_severity_goes_by_its_word_and_else_by_its_code(severity, names):
    assert {name: parse_severity(name, CountingRules()) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), severity
    )


def test_an_answer_lists_each_word_that_had_a_say_and_warns_of_the_unknown():
    series, source = read(ISSUES)
    assert {(each.field, each.word): (each.count, each.meaning, each.known) for each in source.words} == {
        ("type", "Bug"): (3, "counted", True),
        ("type", "Recurring bug"): (1, "counted", True),
        ("type", "Task"): (1, "not_counted", True),
        ("type", "Glitch"): (1, "not_counted", False),
        ("resolution", "Fixed"): (1, "counted", True),
        ("resolution", "Parked"): (1, "counted", False),
        ("resolution", "By Design"): (1, "not_counted", True),
        ("severity", "S1 - Blocker"): (1, "catastrophic", True),
        ("severity", "Awful"): (1, "no_severity", False),
        ("priority", "High"): (1, "critical", True),
    }
    assert [each.code for each in source.warnings] == ["unknown_types", "unknown_resolutions", "unknown_severity_words"]
    # The low priority does not stand in for the unknown severity.
    assert (series.data.failures, set(series.data.severities)) == (3, {"catastrophic", "critical"})


def test_an_owners_own_lists_are_taken_exactly():
    def count(**rules):
        return read(ISSUES, rules=rules)[0].data.failures

    assert count(defect_types=["Bug"]) == 2
    assert count(defect_types=["Bug", "Defect", "Incident", "Glitch"]) == 4
    assert count(excluded_resolutions=["duplicate"]) == 4


def test_rules_stored_before_the_usual_words_go_on_meaning_what_they_meant():
    rules = load_rules(CountingRules().model_dump(exclude={"exact_words"}))
    _, source = read(ISSUES, rules=rules)
    assert [each.rows for each in source.skipped] == [[3], [5], [6]]
    assert "'Recurring bug' (1), 'By Design' (1)" in source.warnings[-1]
    assert parse_severity("1 - Critical", rules) == "catastrophic"
    assert not load_rules(CountingRules().model_dump()).exact_words


def test_a_label_is_a_severity_only_if_it_could_be_nothing_else():
    def grade(label):
        return DefectClassifier(CountingRules()).severity(Issue("1", MOMENTS[0], labels=[label]))

    assert list(map(grade, ["text", "crash", "severity: crash", "high-priority"])) == [
        None,
        None,
        "critical",
        "critical",
    ]


@pytest.mark.parametrize("subject", ["type", "outcome", "severity"])
def test_no_word_has_two_meanings(subject):
    meanings = defaultdict(set)
    for meaning, words in list_words(subject).items():
        for word in words:
            meanings[fold_to_key(word)].add(meaning)
    assert {word: each for word, each in meanings.items() if len(each) > 1} == {}


def test_every_translated_header_finds_its_column():
    for role, names in list_words("column").items():
        find_role = find_table_role if role in ("date", "period", "count", "cumulative_count") else find_issue_role
        assert {name: find_role(name)[0] for name in names} == dict.fromkeys(names, role)


@pytest.mark.parametrize(
    ("locale", "encoding", "header", "words"),
    [
        ("de", "cp1252", "Vorgangsschlüssel;Erstellt;Vorgangstyp;Lösung;Priorität", "Fehler;Aufgabe;Duplikat;Hoch"),
        ("fr", "cp1252", "Clé de ticket;Création;Type de ticket;Résolution;Priorité", "Bogue;Tâche;Doublon;Élevée"),
        ("es", "utf-8", "Clave;Creada;Tipo de Incidencia;Resolución;Prioridad", "Error;Tarea;Duplicada;Alta"),
        ("pt", "cp1252", "#;Criado em;Tipo;Situação;Prioridade", "Defeito;Suporte;Rejeitada;Alta"),
        ("it", "utf-8", "#;Creato;Tracker;Stato;Priorità", "Segnalazione;Funzione;Rifiutato;Urgente"),
        ("pl", "cp1250", "#;Utworzono;Typ zagadnienia;Status;Priorytet", "Błąd;Zadanie;Odrzucony;Pilny"),
        ("ru", "cp1251", "#;Создано;Трекер;Статус;Приоритет", "Ошибка;Улучшение;Отклонена;Высокий"),
        ("ja", "cp932", "#;作成日;トラッカー;ステータス;優先度", "バグ;機能;却下;高め"),
        ("zh", "gb18030", "#;创建于;跟踪;状态;优先级", "错误;功能;已拒绝;高"),
    ],
)
def test_an_export_needs_no_options_in_any_of_the_languages(locale, encoding, header, words):
    defect, other, excluded, high = words.split(";")
    written = [format_datetime(each, "dd/MMM/yy h:mm a", locale=locale).replace("\u202f", " ") for each in MOMENTS]
    rows = [
        f"{at};{moment};{other if at == 0 else defect};{excluded if at == 1 else ''};{high}"
        for at, moment in enumerate(written)
    ]
    series, source = read("\n".join([header, *rows]).encode(encoding))
    assert (series.reported_at, source.warnings) == (tuple(MOMENTS[2:]), [])
    assert sum(series.data.severities["critical"]) == 10


@pytest.mark.parametrize("locale", ["ar", "cs", "el", "fi", "he", "hi", "hr", "hu", "ko", "sv", "th", "tr", "uk", "vi"])
def test_in_another_language_naming_the_column_is_enough(locale):
    rows = [f"x;{format_datetime(each, 'dd/MMM/yy h:mm a', locale=locale)}" for each in MOMENTS]
    series, _ = read("\n".join(["Aa;Bb", *rows]), columns={"created": "Bb"})
    assert series.reported_at == tuple(MOMENTS)


def test_months_that_two_languages_read_differently_are_refused():
    with pytest.raises(InputError, match=r"Czech.*differ"):
        read("Aa;Bb\nx;13/srp/24\ny;14/srp/24\n", columns={"created": "Bb"})


def test_a_legend_says_which_way_the_codes_run():
    series, _ = read(
        "Bug ID,Date tested,Severity (1 = Low; 2 = High)\n7,2025-03-03,1\n8,2025-03-05,2\n9,2025-03-06,2\n"
    )
    assert {name: sum(counts) for name, counts in series.data.severities.items()} == {"negligible": 1, "critical": 2}


def test_a_stray_byte_does_not_turn_utf_8_into_a_code_page():
    content = "Clé;Création;Résolution;Note\nA-1;2025-03-03;Corrigé;".encode() + b"\x92\nA-2;2025-03-04;Doublon;"
    series, source = read(content)
    assert (series.data.failures, source.notes[0].code) == (1, "stray_bytes")
