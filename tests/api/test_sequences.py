"""Exports and webhooks in awkward orders."""

import json

import pytest

from tests.support.calls import deliver_github, github_event, new_project, new_release, ok, refused, signed, upload
from tests.support.files import WEEKLY

SECRET = "a-secret-of-sixteen-letters"
CREATED, LATER = "2025-01-13T10:00:00Z", "2025-01-14T10:00:20Z"


@pytest.fixture
def project(client):
    project = new_project(client)
    for tracker in ("github", "jira"):
        ok(client.put(f"{project}/webhooks/{tracker}", json={"secret": SECRET}))
    return project


@pytest.fixture
def store(client, project):
    def storing(content, **options):
        text = content if isinstance(content, str) else json.dumps(content)
        return ok(upload(client, f"{project}/imports", text, **options))

    return storing


@pytest.fixture
def deliver(client, project):
    def delivering(issue, event="updated"):
        body = json.dumps({"webhookEvent": f"jira:issue_{event}", "issue": issue}).encode()
        return ok(
            client.post(f"{project}/webhooks/jira", content=body, headers={"X-Hub-Signature": signed(SECRET, body)})
        )

    return delivering


@pytest.fixture
def counted(client, project):
    return lambda: {
        each["external_id"]: each["release"] for each in ok(client.get(f"{project}/defects?counted=true"))["items"]
    }


def jira(number, kind="Bug", version="1.0", key=7, **fields):
    usual = {
        "issuetype": {"name": kind},
        "created": CREATED,
        "updated": LATER,
        "versions": [{"id": key, "name": version}],
    }
    return {"id": str(100 + number), "key": f"A-{number}", "fields": usual | fields}


def jira_csv(created, updated, version="1.0"):
    return f"Issue key,Issue Type,Created,Updated,Affects Version/s\nA-1,Bug,{created},{updated},{version}\n"


@pytest.mark.parametrize(
    ("created", "updated", "options", "stands"),
    [
        (CREATED, LATER, {}, True),
        ("2025-01-13 10:00", "2025-01-14 10:00", {}, True),
        ("2025-01-13", "2025-01-14", {}, True),
        ("2025-01-13", "2025-01-14", {"exported_at": "2025-01-14T08:00"}, False),
        ("2025-01-13 10:00", "2025-01-14 09:59", {}, False),
        ("2025-01-13 19:00", "2025-01-14 18:00", {}, False),
        ("2025-01-13 19:00", "2025-01-14 18:00", {"time_zone": "Asia/Tokyo"}, False),
        ("2025-01-13 02:00", "2025-01-14 02:30", {}, True),
        ("2025-01-13", "2025-01-14 18:00", {}, False),
    ],
)
def test_an_export_corrects_a_webhook_unless_it_is_older(store, deliver, counted, created, updated, options, stands):
    deliver(jira(1, "Story"))
    store(jira_csv(created, updated), **options)
    assert bool(counted()) == stands
    deliver(jira(1, "Story"))
    assert bool(counted()) == stands


def test_a_file_read_in_the_wrong_zone_can_be_read_again(client, project, store):
    for zone in ("UTC", "Asia/Tokyo"):
        store(jira_csv("2025-01-13 19:00", "2025-01-14 19:00"), time_zone=zone)
    assert ok(client.get(f"{project}/defects/A-1"))["created_at"] == CREATED
    assert "time zone" in refused(upload(client, f"{project}/imports", WEEKLY, time_zone="Mars"), 422)


def test_a_renamed_release_keeps_its_settings_and_old_files_do_not_undo_it(client, project, store, deliver, counted):
    new_release(client, project, "Next", started_at=CREATED)
    old = [jira(1, version="Next"), jira(2, version="Next")]
    store(old)
    deliver(jira(1, version="2.0", updated="2025-01-15T10:00:00Z"))
    store(old)
    store(jira_csv(CREATED, LATER, "Next").replace("A-1", "A-2"))
    assert [(each["name"], each["started_at"]) for each in ok(client.get(f"{project}/releases"))["items"]] == [
        ("2.0", CREATED)
    ]
    store([jira(3, version="Next", key=8)])
    assert counted() == {"A-1": "2.0", "A-2": "2.0", "A-3": "Next"}


def test_a_rename_onto_a_release_removes_neither_if_both_have_settings(client, project, store, counted):
    for name in ("Next", "2.0"):
        new_release(client, project, name, started_at=CREATED)
    store([jira(1, version="Next")])
    assert "renamed_onto_release" in store([jira(1, version="2.0")])["warning_codes"]
    assert counted() == {"A-1": "2.0"}
    ok(client.get(f"{project}/releases/Next"))


