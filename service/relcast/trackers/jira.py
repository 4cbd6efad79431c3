"""Jira, both Cloud and Data Center."""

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

    def read_listed_version(self, record: Record) -> VersionRecord | None:
        is_version = "name" in record and "archived" in record and isinstance(record.get("released"), bool)
        return _read_version(record) if is_version else None

    def read_issue_versions(self, record: Record) -> list[VersionRecord]:
        return [_read_version(each) for each in _list_versions(record) if "released" in each or "releaseDate" in each]

    def read_version_keys(self, record: Record) -> dict[str, str]:
        return {make_key("version", each.get("id")): get_text(each, "name") for each in _list_versions(record)}

    def has_next_page(self, document: Record) -> bool | None:
        """Jira Cloud gives no total."""
        if isinstance(is_last := document.get("isLast"), bool):
            return not is_last
        return bool(document.get("nextPageToken")) if isinstance(document.get("issues"), list) else None

    def unwrap_version_page(self, document: Record) -> list[Record]:
        values = document.get("values")
        return values if isinstance(values, list) and "startAt" in document else []


def _list_versions(issue: Record) -> list[Record]:
    fields = get_object(issue, "fields") or issue
    lists = [found for name in ("versions", "fixVersions") if isinstance(found := fields.get(name), list)]
    return [version for versions in lists for version in versions if isinstance(version, dict)]


def _read_version(version: Record) -> VersionRecord:
    """`releaseDate` is only a plan until `released` is set."""
    shipped = released if isinstance(released := version.get("released"), bool) else None
    return VersionRecord(
        get_text(version, "name"),
        get_text(version, "releaseDate"),
        shipped,
        get_text(version, "startDate"),
        key=make_key("version", version.get("id")),
    )
