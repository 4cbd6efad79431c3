"""Queries on releases."""

from collections.abc import Sequence

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from relcast.store.tables import DataRow, DefectRow, ProjectRow, ReleaseRow, VersionRow


def select_releases(project: ProjectRow) -> Select[ReleaseRow]:
    return select(ReleaseRow).where(ReleaseRow.project_id == project.id).order_by(ReleaseRow.position)


def load_releases(session: Session, project: ProjectRow) -> list[ReleaseRow]:
    return list(session.scalars(select_releases(project)))


def get_release(session: Session, project: ProjectRow, name: str) -> ReleaseRow | None:
    return session.scalar(select_releases(project).where(ReleaseRow.name == name))


def count_release_defects(session: Session, releases: Sequence[ReleaseRow]) -> dict[int | None, int]:
    query = select(DefectRow.release_id, func.count()).where(
        DefectRow.release_id.in_([release.id for release in releases])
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
