"""Deleting the stored issues that a complete listing lacks."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from relcast.services import defect_updates, placement
from relcast.services.stored_reports import BATCH
from relcast.store import defect_sets
from relcast.store.defects import is_from_feed
from relcast.store.tables import DefectRow, ProjectRow
from relcast.trackers.issue import UNLISTED
from relcast.trackers.merging import Channel, Origin
from relcast.trackers.report_times import WIDEST_OFFSET


class Listing(NamedTuple):
    feed: str
    # Each issue's external id, with the tracker's own number where the listing has that.
    ids: Mapping[str, str | None]
    # It was made no earlier than this.
    made_at: datetime
    # Whether it was made no later either, so that an issue which changed since is known to exist.
    is_time_exact: bool = True
    zone_is_guessed: bool = False


class Deletions(NamedTuple):
    deleted: int
    # Unlisted, but perhaps only for being newer than the listing.
    kept: int
    # Listed, but not stored or stored as deleted.
    missing: list[str]


def delete_unlisted(session: Session, project: ProjectRow, listing: Listing) -> Deletions:
    query = select(DefectRow.id, DefectRow.external_id, DefectRow.tracker_id).where(
        DefectRow.set_id == project.defect_set_id, ~DefectRow.deleted, is_from_feed(project, listing.feed)
    )
    rows = session.execute(query).all()
    missing = listing.ids.keys() - {name for _, name, _ in rows}
    # An issue that moved is stored under another key than an older listing gives it.
    moved = {listing.ids[name] for name in missing} - {None}
    unlisted = [row_id for row_id, name, number in rows if name not in listing.ids and number not in moved]
    defect_sets.check_count(session, len(unlisted))
    gone = []
    for start in range(0, len(unlisted), BATCH):
        batch = DefectRow.id.in_(unlisted[start : start + BATCH])
        for _, issue, _ in placement.load_defects(session, batch):
            last_seen = max(issue.created_at, issue.updated_at or issue.created_at)
            limit = listing.made_at
            if listing.zone_is_guessed and not issue.zone_is_guessed:
                limit -= WIDEST_OFFSET
            if (last_seen if listing.is_time_exact else issue.created_at) <= limit:
                gone.append(replace(issue, deleted=True, updated_at=max(last_seen, listing.made_at), sequence=UNLISTED))
    if gone:
        defect_updates.upsert(session, project, gone, Origin(Channel.PROGRAM), refuse=False)
    return Deletions(len(gone), len(unlisted) - len(gone), sorted(name.removeprefix(listing.feed) for name in missing))
