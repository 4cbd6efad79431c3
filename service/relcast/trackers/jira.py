"""Jira, both Cloud and Data Center."""

from relcast.text import about_defects
from relcast.text.messages import Message
from relcast.trackers.interface import Headers, IssueEvent, Record, Step, Tracker, get_object, verify_sha256_signature

_CREATED, _UPDATED, _DELETED = "jira:issue_created", "jira:issue_updated", "jira:issue_deleted"


class Jira(Tracker):
    name = "jira"
    webhook_headers = {"X-Hub-Signature": "Jira's proof."}

    def verify_delivery(self, secret: str, headers: Headers, body: bytes) -> bool:
        return verify_sha256_signature(headers.get("x-hub-signature", ""), secret, body)

    def read_event(self, payload: Record, headers: Headers) -> IssueEvent | Message:
        event = str(payload.get("webhookEvent"))
        if event not in (_CREATED, _UPDATED, _DELETED):
            return about_defects.OTHER_EVENT(wanted="created, updated and deleted issues")
        step = Step.OPENED if event == _CREATED else Step.CLASSIFIED_OR_CLOSED
        return IssueEvent(get_object(payload, "issue"), step, deleted=event == _DELETED)
