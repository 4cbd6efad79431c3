"""Queries on connections, and on the issues that a sync has seen so far."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import get_args

from sqlalchemy import delete, exists, func, select
from sqlalchemy.orm import Session

from relcast.schemas.connections import ConnectionStatus
from relcast.store.database import insert_into
from relcast.store.jobs import ACTIVE
from relcast.store.tables import ConnectionRow, JobRow, ListedIssueRow, ProjectRow


def find_due(session: Session, moment: datetime) -> Sequence[int]:
    """The ids of the connections whose time has come, and that have no sync queued or running."""
    is_busy = exists().where(JobRow.id == ConnectionRow.job_id, JobRow.status.in_(ACTIVE))
    return session.scalars(select(ConnectionRow.id).where(ConnectionRow.next_sync_at <= moment, ~is_busy)).all()


def lock_connection(session: Session, connection_id: int) -> ConnectionRow | None:
    """By its project's row, like every change to a project."""
    owner = select(ConnectionRow.project_id).where(ConnectionRow.id == connection_id).scalar_subquery()
    locked = session.scalar(select(ProjectRow).where(ProjectRow.id == owner).with_for_update(key_share=True))
    return session.get(ConnectionRow, connection_id, populate_existing=True) if locked else None


def find_active_job(session: Session, connection: ConnectionRow) -> JobRow | None:
    return session.scalar(select(JobRow).where(JobRow.id == connection.job_id, JobRow.status.in_(ACTIVE)))


def note_listed(session: Session, connection: ConnectionRow, ids: Collection[str]) -> int:
    """Give how many of them this sync had not seen before."""
    if not ids:
        return 0
    statement = insert_into(session, ListedIssueRow).on_conflict_do_nothing().returning(ListedIssueRow.issue_id)
    rows = [{"connection_id": connection.id, "issue_id": each} for each in ids]
    return len(session.connection().execute(statement, rows).all())


def load_listed(session: Session, connection_id: int) -> Sequence[str]:
    return session.scalars(select(ListedIssueRow.issue_id).where(ListedIssueRow.connection_id == connection_id)).all()


def forget_listing(session: Session, connection: ConnectionRow) -> None:
    connection.listing = None
    session.execute(delete(ListedIssueRow).where(ListedIssueRow.connection_id == connection.id))


def count_by_status(session: Session) -> dict[ConnectionStatus, int]:
    counts = Counter(connection.status for connection in session.scalars(select(ConnectionRow)))
    return {status: counts[status] for status in get_args(ConnectionStatus)}


def find_oldest_sync(session: Session) -> datetime | None:
    """A connection that has never finished one counts from when it was made."""
    return session.scalar(select(func.min(func.coalesce(ConnectionRow.synced_until, ConnectionRow.created_at))))
