"""Queries on defects."""

from datetime import datetime

from sqlalchemy import ColumnElement, Select, and_, func, select
from sqlalchemy.orm import Session

from relcast.store.tables import DefectRow, ProjectRow


def select_defects(project: ProjectRow) -> Select[DefectRow]:
    return select(DefectRow).where(DefectRow.project_id == project.id, ~DefectRow.deleted)


def is_from_feed(project: ProjectRow, prefix: str) -> ColumnElement[bool]:
    """The issues whose ids begin with this prefix, and not with a longer one of the project's."""
    longer = [each for each in project.id_prefixes or () if each != prefix and each.startswith(prefix)]
    return and_(_has_prefix(prefix), *(~_has_prefix(each) for each in longer))


def _has_prefix(prefix: str) -> ColumnElement[bool]:
    # LIKE ignores case in SQLite.
    return func.substr(DefectRow.external_id, 1, len(prefix)) == prefix


def _select_creation_dates(project: ProjectRow, among: ColumnElement[bool]) -> Select[datetime]:
    return select(DefectRow.created_at).where(DefectRow.project_id == project.id, ~DefectRow.deleted, among)


def find_newest_creation(session: Session, project: ProjectRow, among: ColumnElement[bool]) -> datetime | None:
    return session.scalar(_select_creation_dates(project, among).order_by(DefectRow.created_at.desc()).limit(1))


def load_creation_dates(
    session: Session, project: ProjectRow, among: ColumnElement[bool], start: datetime, end: datetime
) -> list[datetime]:
    """In order, and led by the last one before `start`, which shows that the project is older than that."""
    earlier = find_newest_creation(session, project, among & (DefectRow.created_at < start))
    query = _select_creation_dates(project, among).where(DefectRow.created_at.between(earlier or start, end))
    return list(session.scalars(query.order_by(DefectRow.created_at)))
