"""Storing what was just read from a tracker's API, which is the truth about its issues.

The caller locks the project and commits, and moves `complete_until` once a whole sync has ended. Each `fetched_at` is
taken by relcast's clock before the request is sent.
"""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from sqlalchemy.orm import Session

from relcast.ingest.api_pages import read_issue_page, read_version_list
from relcast.schemas.defects import Changes
from relcast.schemas.reading import ReadOptions
from relcast.services import completeness, date_imports, defect_updates, projects, unlisted_issues, version_names
from relcast.services.unlisted_issues import Deletions, Listing
from relcast.store.releases import load_versions
from relcast.store.tables import ProjectRow
from relcast.trackers.interface import Record
from relcast.trackers.issue import PULLED
from relcast.trackers.merging import Channel, Origin


def store_issue_page(
    session: Session, project: ProjectRow, records: Sequence[Record], *, fetched_at: datetime, id_prefix: str = ""
) -> Changes:
    """Store issues as the API wrote them. They win a tie, revive a deleted issue, and are never presumed defects."""
    issues, origin = read_issue_page(records, _make_options(project)), Origin(Channel.PULL, fetched_at)
    for issue in issues:
        issue.add_prefix(id_prefix)
        issue.sequence = PULLED
    completeness.note_feed(project, id_prefix)
    version_names.follow_names(session, project, id_prefix, origin, issues=issues)
    return defect_updates.upsert(session, project, issues, origin, create_releases=True, refuse=False)


def store_versions(
    session: Session, project: ProjectRow, records: Sequence[Record], *, fetched_at: datetime, id_prefix: str = ""
) -> list[str]:
    """Store versions, milestones or releases as the API wrote them: rename, make and date releases. Give warnings."""
    versions, warnings = read_version_list(records, _make_options(project))
    completeness.note_feed(project, id_prefix)
    origin = Origin(Channel.PULL, fetched_at)
    warnings += version_names.follow_names(session, project, id_prefix, origin, versions=versions)
    known = {
        row.name: (row.released_at, row.shipped) for row in load_versions(session, project) if row.source == "list"
    }
    starts = {row.name: row.started_at for row in load_versions(session, project)}
    # Every poll lists every version, and must not undo a person's correction or deletion each time.
    changed = [
        each
        for each in versions
        if known.get(each.name) != (each.released_at, bool(each.shipped))
        or each.started_at not in (None, starts[each.name])
    ]
    if changed:
        warnings += date_imports.store_versions(session, project, changed, "list", create_releases=True)[1]
    return warnings


def delete_unlisted_issues(
    session: Session,
    project: ProjectRow,
    ids: Collection[str],
    *,
    fetched_at: datetime,
    id_prefix: str = "",
    trust_empty: bool = False,
) -> Deletions:
    """Delete the feed's issues that a whole listing lacks, except those created or changed since it began.

    `ids` are Jira keys or issue numbers, without the prefix. An expired token can get an empty listing, so that deletes
    nothing unless `trust_empty` is set.
    """
    if not ids and not trust_empty:
        return Deletions(0, 0, [])
    # Trackers cut their times to the second, so an issue made just after the listing began could seem older than it.
    began = fetched_at.replace(microsecond=0) - timedelta(microseconds=1)
    listing = Listing(id_prefix, dict.fromkeys(id_prefix + each for each in ids), began)
    return unlisted_issues.delete_unlisted(session, project, listing)


def _make_options(project: ProjectRow) -> ReadOptions:
    return ReadOptions(time_zone=project.time_zone, rules=projects.get_rules(project))