def test_a_complete_export_deletes_what_it_lacks_and_another_brings_it_back(store, counted):
    whole = [jira(1), jira(2), jira(3, created="2025-01-20T10:00:00Z", updated="2025-01-20T10:00:00Z")]
    store(whole)
    store([jira(2)], id_prefix="other-")
    answer = store([jira(1)], complete="true")
    assert (answer["defects"]["deleted"], set(counted())) == (1, {"A-1", "A-3", "other-A-2"})
    assert "newer_issues_kept" in answer["warning_codes"]
    store(whole[:2])
    assert "A-2" not in counted()
    store(whole[:2], complete="true")
    assert "A-2" in counted()


@pytest.mark.parametrize(
    ("content", "options", "code"),
    [
        ([jira(1)], {"release": "1.0"}, "deletions_need_all_issues"),
        (f"Created,Type\n{LATER},Bug\n", {}, "deletions_need_ids"),
        ({"issues": [jira(1)], "isLast": False}, {}, "later_pages_missing"),
        ([{"issues": [jira(1)], "nextPageToken": "x"}], {}, "later_pages_missing"),
        ({"values": [jira(1)], "isLastBatch": False}, {}, "later_pages_missing"),
        ({"data": {"issues": {"nodes": [jira(1)], "pageInfo": {"hasNextPage": True}}}}, {}, "later_pages_missing"),
        ([{"issues": [jira(1)], "total": 2}] * 2, {}, "pages_missing"),
    ],
)
def test_a_part_of_the_issues_deletes_nothing(store, counted, content, options, code):
    store([jira(1), jira(2)])
    assert code in store(content, complete="true", **options)["warning_codes"]
    assert "A-2" in counted()


def test_all_pages_give_no_warning_and_only_issues_can_be_complete(client, project, store):
    pages = [{"issues": [jira(1)], "isLast": False}, {"issues": [jira(2)], "isLast": True}]
    assert "later_pages_missing" not in store(pages)["warning_codes"]
    assert "leave it out" in refused(upload(client, f"{project}/imports", WEEKLY, complete="true", release="1"), 422)


def test_a_presumed_defect_yields_to_what_the_tracker_says(client, project, store, counted):
    def listed(number, **fields):
        return {
            "number": number,
            "createdAt": "2025-03-03T10:00:00Z",
            "updatedAt": "2025-03-03T10:00:00Z",
            "labels": [],
        } | fields

    store([listed(number) for number in (1, 2, 3)])
    ok(deliver_github(client, project, SECRET, github_event(3, "labeled", "2025-03-04T10:00:00Z", ["enhancement"])))
    assert set(counted()) == {"1", "2"}
    store([listed(1, issueType={"name": "Bug"}), listed(2, issueType=None)])
    assert "nothing_presumed" in store([listed(4, issueType=None)])["warning_codes"]
    assert set(counted()) == {"1"}


def test_a_project_names_its_severity_field(client, project, store, deliver):
    ok(client.patch(project, json={"counting_rules": {"severity_fields": ["customfield_10050", "Impact"]}}))
    store(f"Issue key,Issue Type,Created,Priority,Custom field (Impact)\nA-1,Bug,{CREATED},Low,Blocker\n")
    store([jira(2, customfield_10050={"value": "Blocker"})])
    nested = json.loads('{"content": [' * 30 + "]}" * 30)
    deliver(jira(3, customfield_10050={"value": "Blocker"}, description=nested))
    assert [each["severity"] for each in ok(client.get(f"{project}/defects"))["items"]] == ["catastrophic"] * 3


def test_what_bugzilla_and_redmine_call_no_defect(store, counted):
    store(f"bug_id,bug_severity,opendate\n1,enhancement,{CREATED}\n2,minor,{CREATED}\n", id_prefix="b")
    issue = {"id": 1, "tracker": {"name": "Bug"}, "created_on": CREATED, "updated_on": LATER}
    store([issue | {"fixed_version": {"id": 3, "name": "1.0"}}])
    relations = {"relations": [{"relation_type": "duplicates", "issue_id": 3, "issue_to_id": 1}]}
    store([issue | relations, issue | {"id": 2, "status": {"name": "Rejected"}}, issue | {"id": 3} | relations])
    assert counted() == {"b2": None, "1": None}
