"""Putting jobs on the queue. The job's row and its place in the queue commit together, or not at all."""

import uuid
from typing import Any

from dbos import DBOSClient
from pydantic import BaseModel
from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from relcast import logs
from relcast.errors import BusyError
from relcast.limits import limits
from relcast.schemas.jobs import JobKind
from relcast.store import jobs
from relcast.store.database import Database, take_turns
from relcast.store.tables import JobRow

APPLICATION = "relcast"
QUEUE = "jobs"
WORKFLOW = "run_job"
# DBOS gives a job only to workers of its version. With a constant, jobs accepted before an upgrade run after it.
VERSION = "1"
# The wait before an idle worker sees a new job. Halving it doubles what an idle worker costs.
POLL_SECONDS = 0.1


class Queue:
    def __init__(self, database: Database) -> None:
        self._client = DBOSClient(system_database_url=database.url.render_as_string(hide_password=False), lazy=True)

    def declare(self, jobs_at_once: int) -> None:
        """Before a worker launches, or it would take a second to notice the queue. The last to
        start sets the number.
        """
        self._client.register_queue(
            QUEUE, worker_concurrency=jobs_at_once, polling_interval_sec=POLL_SECONDS, on_conflict="always_update"
        )

    def submit(self, session: Session, kind: JobKind, given: BaseModel, **fields: Any) -> JobRow:
        take_turns(session, "queue")
        if jobs.count_by_status(session, ["queued"])["queued"] >= (most := limits().max_queued_jobs):
            raise BusyError(
                f"{most:,} jobs are queued, which is the limit; try again when some have run, or cancel some."
            )
        job_id = uuid.uuid4().hex
        job = JobRow(
            id=job_id,
            kind=kind,
            input=given.model_dump_json(),
            workflow_id=self._enqueue(session, job_id),
            request_id=logs.request_id.get(),
            **fields,
        )
        session.add(job)
        session.flush()
        return job

    def requeue(self, session: Session, job_id: str, *conditions: ColumnElement[bool]) -> None:
        """Puts a job that has not ended at the back of the queue."""
        if jobs.move(session, job_id, *conditions, status="queued", progress=0):
            jobs.move(session, job_id, workflow_id=self._enqueue(session, job_id))

    def _enqueue(self, session: Session, job_id: str) -> str:
        """Gives the workflow's id. Only the job's id passes through DBOS, which would pickle anything more."""
        workflow_id = uuid.uuid4().hex
        self._client.enqueue_in_transaction(
            session,
            {"workflow_name": WORKFLOW, "queue_name": QUEUE, "workflow_id": workflow_id, "app_version": VERSION},
            job_id,
        )
        return workflow_id

    def close(self) -> None:
        self._client.destroy()
