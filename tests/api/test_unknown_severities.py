"""The gate stays shut while failures of unknown severity could change the verdict."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.support.calls import new_project, new_release, ok, upload

TARGETS = {"max_failures": 1, "within": 2, "severities": ["catastrophic"]}


def export(early_severity, late_severity, late_issues):
    now = datetime.now(UTC)
    ages = [(210 - day * day / 40, "Blocker" if day < 3 else early_severity) for day in range(60)]
    ages += [(day + 0.5, late_severity) for day in range(late_issues)]
    rows = (f"{at},Bug,{now - timedelta(days=age):%F %T},{severity}" for at, (age, severity) in enumerate(ages))
    return "\n".join(["Id,Type,Created,Severity", *rows])


def judge(client, release):
    answer = ok(client.get(f"{release}/readiness"))
    return answer["verdict"], answer["reason_codes"][0]


@pytest.fixture
def project(client):
    return new_project(client)


def store(client, project, content):
    release = new_release(client, project, "1.0", targets=TARGETS)
    exported_at = datetime.now(UTC).isoformat()
    return release, ok(upload(client, f"{project}/imports", content, release="1.0", exported_at=exported_at))


def test_until_the_rules_say_what_the_word_means(client, project):
    release, answer = store(client, project, export("Minor", "Awful", 20))
    assert "unknown_severity_words" in answer["warning_codes"]
    assert judge(client, release) == ("insufficient_data", "unknown_severities_could_decide")
    for meaning, is_ready in (("negligible", True), ("catastrophic", False)):
        ok(client.patch(project, json={"counting_rules": {"severities": {"Awful": meaning}}}))
        assert (judge(client, release)[0] == "ready") == is_ready


def test_a_team_that_marks_only_blockers_is_believed_until_another_word_appears(client):
    assert judge(client, store(client, new_project(client), export("", "", 20))[0])[0] == "ready"
    assert judge(client, store(client, new_project(client), export("", "Awful", 20))[0])[0] == "insufficient_data"


def test_an_unknown_word_that_cannot_matter_does_not_shut_the_gate(client, project):
    release, _ = store(client, project, export("Minor", "", 0).replace("Minor", "Awful", 1))
    assert judge(client, release)[0] == "ready"


def test_a_few_unknown_ones_give_ready_only_if_the_worst_meaning_would(client, project):
    release, _ = store(client, project, export("Minor", "Awful", 4))
    was_ready = judge(client, release)[0] == "ready"
    ok(client.patch(project, json={"counting_rules": {"severities": {"Awful": "catastrophic"}}}))
    assert (judge(client, release)[0] == "ready") == was_ready


def test_the_same_holds_for_a_table(client, project):
    rows = [f"{week},Blocker,{3 * (week == 1)}\n{week},Awful,{3 * (week > 27)}" for week in range(1, 31)]
    release = new_release(client, project, "1.0", targets=TARGETS)
    ok(upload(client, f"{project}/imports", "\n".join(["Week,Severity,Failures", *rows]), release="1.0"))
    assert judge(client, release)[0] == "insufficient_data"
