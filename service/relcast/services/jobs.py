"""The jobs and results that a caller may see."""

from typing import TypeVar

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from relcast.errors import NotFoundError
from relcast.schemas.jobs import Job, JobKind
from relcast.services.keys import Caller, Role
from relcast.store.tables import JobRow, ProjectRow, ResultRow

RESULT_PATHS: dict[JobKind, str] = {
    "fit": "/v1/fits",
    "multi_release_fit": "/v1/multi-release-fits",
    "release_plan": "/v1/release-plans",
}
LATEST = "latest"
WorkRow = TypeVar("WorkRow", JobRow, ResultRow)


def select_visible(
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


def find_visible(
    session: Session,
    table: type[WorkRow],
    work_id: str,
    caller: Caller,
    kind: JobKind | None = None,
    role: Role = "read",
) -> WorkRow:
    # Syncs start by themselves, so one of them is not what a caller means by the latest job.
    latest = select_visible(table, caller, kind).where(table.kind != "sync").limit(1)
    row = session.scalar(latest) if work_id == LATEST else session.get(table, work_id)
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


def _make_result_url(job: JobRow) -> str:
    if job.kind == "sync" and job.project:
        return f"/v1/projects/{job.project.key}/connections"
    return f"{RESULT_PATHS[job.kind]}/{job.id}"


def to_job_response(job: JobRow) -> Job:
    plain = ("id", "kind", "status", "progress", "error", "attempts", "created_at", "started_at", "finished_at")
    return Job(
        **{name: getattr(job, name) for name in plain},
        result_url=_make_result_url(job) if job.status == "succeeded" else None,
        project=job.project.key if job.project else None,
        release=job.release.name if job.release else None,
    )
