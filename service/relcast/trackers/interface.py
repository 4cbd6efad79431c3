"""What relcast needs to know about an issue tracker.

A tracker's module handles only what is peculiar to it. It hands on plain records, whose fields `ingest` then recognises
by the same names as the columns of any export.
"""

import hashlib
import hmac
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, ClassVar, Literal, TypeAlias

from relcast.text.messages import Message

Record: TypeAlias = dict[str, Any]
# With their names in lower case.
Headers: TypeAlias = Mapping[str, str]


class Step(IntEnum):
    """Orders the events of one issue that share a time of update, which trackers give only to the second.

    The values are stored with each issue, so they may not change.
    """

    OPENED = 0
    EDITED = 1
    CLASSIFIED_OR_CLOSED = 2
    DECLASSIFIED = 3


@dataclass(frozen=True)
class IssueEvent:
    """One issue as a webhook reported it."""

    record: Record
    step: Step = Step.CLASSIFIED_OR_CLOSED
    deleted: bool = False


@dataclass(frozen=True)
class VersionRecord:
    """A version, milestone or release, with its dates as the tracker wrote them. An empty text is no date."""

    name: str
    # When it shipped, or else when it is planned to.
    released: str
    # None where the record does not say.
    shipped: bool | None
    started: str = ""
    prerelease: bool = False
    # From `make_key`. Empty where the record has no id.
    key: str = ""


class ExportReader:
    """How a tracker's exports and API answers are read. It is all that a tracker without webhooks needs."""

    # The issue types, in lower case, that it gives to issues of no particular type.
    generic_types: ClassVar[tuple[str, ...]] = ()
    # The severities, in lower case, by which it marks an issue as no defect.
    non_defect_severities: ClassVar[tuple[str, ...]] = ()

    def read_export_record(self, record: Record) -> Record:
        """Give the fields to add to one record of a JSON export. A record of another tracker gets none."""
        return {}

    def read_listed_version(self, record: Record) -> VersionRecord | None:
        """Read one entry of this tracker's list of versions, milestones or releases. Any other record gives None."""
        return None

    def read_issue_versions(self, record: Record) -> list[VersionRecord]:
        """Give the versions or milestones that one issue of a JSON export describes."""
        return []

    def unwrap_version_page(self, document: Record) -> list[Record]:
        """Give the entries on a page of versions, where the tracker wraps them otherwise than issues."""
        return []

    def read_version_keys(self, record: Record) -> dict[str, str]:
        """Give the name of each version or milestone of one issue, by its key from `make_key`."""
        return {}

    def has_next_page(self, document: Record) -> bool | None:
        """Tell whether more issues follow this page of a search. None where it has no such mark of this tracker's."""
        return None


class Tracker(ExportReader, ABC):
    # As it stands in the webhook's address.
    name: ClassVar[str]
    # For the API's specification: the headers that it sends, each with a description.
    webhook_headers: ClassVar[Mapping[str, str]]

    @abstractmethod
    def verify_delivery(self, secret: str, headers: Headers, body: bytes) -> bool:
        """Tell whether a webhook's delivery comes from someone who knows the secret."""

    @abstractmethod
    def read_event(self, payload: Record, headers: Headers) -> IssueEvent | Message:
        """Find the issue in a webhook's payload, or give the reason why the event is of no interest."""


def make_key(kind: Literal["version", "milestone"], tracker_id: object) -> str:
    """Give what identifies a version or milestone through its renames, or nothing if it has no usable id."""
    text = str(tracker_id)
    return f"{kind}:{text}" if text.isdecimal() and len(text) <= 20 else ""


def get_milestone_id(key: str) -> str | None:
    """Undo `make_key`. A version's key gives None."""
    kind, _, tracker_id = key.partition(":")
    return tracker_id if kind == "milestone" else None


def get_text(record: Record, *names: str) -> str:
    """Give the first of these fields that holds anything, as text."""
    return next((str(record[name]) for name in names if record.get(name)), "")


def get_object(record: Record, name: str) -> Record:
    """Give a field that should hold a JSON object, or an empty one if it holds anything else."""
    value = record.get(name)
    return value if isinstance(value, dict) else {}


def compare_secrets(given: str, expected: str) -> bool:
    """Compare in constant time, so that the time taken gives nothing away."""
    return hmac.compare_digest(given.encode(), expected.encode())


def verify_sha256_signature(signature: str, secret: str, body: bytes) -> bool:
    """Check a signature of the form `sha256=` and then the body's HMAC in hexadecimal."""
    return compare_secrets(signature.lower(), "sha256=" + hmac.new(secret.encode(), body, hashlib.sha256).hexdigest())
