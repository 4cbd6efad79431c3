"""Finding the few releases that a small change concerns.

Every webhook runs these. Building a statement takes longer than running it, so each is built once.
"""

from collections.abc import Collection, Iterable
from datetime import datetime

from sqlalchemy import Integer, bindparam, exists, func, select
from sqlalchemy.orm import Session

from relcast.store.database import MOST_SOUGHT
from relcast.store.releases import load_releases
from relcast.store.tables import DataRow, ProjectRow, ReleaseKeyRow, ReleaseRow, UtcDateTime, now

_PROJECT = bindparam("project", type_=Integer)
_START, _END = bindparam("start", type_=UtcDateTime), bindparam("end", type_=UtcDateTime)
_IN_ORDER = select(ReleaseRow).order_by(ReleaseRow.position)
_OF_PROJECT = _IN_ORDER.where(ReleaseRow.project_id == _PROJECT)

_FILED = select(ReleaseKeyRow.release_id).where(
    ReleaseKeyRow.project_id == _PROJECT, ReleaseKeyRow.key.in_(bindparam("keys"))
)
_BY_KEYS = _IN_ORDER.where(ReleaseRow.id.in_(_FILED))

# The latest start of a release that takes defects all through the span. No older one is the newest in the field then.
_NEWEST_START = select(func.max(ReleaseRow.started_at)).where(
    ReleaseRow.project_id == _PROJECT,
    ReleaseRow.started_at <= _START,
    ReleaseRow.retired_at.is_(None) | (ReleaseRow.retired_at >= _END),
    ~exists().where(DataRow.release_id == ReleaseRow.id),
)
_CURRENT = _OF_PROJECT.where(
    ReleaseRow.started_at <= _END,
    ReleaseRow.released_at.is_(None)
    | (ReleaseRow.released_at >= _START)
    | (ReleaseRow.started_at >= func.coalesce(_NEWEST_START.correlate(None).scalar_subquery(), ReleaseRow.started_at)),
)
_OVERDUE = _OF_PROJECT.where(ReleaseRow.date_source == "plan", ReleaseRow.released_at <= _END)
_NAMES = select(ReleaseRow.id, ReleaseRow.name).where(ReleaseRow.id.in_(bindparam("ids")))
_WITH_OWN_DATA = select(DataRow.release_id).where(DataRow.release_id.in_(bindparam("ids")))


def load_releases_by_keys(session: Session, project: ProjectRow, keys: Collection[int]) -> list[ReleaseRow]:
    """Give those that the index of names has under these keys, and perhaps others, in their order."""
    if len(keys) > MOST_SOUGHT:
        return load_releases(session, project)
    return list(session.scalars(_BY_KEYS, {"project": project.id, "keys": list(keys)})) if keys else []


def load_current_releases(session: Session, project: ProjectRow, start: datetime, end: datetime) -> list[ReleaseRow]:
    """Give those that may have been in test, or the newest in the field, at some moment from `start` to `end`."""
    return list(session.scalars(_CURRENT, {"project": project.id, "start": start, "end": end}))


def load_overdue_releases(session: Session, project: ProjectRow) -> list[ReleaseRow]:
    """Give those whose date is only a tracker's plan, and has passed."""
    return list(session.scalars(_OVERDUE, {"project": project.id, "end": now()}))


def find_release_names(session: Session, ids: Iterable[int | None]) -> dict[int | None, str]:
    return dict(iter(session.execute(_NAMES, {"ids": list(set(ids) - {None})})))


def find_releases_with_own_data(session: Session, releases: Iterable[ReleaseRow]) -> set[int]:
    """Give the ids of those among them that take their data directly."""
    ids = [release.id for release in releases]
    return set(session.scalars(_WITH_OWN_DATA, {"ids": ids})) if ids else set()
