"""Deliveries from GitHub, GitLab and Jira: whether they are genuine, and which issue they report."""

import base64
import binascii
import hashlib
import hmac
import json
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qs

from relcast.errors import InputError
from relcast.ingest.headers import table_of
from relcast.ingest.issue_tables import issue_columns, read_issues
from relcast.ingest.issues import Issue
from relcast.ingest.json_files import check_shape, grid_of_records
from relcast.limits import limits
from relcast.schemas.defects import Tracker
from relcast.schemas.reading import ReadOptions

# Within one second an issue is opened before it is edited, and edited before it is classified or closed.
_SEQUENCE = {
    "opened": 0,
    "open": 0,
    "jira:issue_created": 0,
    "edited": 1,
    "update": 1,
    "unlabeled": 3,
    "demilestoned": 3,
}
_OTHER_SEQUENCE = 2
_JIRA_EVENTS = ("jira:issue_created", "jira:issue_updated", "jira:issue_deleted")


def is_genuine(tracker: Tracker, secret: str, headers: Mapping[str, str], body: bytes) -> bool:
    """`headers` has lower-case names. Repeats are harmless, so a signed timestamp's age is not checked."""
    if tracker != "gitlab":
        signature = headers.get("x-hub-signature-256" if tracker == "github" else "x-hub-signature", "")
        return _same(signature.lower(), "sha256=" + hmac.new(secret.encode(), body, hashlib.sha256).hexdigest())
    if _same(headers.get("x-gitlab-token", ""), secret):
        return True
    try:
        key = base64.b64decode(secret.removeprefix("whsec_"), validate=True)
    except (binascii.Error, ValueError):
        return False
    signed = f"{headers.get('webhook-id', '')}.{headers.get('webhook-timestamp', '')}.".encode() + body
    expected = "v1," + base64.b64encode(hmac.digest(key, signed, "sha256")).decode()
    return bool(key) and any(_same(signature, expected) for signature in headers.get("webhook-signature", "").split())


def _same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(), expected.encode())


def read_delivery(tracker: Tracker, headers: Mapping[str, str], body: bytes) -> Issue | str:
    """The issue reported, or why the delivery is of no interest."""
    if not body.lstrip().startswith(b"{"):
        body = parse_qs(body.decode(errors="replace")).get("payload", [""])[0].encode()
    check_shape(body, limits().max_json_values)
    try:
        payload = json.loads(body)
    except ValueError:
        payload = None
    if not isinstance(payload, dict):
        raise InputError("The body is not a JSON object; set the webhook to send JSON.")
    found = (
        _github(payload, headers)
        if tracker == "github"
        else _gitlab(payload)
        if tracker == "gitlab"
        else _jira(payload)
    )
    if isinstance(found, str):
        return found
    record, action = found
    try:
        table = table_of(grid_of_records([record]), ReadOptions())
        columns = issue_columns(table)
        issues = read_issues(table, columns)
    except InputError:
        return "The event has no issue with a creation date."
    if not issues or "id" not in columns or not table.filled(columns["id"][0]):
        return "The event is about a pull request, or has no issue id."
    issue = issues[0][1]
    issue.deleted = action in ("deleted", "transferred", "delete", "jira:issue_deleted")
    issue.sequence = _SEQUENCE.get(action, _OTHER_SEQUENCE) * 1000 + len(issue.labels or ())
    return issue


def _part(payload: Mapping[str, Any], name: str) -> dict[str, Any]:
    part = payload.get(name)
    return part if isinstance(part, dict) else {}


def _github(payload: dict[str, Any], headers: Mapping[str, str]) -> tuple[dict[str, Any], str] | str:
    if headers.get("x-github-event", "issues") != "issues" or not (issue := _part(payload, "issue")):
        return "Only `issues` events are used."
    action, changed = str(payload.get("action")), _part(payload, "label").get("name")
    labels = issue.get("labels")
    # The list of labels in the payload may be from before the change that the event reports.
    if isinstance(labels, list) and changed and action in ("labeled", "unlabeled"):
        others = [label for label in labels if not isinstance(label, dict) or label.get("name") != changed]
        issue["labels"] = others + [changed] * (action == "labeled")
    return issue, action


def _gitlab(payload: dict[str, Any]) -> tuple[dict[str, Any], str] | str:
    issue = _part(payload, "object_attributes")
    # Epics are numbered apart from issues, so storing one would overwrite the issue with its number.
    if payload.get("object_kind") not in ("issue", "work_item") or str(issue.get("type")).casefold() == "epic":
        return "Only events about a project's issues are used."
    issue["labels"] = payload.get("labels") or issue.get("labels") or []
    issue["resolution"] = "duplicate" if issue.get("duplicated_to_id") else "moved" if issue.get("moved_to_id") else ""
    return issue, str(issue.get("action"))


def _jira(payload: dict[str, Any]) -> tuple[dict[str, Any], str] | str:
    event = str(payload.get("webhookEvent"))
    return (
        (_part(payload, "issue"), event)
        if event in _JIRA_EVENTS
        else "Only created, updated and deleted issues are used."
    )
