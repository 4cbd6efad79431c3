"""Deliveries from the three trackers: repeated, out of order, and forged."""

import base64
import hmac
import json
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations
from urllib.parse import urlencode

import pytest

from tests.support.calls import deliver_github, github_event, new_project, new_release, ok, refused, signed, upload
from tests.support.files import JIRA
from tests.support.servers import eventually


@pytest.fixture
def project(client):
    project = new_project(client)
    new_release(client, project, started_at="2025-03-01T00:00:00Z", released_at="2025-04-01T00:00:00Z")
    return project


def secret_for(client, project, tracker):
    return ok(client.put(f"{project}/webhooks/{tracker}", json={}))["secret"]


def counted(client, project):
    return [each["external_id"] for each in ok(client.get(f"{project}/defects?counted=true"))["items"]]


def test_github_events_end_the_same_in_any_order_and_repeated(client, project):
    secret, later = secret_for(client, project, "github"), "2025-03-04T10:00:00Z"
    for number, order in enumerate(permutations(range(3)), 1):
        events = [
            github_event(number, "opened", labels=()),
            github_event(number, "labeled") | {"label": {"name": "bug"}},
            github_event(number, "closed", later, ("bug", "priority: high"), state="closed", state_reason="completed"),
        ]
        for index in (*order, order[0]):
            ok(deliver_github(client, project, secret, events[index]))
    assert {
        (each["status"], each["severity"], each["release"]) for each in ok(client.get(f"{project}/defects"))["items"]
    } == {("closed", "critical", "1.0")}
    assert len(counted(client, project)) == 6


def test_the_label_that_came_in_the_same_second_survives_a_late_opening(client, project):
    secret = secret_for(client, project, "github")
    ok(deliver_github(client, project, secret, github_event(1, "labeled")))
    assert ok(deliver_github(client, project, secret, github_event(1, "opened", labels=())))["outcome"] == "outdated"
    assert counted(client, project) == ["1"]


@pytest.mark.parametrize(
    "event",
    [
        github_event(1, "unlabeled", "2025-03-05T00:00:00Z") | {"label": {"name": "bug"}},
        github_event(1, "closed", "2025-03-05T00:00:00Z", state_reason="duplicate"),
        github_event(1, "an_action_yet_to_be_invented", "2025-03-05T00:00:00Z", type={"name": "Feature"}),
        github_event(1, "deleted"),
        github_event(1, "transferred"),
    ],
)
def test_github_events_that_end_a_defect_are_not_undone_by_a_repeat(client, project, event):
    secret = secret_for(client, project, "github")
    for each in (github_event(1), event, github_event(1)):
        ok(deliver_github(client, project, secret, each))
    assert counted(client, project) == []


def test_events_of_no_interest_are_acknowledged_and_a_form_body_is_read(client, project):
    secret = secret_for(client, project, "github")
    for kind, event in (
        ("ping", {"zen": "x"}),
        ("issue_comment", github_event(1, "deleted")),
        ("issues", github_event(2, pull_request={})),
    ):
        assert ok(deliver_github(client, project, secret, event, kind))["outcome"] == "ignored"
    body = urlencode({"payload": json.dumps(github_event(3))}).encode()
    headers = {"X-Hub-Signature-256": signed(secret, body), "Content-Type": "application/x-www-form-urlencoded"}
    ok(client.post(f"{project}/webhooks/github", content=body, headers=headers))
    assert counted(client, project) == ["3"]


def test_a_wrong_missing_or_removed_secret_has_no_effect(client, project):
    secret, other = secret_for(client, project, "github"), new_project(client)
    assert secret not in client.get(project).text
    for wrong in ("wrong", "", secret_for(client, other, "github"), secret_for(client, project, "jira")):
        refused(deliver_github(client, project, wrong, github_event(1)), 401)
    for tracker in ("github", "gitlab", "jira"):
        refused(
            client.post(f"{project}/webhooks/{tracker}", json=github_event(1), headers={"X-Gitlab-Token": b"\xff"}), 401
        )
    ok(client.delete(f"{project}/webhooks/github"), 204)
    refused(deliver_github(client, project, secret, github_event(1)), 401)
    assert ok(client.get(f"{project}/defects"))["total"] == 0


