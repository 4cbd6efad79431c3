"""Job rows. The row, not the queue, says what state a job is in, and every change of state checks the one before."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.orm import Session, undefer

from relcast.schemas.jobs import JobStatus
from relcast.store.database import insert_into
from relcast.store.tables import JobRow, ProjectRow, ReplyRow, ResultRow, SignInRow, WorkerRow, now

ACTIVE: tuple[JobStatus, ...] = ("queued", "running")
REPLIES_LAST = timedelta(days=1)
# A connection makes hundreds a day, and keeps the outcome of the last itself.
SYNCS_LAST = timedelta(days=1)
PURGE_BATCH = 2_000


def count_by_status(session: Session, statuses: Sequence[JobStatus]) -> dict[JobStatus, int]:
    query = select(JobRow.status, func.count()).where(JobRow.status.in_(statuses)).group_by(JobRow.status)
    return dict.fromkeys(statuses, 0) | dict(iter(session.execute(query)))


def move(session: Session, job_id: str, *conditions: ColumnElement[bool], **values: Any) -> bool:
    """Changes a job only while it is active, and says whether it was."""
    statement = update(JobRow).where(JobRow.id == job_id, JobRow.status.in_(ACTIVE), *conditions).values(**values)
    return session.execute(statement.returning(JobRow.id)).first() is not None


def end(session: Session, job_id: str, status: JobStatus, error: str | None = None) -> bool:
    return move(session, job_id, status=status, error=error, finished_at=now(), input="")


def claim(session: Session, job_id: str, most_attempts: int) -> JobRow | None:
    """Start an attempt. Gives None if the job has ended or has had too many."""
    running = {"status": "running", "attempts": JobRow.attempts + 1, "started_at": now(), "progress": 0}
    if move(session, job_id, JobRow.attempts < most_attempts, **running):
        return session.get(JobRow, job_id, options=[undefer(JobRow.input)], populate_existing=True)

    return None


def succeed(session: Session, job: JobRow, summary: str, output: str) -> bool:
    """A worker that was given up for dead may finish too; only the first stores a result."""
    shared = ("id", "kind", "project_id", "phase", "owner", "fingerprint", "created_at", "input")
    result = ResultRow(**{name: getattr(job, name) for name in shared}, summary=summary, output=output)
    if job.project_id is not None:
        # Deleting a project locks it and then its jobs. Taking them in the other order could deadlock.
        session.execute(select(ProjectRow.id).where(ProjectRow.id == job.project_id).with_for_update(read=True))
    if not move(session, job.id, status="succeeded", progress=1, finished_at=now(), input=""):
        return False
    # Not the one that the job began with, which may have been folded into its line since.
    result.release_id = session.scalar(select(JobRow.release_id).where(JobRow.id == job.id))
    session.add(result)
    return True


def purge(session: Session, retention: timedelta) -> None:
    """Removes what has expired. Results are never among it."""
    is_old_sync = (JobRow.kind == "sync") & (JobRow.finished_at < now() - SYNCS_LAST)
    old = select(JobRow.id).where((JobRow.finished_at < now() - retention) | is_old_sync).limit(PURGE_BATCH)
    session.execute(delete(ReplyRow).where(ReplyRow.created_at < now() - REPLIES_LAST))
    session.execute(delete(SignInRow).where(SignInRow.expires_at < now()))
    session.execute(delete(WorkerRow).where(WorkerRow.heartbeat_at < now() - REPLIES_LAST))
    session.execute(delete(JobRow).where(JobRow.id.in_(old)))


def write_stale_heartbeat(session: Session) -> None:
    """Shows whether a worker could store its heartbeat, and leaves one too old to pass for a worker's."""
    moment = {"heartbeat_at": now() - REPLIES_LAST}
    statement = insert_into(session, WorkerRow).values(id="probe", **moment)
    session.execute(statement.on_conflict_do_update(index_elements=[WorkerRow.id], set_=moment))


def find_live_workers(session: Session, timeout_seconds: float) -> set[str]:
    return set(
        session.scalars(select(WorkerRow.id).where(WorkerRow.heartbeat_at > now() - timedelta(seconds=timeout_seconds)))
    )
