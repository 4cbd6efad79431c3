"""Queries on releases."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Select, exists, func, select
from sqlalchemy.orm import Session

from relcast.store.database import MOST_SOUGHT, is_sqlite
from relcast.store.name_index import make_search_keys
from relcast.store.tables import (
    DataRow,
    DateSource,
    DefectRow,
    DraftRow,
    ProjectRow,
    ReleaseRow,
    VersionRow,
)

_ID_SOURCE = "source of release ids"


class ReleaseOutline(NamedTuple):
    """What a forecast reads of each of a project's releases."""

    id: int
    name: str
    position: int
    released_at: datetime | None
    date_source: DateSource | None
    has_own_data: bool


def choose_id(session: Session) -> int:
    """For a new release. No draft has it."""
    if reserve := session.info.get(_ID_SOURCE):
        return int(reserve())
    if is_sqlite(session):
        return find_highest_id(session) + 1
    return int(session.execute(select(func.nextval(func.pg_get_serial_sequence("releases", "id")))).scalar_one())


def borrow_ids(session: Session, reserve: Callable[[], int]) -> None:
    """For a session on a project's copy, whose new releases need ids that are free in the real database."""
    session.info[_ID_SOURCE] = reserve


def find_highest_id(session: Session) -> int:
    highest = (select(func.max(each)).scalar_subquery() for each in (ReleaseRow.id, DraftRow.last_release_id))
    return max(each or 0 for each in session.execute(select(*highest)).one())


def select_releases(project: ProjectRow) -> Select[ReleaseRow]:
    return select(ReleaseRow).where(ReleaseRow.project_id == project.id).order_by(ReleaseRow.position)


def load_releases(session: Session, project: ProjectRow) -> list[ReleaseRow]:
    return list(session.scalars(select_releases(project)))


def load_outlines(session: Session, project: ProjectRow) -> list[ReleaseOutline]:
    """Give every release in order, in under half the time that whole rows take."""
    columns = (getattr(ReleaseRow, name) for name in ReleaseOutline._fields[:-1])
    has_own_data = exists().where(DataRow.release_id == ReleaseRow.id)
    query = select_releases(project).with_only_columns(*columns, has_own_data)
    return list(map(ReleaseOutline._make, session.execute(query)))


def get_release(session: Session, project: ProjectRow, name: str) -> ReleaseRow | None:
    return session.scalar(select_releases(project).where(ReleaseRow.name == name))


def count_release_defects(session: Session, releases: Sequence[ReleaseRow]) -> dict[int | None, int]:
    """The releases are of one project."""
    if not releases:
        return {}
    query = select(DefectRow.release_id, func.count()).where(
        DefectRow.set_id == releases[0].project.defect_set_id,
        DefectRow.release_id.in_([release.id for release in releases]),
    )
    return dict(iter(session.execute(query.group_by(DefectRow.release_id))))


def get_release_names(session: Session, project: ProjectRow) -> dict[int | None, str]:
    return dict(
        iter(session.execute(select(ReleaseRow.id, ReleaseRow.name).where(ReleaseRow.project_id == project.id)))
    )


def load_versions(session: Session, project: ProjectRow, keys: set[int] | None = None) -> list[VersionRow]:
    """Give those whose names may lead to a release with one of these keys, or all."""
    is_own = VersionRow.project_id == project.id
    query = select(VersionRow).where(is_own).order_by(VersionRow.name)
    if keys is not None:
        names = session.scalars(select(VersionRow.name).where(is_own))
        wanted = [name for name in names if keys & make_search_keys([name])]
        if not wanted:
            return []
        if len(wanted) <= MOST_SOUGHT:
            query = query.where(VersionRow.name.in_(wanted))
    return list(session.scalars(query))
