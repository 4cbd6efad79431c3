"""GitHub."""

from relcast.text import about_defects
from relcast.text.messages import Message
from relcast.trackers.interface import (
    Headers,
    IssueEvent,
    Record,
    Step,
    Tracker,
    VersionRecord,
    get_object,
    get_text,
    make_key,
    verify_sha256_signature,
)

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

    def read_listed_version(self, record: Record) -> VersionRecord | None:
        """The REST API and the `gh` command spell the fields differently."""
        if "title" in record and record.keys() & {"due_on", "dueOn"} and not record.keys() & {"labels", "milestone"}:
            return _read_milestone(record)
        if record.keys() & {"tag_name", "tagName"} and record.keys() & {"published_at", "publishedAt"}:
            is_draft = bool(record.get("draft") or record.get("isDraft"))
            return VersionRecord(
                get_text(record, "tag_name", "tagName"),
                "" if is_draft else get_text(record, "published_at", "publishedAt"),
                not is_draft,
                prerelease=bool(record.get("prerelease") or record.get("isPrerelease")),
            )
        return None

    def read_issue_versions(self, record: Record) -> list[VersionRecord]:
        milestone = get_object(record, "milestone")
        return [_read_milestone(milestone)] if milestone.keys() & {"due_on", "dueOn"} else []

    def read_version_keys(self, record: Record) -> dict[str, str]:
        """By the milestone's number, since the `gh` command gives no id."""
        milestone = get_object(record, "milestone")
        if "number" not in milestone:
            return {}
        return {make_key("milestone", milestone["number"]): get_text(milestone, "title")}

    def has_next_page(self, document: Record) -> bool | None:
        """A search that ran out of time says so."""
        return True if document.get("incomplete_results") is True else None


def _read_milestone(milestone: Record) -> VersionRecord:
    """A milestone shipped when it was closed. `gh issue list` gives no state, so its dates can only be plans."""
    state, due = get_text(milestone, "state").casefold(), get_text(milestone, "due_on", "dueOn")
    closed = get_text(milestone, "closed_at", "closedAt") if state == "closed" else ""
    key = make_key("milestone", milestone.get("number"))
    return VersionRecord(get_text(milestone, "title"), closed or due, state == "closed" if state else None, key=key)
