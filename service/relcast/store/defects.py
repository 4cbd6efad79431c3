"""Queries on defects."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Function, Select, and_, exists, func, literal, select, true
from sqlalchemy.orm import Session, aliased

from relcast.schemas.base import Severity
from relcast.store.database import MOST_SOUGHT, is_sqlite
from relcast.store.tables import DefectRow, NamingKeyRow, ProjectRow

# The `naming` of the issues that do not count, which no change to the releases can move. All others are greater.
UNCOUNTED_NAMING = 0
# In PostgreSQL's binary format, a timestamp is the microseconds since this.
_POSTGRES_EPOCH = np.datetime64("2000-01-01", "s")
_NAMING_FIELDS = (
    "external_id",
    "created_at",
    "pinned_release",
    "versions",
    "fix_versions",
    "milestone",
    "milestone_id",
)


def select_defects(project: ProjectRow) -> Select[DefectRow]:
    return select(DefectRow).where(DefectRow.set_id == project.defect_set_id, ~DefectRow.deleted)


def is_from_feed(project: ProjectRow, prefix: str) -> ColumnElement[bool]:
    """The issues whose ids begin with this prefix, and not with a longer one of the project's."""
    longer = [each for each in project.id_prefixes or () if each != prefix and each.startswith(prefix)]
    return and_(_has_prefix(prefix), *(~_has_prefix(each) for each in longer))


def _has_prefix(prefix: str) -> ColumnElement[bool]:
    # LIKE ignores case in SQLite.
    return func.substr(DefectRow.external_id, 1, len(prefix)) == prefix


def _select_creation_dates(project: ProjectRow, among: ColumnElement[bool]) -> Select[datetime]:
    return select(DefectRow.created_at).where(DefectRow.set_id == project.defect_set_id, ~DefectRow.deleted, among)


def find_newest_creation(session: Session, project: ProjectRow, among: ColumnElement[bool]) -> datetime | None:
    return session.scalar(_select_creation_dates(project, among).order_by(DefectRow.created_at.desc()).limit(1))


def load_creation_dates(
    session: Session, project: ProjectRow, among: ColumnElement[bool], start: datetime, end: datetime
) -> list[datetime]:
    """In order, and led by the last one before `start`, which shows that the project is older than that."""
    earlier = find_newest_creation(session, project, among & (DefectRow.created_at < start))
    query = _select_creation_dates(project, among).where(DefectRow.created_at.between(earlier or start, end))
    return list(session.scalars(query.order_by(DefectRow.created_at)))


def load_one_of_each_naming(
    session: Session, project: ProjectRow, keys: Collection[int] | None = None, among: ColumnElement[bool] | None = None
) -> dict[int, dict[str, Any]]:
    """Give the fields that name a release, for every naming or at least for those filed under these keys.

    With `among`, the namings that have no such defect may be left out.
    """
    is_own = DefectRow.set_id == project.defect_set_id
    sample = aliased(DefectRow)
    # With `==`, PostgreSQL may expect a match at once and read the table, to its end for a naming that is out of use.
    # This finds a defect of the next naming instead, which only adds to what is surveyed.
    first = select(sample.id).where(sample.set_id == project.defect_set_id, sample.naming >= NamingKeyRow.naming)
    ids = select(first.order_by(sample.naming).limit(1).scalar_subquery()).select_from(NamingKeyRow)
    ids = ids.where(NamingKeyRow.project_id == project.id)
    if keys is not None and len(keys) <= MOST_SOUGHT:
        ids = ids.where(NamingKeyRow.key.in_(keys))
    if among is not None:
        ids = ids.where(exists().where(is_own, DefectRow.naming == NamingKeyRow.naming, among).correlate(NamingKeyRow))
    columns = select(DefectRow.naming, *(getattr(DefectRow, name) for name in _NAMING_FIELDS))
    rows = session.execute(columns.where(DefectRow.id.in_(ids)))
    return {row[0]: dict(zip(_NAMING_FIELDS, row[1:], strict=True)) for row in rows}


def load_report_times(
    session: Session, project: ProjectRow, before: datetime
) -> list[tuple[int | None, Severity | None, NDArray[np.int64]]]:
    """Give the creation times of the counted defects of each release and severity, in whole seconds since 1970.

    The database joins them into one value, since a row for each would take most of a forecast's time.
    """
    # Each gives them as it stores them, which NumPy reads in a fraction of the time that the database takes.
    times: Function[Any]
    if is_sqlite(session):
        times = func.aggregate_strings(DefectRow.created_at, ",")
    else:
        times = func.string_agg(func.timestamp_send(DefectRow.created_at), literal(b""))
    # In WHERE, the date would draw SQLite to an index that lacks the other columns. Comparing it takes a quarter of the
    # time, and is seldom needed.
    has_later = (find_newest_defect(session, project) or before) >= before
    joined = times.filter(DefectRow.counted, DefectRow.created_at < before if has_later else true())
    groups = (DefectRow.release_id, DefectRow.grade)
    rows = session.execute(select(*groups, joined).where(DefectRow.set_id == project.defect_set_id).group_by(*groups))
    return [(release_id, grade, _to_seconds(value)) for release_id, grade, value in rows if value]


def _to_seconds(joined: str | bytes) -> NDArray[np.int64]:
    if isinstance(joined, str):
        moments = np.array(joined.split(","), dtype="datetime64[s]")
    else:
        moments = _POSTGRES_EPOCH + np.frombuffer(joined, dtype=">i8") // 1_000_000
    return moments.astype(np.int64)


def count_unassigned(session: Session, project: ProjectRow) -> int:
    waiting = (DefectRow.set_id == project.defect_set_id, DefectRow.release_id.is_(None), DefectRow.counted)
    return session.scalar(select(func.count()).where(*waiting)) or 0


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
    query = select(DefectRow.created_at).where(DefectRow.set_id == project.defect_set_id, DefectRow.counted)
    return session.scalar(query.order_by(DefectRow.created_at.desc()).limit(1))


def _counted_before(project: ProjectRow, moment: datetime) -> list[ColumnElement[bool]]:
    return [DefectRow.set_id == project.defect_set_id, DefectRow.counted.is_(True), DefectRow.created_at < moment]