def test_a_defect_from_both_an_export_and_a_webhook_counts_once(client, project):
    secret = secret_for(client, project, "github")
    export = "number,createdAt\n1,2025-03-03T10:00:00Z\n"
    ok(upload(client, f"{project}/imports", export))
    ok(deliver_github(client, project, secret, github_event(1, labels=())))
    ok(upload(client, f"{project}/imports", export))
    ok(deliver_github(client, project, secret, github_event(1), id_prefix="web#"))
    assert counted(client, project) == ["1", "web#1"]


def gitlab_event(iid, kind="issue", labels=("type::bug",), **fields):
    issue = {
        "id": 800 + iid,
        "iid": iid,
        "project_id": 5,
        "created_at": "2025-03-03 10:00:00 UTC",
        "updated_at": "2025-03-09 10:00:00 UTC",
    }
    return {"object_kind": kind, "object_attributes": issue | fields, "labels": [{"title": name} for name in labels]}


def test_gitlab_events_by_token_or_signature(client, project):
    secret, path = secret_for(client, project, "gitlab"), f"{project}/webhooks/gitlab"
    known = {
        "iid": 9,
        "project_id": 5,
        "created_at": "2025-03-02T00:00:00Z",
        "labels": ["bug"],
        "milestone": {"id": 77, "title": "Next"},
    }
    ok(upload(client, f"{project}/imports", json.dumps([known])))
    events = [
        gitlab_event(1, milestone_id=77),
        gitlab_event(1, "work_item", (), type="Epic"),
        gitlab_event(2, "work_item", (), type="Incident"),
        gitlab_event(3, duplicated_to_id=801),
        gitlab_event(4, "merge_request"),
    ]
    for event in events:
        ok(client.post(path, json=event, headers={"X-Gitlab-Token": secret}))
    body = json.dumps(gitlab_event(5)).encode()
    signature = base64.b64encode(hmac.digest(base64.b64decode(secret[6:]), b"id.1700000000." + body, "sha256")).decode()
    headers = {"webhook-id": "id", "webhook-timestamp": "1700000000", "webhook-signature": f"v1,b2xk v1,{signature}"}
    refused(client.post(path, content=body + b" ", headers=headers), 401)
    ok(client.post(path, content=body, headers=headers))
    assert counted(client, project) == ["9", "1", "2", "5"]
    assert ok(client.get(f"{project}/defects/1"))["release"] == "Next"


def test_jira_events_follow_an_exported_issue_through_a_move_to_its_deletion(client, project):
    secret = secret_for(client, project, "jira")
    ok(upload(client, f"{project}/imports", JIRA))

    def deliver(event, **fields):
        body = json.dumps({"webhookEvent": event, "issue": {"id": "101", "key": "NEW-7", "fields": fields}}).encode()
        return ok(
            client.post(f"{project}/webhooks/jira", content=body, headers={"X-Hub-Signature": signed(secret, body)})
        )["outcome"]

    fields = {
        "created": "2025-03-03T01:15:00.000-0800",
        "updated": "2025-04-01T00:00:00.000+0000",
        "issuetype": {"name": "Bug"},
    }
    assert deliver("comment_created", issuetype={"name": "Bug"}) == "ignored"
    assert deliver("jira:issue_updated", **fields) == "updated"
    ok(upload(client, f"{project}/imports", JIRA))
    assert counted(client, project) == ["NEW-7", "APP-2", "APP-5"]
    assert deliver("jira:issue_deleted", **fields) == "deleted"
    assert counted(client, project) == ["APP-2", "APP-5"]


def test_a_burst_of_events_causes_one_refit(client, project):
    secret = secret_for(client, project, "github")
    ok(client.patch(project, json={"auto_refit": True}))
    with ThreadPoolExecutor(4) as threads:
        list(
            threads.map(lambda number: ok(deliver_github(client, project, secret, github_event(number))), range(1, 21))
        )
    (fit,) = eventually(lambda: ok(client.get(f"{project}/releases/1.0/fits"))["items"])
    assert (fit["stale"], ok(client.get(fit["url"]))["data"]["failures"]) == (False, 20)
    assert ok(client.get("/v1/jobs", params={"project": project.rpartition("/")[2]}))["total"] == 1
