"""Job rows. The row, not the queue, says what state a job is in, and every change of state checks the one before."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Select, delete, func, select, update
from sqlalchemy.orm import Session, undefer

from relcast.errors import NotFoundError
from relcast.schemas.jobs import Job, JobKind, JobStatus
from relcast.store.keys import Caller, Role
from relcast.store.tables import JobRow, ProjectRow, ReplyRow, ResultRow, SignInRow, WorkerRow, now

ACTIVE: tuple[JobStatus, ...] = ("queued", "running")
RESULT_PATHS: dict[JobKind, str] = {
    "fit": "/v1/fits",
    "multi_release_fit": "/v1/multi-release-fits",
    "release_plan": "/v1/release-plans",
}
LATEST = "latest"
REPLIES_LAST = timedelta(days=1)
PURGE_BATCH = 2_000

WorkRow = TypeVar("WorkRow", JobRow, ResultRow)


def visible(
    table: type[WorkRow], caller: Caller, kind: JobKind | None = None, project: str | None = None
) -> Select[WorkRow]:
    """Newest first."""
    query = select(table).order_by(table.created_at.desc(), table.id)
    if caller.projects is not None:
        own = table.project_id.is_(None) & (table.owner == caller.key_id)
        query = query.where(
            own | table.project_id.in_(select(ProjectRow.id).where(ProjectRow.key.in_(caller.projects)))
        )
    if project is not None:
        caller.require("read", project)
        query = query.where(table.project_id.in_(select(ProjectRow.id).where(ProjectRow.key == project)))
    return query.where(table.kind == kind) if kind else query


def find(
    session: Session,
    table: type[WorkRow],
    work_id: str,
    caller: Caller,
    kind: JobKind | None = None,
    role: Role = "read",
) -> WorkRow:
    row = session.scalar(visible(table, caller, kind).limit(1)) if work_id == LATEST else session.get(table, work_id)
    if row is None or kind not in (None, row.kind):
        what = kind.replace("_", " ") if kind else "job"
        hint = (
            "it exists once its job has succeeded"
            if kind
            else "finished jobs are removed in time, but their results stay"
        )
        raise NotFoundError(f"There is no {what} {work_id!r}; check the id, and note that {hint}.")
    caller.require_for(role, row, row.project.key if row.project else None)
    return row


def shown(job: JobRow) -> Job:
    plain = ("id", "kind", "status", "progress", "error", "attempts", "created_at", "started_at", "finished_at")
    return Job(
        **{name: getattr(job, name) for name in plain},
        result_url=f"{RESULT_PATHS[job.kind]}/{job.id}" if job.status == "succeeded" else None,
        project=job.project.key if job.project else None,
        release=job.release.name if job.release else None,
    )


def counts(session: Session, statuses: Sequence[JobStatus]) -> dict[JobStatus, int]:
    query = select(JobRow.status, func.count()).where(JobRow.status.in_(statuses)).group_by(JobRow.status)
    return dict.fromkeys(statuses, 0) | dict(iter(session.execute(query)))


def move(session: Session, job_id: str, *conditions: ColumnElement[bool], **values: Any) -> bool:
    """Changes a job only while it is active, and says whether it was."""
    statement = update(JobRow).where(JobRow.id == job_id, JobRow.status.in_(ACTIVE), *conditions).values(**values)
    return session.execute(statement.returning(JobRow.id)).first() is not None


def end(session: Session, job_id: str, status: JobStatus, error: str | None = None) -> bool:
    return move(session, job_id, status=status, error=error, finished_at=now(), input="")


def claim(session: Session, job_id: str, most_attempts: int) -> JobRow | None:
    """Starts an attempt, unless the job has ended or has had too many."""
    running = {"status": "running", "attempts": JobRow.attempts + 1, "started_at": now(), "progress": 0}
    if move(session, job_id, JobRow.attempts < most_attempts, **running):
        return session.get(JobRow, job_id, options=[undefer(JobRow.input)], populate_existing=True)
    end(
        session,
        job_id,
        "failed",
        f"Its worker died in each of {most_attempts} attempts, perhaps for want of memory; ask for less.",
    )
    return None


def succeed(session: Session, job: JobRow, summary: str, output: str) -> bool:
    """A worker that was given up for dead may finish too; only the first stores a result."""
    shared = ("id", "kind", "project_id", "release_id", "phase", "owner", "fingerprint", "created_at", "input")
    result = ResultRow(**{name: getattr(job, name) for name in shared}, summary=summary, output=output)
    if job.project_id is not None:
        # Deleting a project locks it and then its jobs. Taking them in the other order could deadlock.
        session.execute(select(ProjectRow.id).where(ProjectRow.id == job.project_id).with_for_update(read=True))
    if not move(session, job.id, status="succeeded", progress=1, finished_at=now(), input=""):
        return False
    session.add(result)
    return True


def purge(session: Session, retention: timedelta) -> None:
    """Removes what has expired. Results are never among it."""
    old = select(JobRow.id).where(JobRow.finished_at < now() - retention).limit(PURGE_BATCH)
    session.execute(delete(ReplyRow).where(ReplyRow.created_at < now() - REPLIES_LAST))
    session.execute(delete(SignInRow).where(SignInRow.expires_at < now()))
    session.execute(delete(WorkerRow).where(WorkerRow.heartbeat_at < now() - REPLIES_LAST))
    session.execute(delete(JobRow).where(JobRow.id.in_(old)))


def live_workers(session: Session, timeout_seconds: float) -> set[str]:
    return set(
        session.scalars(select(WorkerRow.id).where(WorkerRow.heartbeat_at > now() - timedelta(seconds=timeout_seconds)))
    )
