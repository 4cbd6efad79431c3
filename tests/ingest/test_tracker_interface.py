"""What every tracker in the registry must do."""

import json

import pytest

from relcast.ingest.webhooks import is_genuine, read_delivery
from relcast.text.messages import REASONS
from relcast.trackers import TRACKERS
from relcast.trackers.interface import Tracker
from tests.support.calls import github_event, signed

SECRET = "a-secret-of-sixteen-letters"
CREATED = "2025-03-03T10:00:00Z"
# For each tracker: its payload for a new bug numbered 7, and its headers for a body.
DELIVERIES = {
    "github": (github_event(7), lambda body: {"x-github-event": "issues", "x-hub-signature-256": signed(SECRET, body)}),
    "gitlab": (
        {"object_kind": "issue", "object_attributes": {"iid": 7, "created_at": CREATED, "action": "open"}},
        lambda body: {"x-gitlab-token": SECRET},
    ),
    "jira": (
        {"webhookEvent": "jira:issue_created", "issue": {"key": "7", "fields": {"created": CREATED}}},
        lambda body: {"x-hub-signature": signed(SECRET, body)},
    ),
}


def test_every_tracker_has_a_delivery_here():
    assert set(DELIVERIES) == set(TRACKERS)


@pytest.mark.parametrize("name", DELIVERIES)
def test_a_delivery_is_genuine_only_with_the_secret_and_gives_its_issue(name):
    payload, make_headers = DELIVERIES[name]
    body = json.dumps(payload).encode()
    assert is_genuine(name, SECRET, make_headers(body), body)
    assert not is_genuine(name, "another-secret-altogether", make_headers(body), body)
    assert not is_genuine(name, SECRET, {}, body)
    issue = read_delivery(name, make_headers(body), body)
    assert (issue.external_id, issue.created_at.isoformat(), issue.deleted) == ("7", "2025-03-03T10:00:00+00:00", False)


@pytest.mark.parametrize("name", TRACKERS)
@pytest.mark.parametrize("payload", [{}, {"issue": 3, "object_attributes": [], "action": {}, "webhookEvent": []}])
def test_an_event_of_no_interest_is_ignored_with_a_code(name, payload):
    assert read_delivery(name, {}, json.dumps(payload).encode()).code in REASONS


def test_a_tracker_cannot_fall_back_on_another_ones_parser():
    class Unfinished(Tracker):
        name = "unfinished"

    with pytest.raises(TypeError, match="read_event"):
        Unfinished()
    with pytest.raises(KeyError):
        read_delivery("unfinished", {}, json.dumps(DELIVERIES["jira"][0]).encode())
