"""The moment up to which a project's defects are complete, and the gap before it that nothing vouches for."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, true
from sqlalchemy.orm import Session

from relcast.store.defects import find_newest_creation, load_creation_dates
from relcast.store.tables import ProjectRow, now
from relcast.trackers import pace
from relcast.trackers.issue import Issue
from relcast.trackers.pace import Stretch

# An import looks at each feed in turn, so their number is bounded.
MOST_FEEDS = 100


def get_gap(project: ProjectRow) -> Stretch | None:
    start, end = project.gap_starts_at, project.gap_ends_at
    return Stretch(start, end) if start and end else None


def set_gap(project: ProjectRow, *stretches: Stretch | None) -> None:
    """A project has one gap, so several become the stretch that spans them."""
    project.gap_starts_at = min((each.start for each in stretches if each), default=None)
    project.gap_ends_at = max((each.end for each in stretches if each), default=None)


def state_moment(project: ProjectRow, moment: datetime) -> None:
    """Takes the caller's word, in either direction."""
    project.complete_until, project.presumed_from = min(moment, now()), None
    set_gap(project)


def note_feed(project: ProjectRow, prefix: str) -> None:
    known = project.id_prefixes or []
    if prefix and prefix not in known and len(known) < MOST_FEEDS:
        project.id_prefixes = [*known, prefix]


def note_live_reports(session: Session, project: ProjectRow, issues: Sequence[Issue]) -> None:
    """After a webhook or a program stored these issues. They show that the feed works now, not that it always did."""
    if not issues:
        return
    present, gap = now(), get_gap(project)
    if gap and any(gap.start < issue.created_at < gap.end for issue in issues):
        gap = find_stored_gap(session, project, gap)
    since = project.complete_until or find_newest_creation(session, project, true()) or present
    set_gap(project, gap, find_stored_gap(session, project, Stretch(since, present)))
    project.complete_until, project.presumed_from = present, None


def find_stored_gap(
    session: Session, project: ProjectRow, stretch: Stretch, among: ColumnElement[bool] | None = None
) -> Stretch | None:
    """The part of a stretch in which the stored issues are too few to be believed. A short one costs no query."""
    if stretch.end - stretch.start <= pace.ORDINARY_SILENCE:
        return None
    condition = true() if among is None else among
    created = load_creation_dates(session, project, condition, stretch.start - pace.PACE_WINDOW, stretch.end)
    return pace.find_gap(created, stretch)
