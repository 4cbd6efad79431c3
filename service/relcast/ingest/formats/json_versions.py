"""The versions in a tracker's JSON: a list of them, or those that its issues name."""

from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo
from typing import Any

from relcast.errors import InputError
from relcast.ingest.formats.json_documents import list_records
from relcast.ingest.grid import Grid, cell_to_name
from relcast.ingest.values import dates
from relcast.text import about_files
from relcast.trackers import EXPORT_READERS
from relcast.trackers.interface import Record, VersionRecord
from relcast.trackers.versions import Version


def find_listed_versions(documents: Sequence[Any]) -> list[VersionRecord]:
    """Empty unless every record is a tracker's version, milestone or release."""
    found = []
    for record in list_records([_unwrap_page(document) for document in documents]):
        entries = (tracker.read_listed_version(record) for tracker in EXPORT_READERS)
        if (entry := next(filter(None, entries), None)) is None:
            return []
        found.append(entry)
    return found


def find_issue_versions(documents: Sequence[Any]) -> list[VersionRecord]:
    return [
        entry
        for record in list_records(documents)
        for tracker in EXPORT_READERS
        for entry in tracker.read_issue_versions(record)
    ]


def _unwrap_page(document: Any) -> Any:
    pages = (tracker.unwrap_version_page(document) for tracker in EXPORT_READERS if isinstance(document, dict))
    page: list[Record] | None = next(filter(None, pages), None)
    return page or document


def read_versions(entries: Iterable[VersionRecord], zone: tzinfo, grid: Grid, *, refuse: bool) -> list[Version]:
    """`refuse` raises for a date that cannot be read; an export of issues is still worth having, and only warns."""
    versions: dict[str, Version] = {}
    for entry in dict.fromkeys(entries):
        name = cell_to_name(entry.name)
        released, started = (dates.parse(text, None, zone) for text in (entry.released, entry.started))
        if unread := (None if released else entry.released) or (None if started else entry.started):
            warning = about_files.VERSION_DATE_UNREADABLE(version=name, date=cell_to_name(unread))
            if refuse:
                raise InputError(str(warning), "file")
            grid.warn(warning)
        # Pages are fetched one after another, so a version may ship between two of them.
        elif name.strip(".") and not (name in versions and versions[name].shipped):
            versions[name] = Version(
                name, released, entry.shipped, _keep_earlier(started, released), entry.prerelease, entry.key
            )
    return list(versions.values())


def _keep_earlier(started: datetime | None, released: datetime | None) -> datetime | None:
    """Trackers let a version start on the day that it ships, which leaves no time for testing."""
    return None if started and released and started >= released else started
