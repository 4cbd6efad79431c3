"""Queries on defects."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import BigInteger, ColumnElement, Select, and_, cast, extract, func, select
from sqlalchemy.orm import Session

from relcast.schemas.base import Severity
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


def load_report_times(session: Session, project: ProjectRow, before: datetime) -> Sequence[tuple[int | None, int]]:
    """Give each counted defect's release, and its creation in whole seconds since 1970.

    The database works out the seconds, since making a datetime of each row would take most of a forecast's time.
    """
    if session.get_bind().dialect.name == "sqlite":
        # Without the fraction, which SQLite would round to the millisecond, and so perhaps into the next second.
        seconds = cast(func.strftime("%s", func.substr(DefectRow.created_at, 1, 19)), BigInteger)
    else:
        seconds = cast(func.floor(extract("epoch", DefectRow.created_at)), BigInteger)
    query = select(DefectRow.release_id, seconds).where(*_counted_before(project, before))
    return session.connection().execute(query).all()


def count_by_severity(session: Session, project: ProjectRow, before: datetime) -> dict[Severity, int]:
    query = select(DefectRow.grade, func.count()).where(*_counted_before(project, before)).group_by(DefectRow.grade)
    return {severity: count for severity, count in session.execute(query) if severity}


def count_ungraded(
    session: Session, project: ProjectRow, release_id: int, before: datetime
) -> Sequence[tuple[str | None, str | None, int]]:
    """Count a release's defects that got no severity, by the tracker's severity and priority."""
    words = (DefectRow.severity, DefectRow.priority)
    query = select(*words, func.count()).where(
        *_counted_before(project, before), DefectRow.release_id == release_id, DefectRow.grade.is_(None)
    )
    return session.execute(query.group_by(*words)).all()


def find_newest_defect(session: Session, project: ProjectRow) -> datetime | None:
    query = select(DefectRow.created_at).where(DefectRow.project_id == project.id, DefectRow.counted)
    return session.scalar(query.order_by(DefectRow.created_at.desc()).limit(1))


def _counted_before(project: ProjectRow, moment: datetime) -> list[ColumnElement[bool]]:
    return [DefectRow.project_id == project.id, DefectRow.counted.is_(True), DefectRow.created_at < moment]
