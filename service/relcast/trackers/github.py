"""GitHub."""

from relcast.text import about_defects
from relcast.text.messages import Message
from relcast.trackers.interface import Headers, IssueEvent, Record, Step, Tracker, get_object, verify_sha256_signature

_STEPS = {
    "opened": Step.OPENED,
    "edited": Step.EDITED,
    "unlabeled": Step.DECLASSIFIED,
    "demilestoned": Step.DECLASSIFIED,
}


class GitHub(Tracker):
    name = "github"
    webhook_headers = {"X-Hub-Signature-256": "GitHub's proof.", "X-GitHub-Event": "GitHub's kind of event."}

    def verify_delivery(self, secret: str, headers: Headers, body: bytes) -> bool:
        return verify_sha256_signature(headers.get("x-hub-signature-256", ""), secret, body)

    def read_event(self, payload: Record, headers: Headers) -> IssueEvent | Message:
        if headers.get("x-github-event", "issues") != "issues" or not (issue := get_object(payload, "issue")):
            return about_defects.OTHER_EVENT(wanted="`issues` events")
        action, changed = str(payload.get("action")), get_object(payload, "label").get("name")
        labels = issue.get("labels")
        # The list of labels in the payload may be from before the change that the event reports.
        if isinstance(labels, list) and changed and action in ("labeled", "unlabeled"):
            others = [label for label in labels if not isinstance(label, dict) or label.get("name") != changed]
            issue["labels"] = [*others, changed] if action == "labeled" else others
        return IssueEvent(issue, _STEPS.get(action, Step.CLASSIFIED_OR_CLOSED), action in ("deleted", "transferred"))

    def read_export_record(self, record: Record) -> Record:
        """GitHub lists pull requests among the issues, and marks each with an object of links."""
        return {"pull_request": True} if isinstance(record.get("pull_request"), dict) else {}
