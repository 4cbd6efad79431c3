"""GitLab."""

import base64
import binascii
import hmac

from relcast.text import about_defects
from relcast.text.messages import Message
from relcast.trackers.interface import (
    Headers,
    IssueEvent,
    Record,
    Step,
    Tracker,
    VersionRecord,
    compare_secrets,
    get_object,
    get_text,
    make_key,
)
from relcast.trackers.issue import MOVED

_STEPS = {"open": Step.OPENED, "update": Step.EDITED}


class GitLab(Tracker):
    name = "gitlab"
    webhook_headers = {"X-Gitlab-Token": "GitLab's proof: the secret itself. `webhook-signature` is accepted too."}
    generic_types = ("issue",)

    def verify_delivery(self, secret: str, headers: Headers, body: bytes) -> bool:
        """Accept the secret token, or a signature. Repeats are harmless, so the signature's age is not checked."""
        if compare_secrets(headers.get("x-gitlab-token", ""), secret):
            return True
        try:
            key = base64.b64decode(secret.removeprefix("whsec_"), validate=True)
        except (binascii.Error, ValueError):
            return False
        signed = f"{headers.get('webhook-id', '')}.{headers.get('webhook-timestamp', '')}.".encode() + body
        expected = "v1," + base64.b64encode(hmac.digest(key, signed, "sha256")).decode()
        signatures = headers.get("webhook-signature", "").split()
        return bool(key) and any(compare_secrets(signature, expected) for signature in signatures)

    def read_event(self, payload: Record, headers: Headers) -> IssueEvent | Message:
        issue = get_object(payload, "object_attributes")
        # Epics are numbered apart from issues, so storing one would overwrite the issue with its number.
        if payload.get("object_kind") not in ("issue", "work_item") or str(issue.get("type")).casefold() == "epic":
            return about_defects.OTHER_EVENT(wanted="events about a project's issues")
        issue["labels"] = payload.get("labels") or issue.get("labels") or []
        # An event about a closed duplicate need not say that it is one.
        if (resolution := _read_resolution(issue)) or issue.get("state") != "closed":
            issue["resolution"] = resolution
        action = str(issue.get("action"))
        return IssueEvent(issue, _STEPS.get(action, Step.CLASSIFIED_OR_CLOSED), deleted=action == "delete")

    def read_export_record(self, record: Record) -> Record:
        """GitLab's webhooks name a milestone only by its id, so an export must supply the id beside the title."""
        if "project_id" not in record:
            return {}
        fields: Record = {}
        if "milestone" in record and not isinstance(record["milestone"], str):
            fields["milestone_id"] = get_object(record, "milestone").get("id")
        if (resolution := _read_resolution(record)) or "_links" in record:
            fields["resolution"] = resolution
        return fields

    def read_listed_version(self, record: Record) -> VersionRecord | None:
        if {"tag_name", "released_at"} <= record.keys():
            shipped = not record.get("upcoming_release")
            return VersionRecord(get_text(record, "tag_name"), get_text(record, "released_at"), shipped)
        # An issue has a title and a due date too, but no start date, and always has labels.
        is_milestone = {"iid", "title", "due_date", "start_date"} <= record.keys() and "labels" not in record
        return _read_milestone(record) if is_milestone else None

    def read_issue_versions(self, record: Record) -> list[VersionRecord]:
        milestone = get_object(record, "milestone")
        return [_read_milestone(milestone)] if "due_date" in milestone else []

    def read_version_keys(self, record: Record) -> dict[str, str]:
        milestone = get_object(record, "milestone")
        if "iid" not in record or not milestone:
            return {}
        return {make_key("milestone", milestone.get("id")): get_text(milestone, "title")}


def _read_resolution(issue: Record) -> str:
    """A move closes the issue and makes a copy with the same creation date, which is the one to count."""
    if issue.get("moved_to_id"):
        return MOVED
    is_duplicate = issue.get("duplicated_to_id") or get_object(issue, "_links").get("closed_as_duplicate_of")
    return "duplicate" if is_duplicate else ""


def _read_milestone(milestone: Record) -> VersionRecord:
    """GitLab keeps no date of closing. A closed milestone shipped when it was due, or by its last change if earlier."""
    state, date = get_text(milestone, "state"), get_text(milestone, "due_date")
    if state == "closed" and date:
        date = min(date, get_text(milestone, "updated_at") or date)
    shipped = state == "closed" if state else None
    key = make_key("milestone", milestone.get("id"))
    return VersionRecord(get_text(milestone, "title"), date, shipped, get_text(milestone, "start_date"), key=key)
