"""What a sync stores, step by step. The caller locks the project.

`store_versions`, `store_issues` and `delete_unlisted` may touch any number of defects. They write nothing of the
connection's, so that they can also run in a draft.
"""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from pydantic import BaseModel
from sqlalchemy.orm import Session

from relcast.remote.failures import PullError
from relcast.schemas.connections import SyncCounts, SyncRequest
from relcast.schemas.defects import Changes
from relcast.services import pulls, sync_coverage
from relcast.store.connections import forget_listing, note_listed
from relcast.store.tables import ConnectionRow
from relcast.text import about_connections
from relcast.text.messages import get_code
from relcast.trackers.pulling import SOURCES
from relcast.trackers.pulling.interface import IssuePage, VersionLists
from relcast.trackers.pulling.paging import Position

# A tracker's search may be this far behind its writes, so each poll reads that much again.
OVERLAP = timedelta(minutes=10)
RECONCILE_EVERY = timedelta(days=1)
LONGEST_BACKOFF = timedelta(hours=1)
# Fewer deletions than this are believed even where they are most of a project's issues.
FEW_DELETIONS = 10
# Of the progress, what is kept for finding deletions.
LAST_STEP = 0.02


class Listing(BaseModel):
    """How far a sync has come. It is stored with each page, so that another attempt can go on from there."""

    is_full: bool
    confirms_deletions: bool
    began_at: datetime
    # By the tracker's clock: every change before this is in the listing.
    settled_before: datetime
    # None once the last page is stored.
    position: Position | None
    last_fetched_at: datetime
    earliest_update: datetime | None = None
    progress: float = 0


def begin_listing(connection: ConnectionRow, present: datetime, tracker_present: datetime) -> Listing:
    """Take up an unfinished one, if there is one."""
    if connection.listing:
        return Listing.model_validate(connection.listing)
    asked = SyncRequest.model_validate(connection.asked or {})
    is_due = connection.reconciled_at is None or present - connection.reconciled_at >= RECONCILE_EVERY
    is_full = asked.full or asked.confirm_deletions or is_due or connection.synced_until is None
    listing = Listing(
        is_full=is_full,
        confirms_deletions=asked.confirm_deletions,
        began_at=present,
        settled_before=tracker_present - OVERLAP,
        position=Position(since=None if is_full else connection.changes_since),
        last_fetched_at=present,
    )
    connection.listing, connection.asked, connection.counts = listing.model_dump(mode="json"), None, {}
    return listing


def store_versions(
    session: Session, connection: ConnectionRow, versions: VersionLists, fetched_at: datetime
) -> list[str]:
    warnings = list(versions.warnings)
    for records in filter(None, versions.lists):
        warnings += pulls.store_versions(
            session, connection.project, records, fetched_at=fetched_at, id_prefix=connection.id_prefix
        )
    return warnings


def store_issues(session: Session, connection: ConnectionRow, page: IssuePage, fetched_at: datetime) -> Changes:
    return pulls.store_issue_page(
        session, connection.project, list(page.issues.values()), fetched_at=fetched_at, id_prefix=connection.id_prefix
    )


def note_page(
    session: Session,
    connection: ConnectionRow,
    page: IssuePage,
    changes: Changes,
    following: Position | None,
    fetched_at: datetime,
) -> Listing:
    counts, listing = SyncCounts(**connection.counts), Listing.model_validate(connection.listing)
    counts.read += note_listed(session, connection, page.issues.keys())
    counts.created += changes.created
    counts.updated += changes.updated
    listing.position, listing.last_fetched_at = following, fetched_at
    listing.earliest_update = listing.earliest_update or min(page.update_times, default=None)
    listing.progress = max(listing.progress, (1 - LAST_STEP) * _estimate_share_read(listing, page, counts.read))
    connection.counts, connection.listing = counts.model_dump(), listing.model_dump(mode="json")
    connection.tracker_projects = sorted({*connection.tracker_projects, *page.projects})
    return listing


def _estimate_share_read(listing: Listing, page: IssuePage, read: int) -> float:
    """Where the tracker gives no total, by how far the listing has come in time."""
    if listing.position is None:
        return 1
    if page.remaining:
        return read / (read + page.remaining)
    start, reached, end = listing.earliest_update, listing.position.since, listing.settled_before
    return (reached - start) / (end - start) if start and reached and start < reached < end else 0


def finish(
    session: Session, connection: ConnectionRow, deleted: int, warnings: Sequence[str], present: datetime
) -> None:
    listing, found = Listing.model_validate(connection.listing), list(warnings)
    if listing.is_full:
        connection.counts, connection.reconciled_at = connection.counts | {"deleted": deleted}, listing.began_at
        if not connection.counts["read"]:
            found.append(about_connections.NO_ISSUES())
    connection.changes_since, connection.synced_until = listing.settled_before, listing.last_fetched_at
    connection.next_sync_at = present + timedelta(minutes=connection.interval_minutes)
    connection.clear_failure()
    forget_listing(session, connection)
    found += sync_coverage.note_sync(session, connection)
    connection.warnings = list(map(_to_stored_message, dict.fromkeys(found)))


def delete_unlisted(session: Session, connection: ConnectionRow, listing: Listing, ids: Collection[str]) -> int:
    """A token that has lost its rights sees few issues or none. Raising takes the deletions back."""
    if not listing.is_full:
        return 0
    deleted = pulls.delete_unlisted_issues(
        session,
        connection.project,
        ids,
        fetched_at=listing.began_at,
        id_prefix=connection.id_prefix,
        trust_empty=True,
    ).deleted
    is_suspect = deleted > len(ids) and (deleted >= FEW_DELETIONS or not ids)
    if is_suspect and not listing.confirms_deletions:
        title = SOURCES[connection.tracker].title
        raise PullError(about_connections.TOO_MANY_DELETIONS(tracker=title, listed=len(ids), missing=deleted), None)
    return deleted


def note_failure(session: Session, connection: ConnectionRow, error: PullError, present: datetime) -> None:
    connection.failure, connection.failures = _to_stored_message(error.reason), connection.failures + 1
    connection.failing_since, connection.quiet_until = connection.failing_since or present, error.retry_at
    interval = timedelta(minutes=connection.interval_minutes)
    backoff = min(interval * 2 ** min(connection.failures - 1, 10), max(interval, LONGEST_BACKOFF))
    connection.next_sync_at = error.retry_at or present + backoff
    # Leave to delete was given for the tracker as it was then. A wish for a full sync stands.
    asked = SyncRequest.model_validate(connection.asked or {})
    was_full = connection.listing is not None and Listing.model_validate(connection.listing).is_full
    connection.asked = {"full": True} if asked.full or (was_full and not error.is_passing) else None
    if not error.is_passing:
        # A token that expired on the way may have been shown only the public issues, so those pages prove nothing.
        forget_listing(session, connection)


def _to_stored_message(message: str) -> dict[str, str]:
    return {"sentence": str(message), "code": get_code(message)}
