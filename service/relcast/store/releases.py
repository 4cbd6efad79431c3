"""Queries on releases."""

from collections.abc import Callable, Sequence

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from relcast.store.database import is_sqlite
from relcast.store.tables import DataRow, DefectRow, DraftRow, ProjectRow, ReleaseRow, VersionRow

_ID_SOURCE = "source of release ids"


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


def find_releases_with_own_data(session: Session, project_id: int) -> set[int]:
    return set(session.scalars(select(DataRow.release_id).join(ReleaseRow).where(ReleaseRow.project_id == project_id)))


def get_release_names(session: Session, project: ProjectRow) -> dict[int | None, str]:
    return dict(
        iter(session.execute(select(ReleaseRow.id, ReleaseRow.name).where(ReleaseRow.project_id == project.id)))
    )


def load_versions(session: Session, project: ProjectRow) -> list[VersionRow]:
    return list(
        session.scalars(select(VersionRow).where(VersionRow.project_id == project.id).order_by(VersionRow.name))
    )
