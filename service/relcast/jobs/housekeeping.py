"""A worker's chores: it shows that it lives, takes over from the dead, starts refits and syncs, and clears up."""

import contextlib
import logging
import math
import time
from datetime import timedelta
from itertools import takewhile
from typing import Any

from dbos import DBOS, WorkflowStatus
from sqlalchemy import delete, select

from relcast import logs
from relcast.errors import BusyError, ConflictError, InputError, NotFoundError
from relcast.schemas.analysis import AnalysisOptions
from relcast.services import connections, projects
from relcast.services.queue import Queue
from relcast.services.submissions import submit_fit
from relcast.settings import Settings
from relcast.store import jobs, refits
from relcast.store.connections import find_due
from relcast.store.database import Database
from relcast.store.defect_sets import clear_unused_sets
from relcast.store.project_turns import drop_expired_drafts
from relcast.store.tables import JobRow, RefitRow, ReleaseRow, WorkerRow, now

LONGEST_CLEARING_INTERVAL = 60.0
# What is left of a chore then waits for the next round, so that other writers and chores get their turn.
LONGEST_CHORE_SECONDS = 0.5
_ENDED_WORKFLOWS = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]


class Housekeeper:
    def __init__(self, settings: Settings, database: Database, queue: Queue, worker_id: str) -> None:
        self._settings, self._database, self._queue, self._worker_id = settings, database, queue, worker_id
        self._last_beat = self._beating_since = self._last_cleared = -math.inf

    def beat(self) -> None:
        with self._database.writing() as session:
            session.merge(WorkerRow(id=self._worker_id, heartbeat_at=now()))
        moment = time.monotonic()
        if moment - self._last_beat > self._settings.worker_timeout_seconds / 2:
            self._beating_since = moment
        self._last_beat = moment

    def leave(self) -> None:
        with self._database.writing() as session:
            session.execute(delete(WorkerRow).where(WorkerRow.id == self._worker_id))

    def do_chores(self) -> None:
        self._take_over()
        self._start_refits()
        self._start_syncs()
        drop_expired_drafts(self._database)
        clear_unused_sets(self._database, LONGEST_CHORE_SECONDS)
        retention = timedelta(days=self._settings.job_retention_days)
        if time.monotonic() - self._last_cleared > min(LONGEST_CLEARING_INTERVAL, retention.total_seconds()):
            self._last_cleared = time.monotonic()
            self._requeue_strays()
            self._clear(retention)

    def _take_over(self) -> None:
        """DBOS does not notice a dead worker by itself."""
        timeout, moment = self._settings.worker_timeout_seconds, time.monotonic()
        # After the database was away or busy, everyone looks dead until they have had time to beat again.
        if moment - self._beating_since < timeout / 2 or moment - self._last_beat > timeout / 2:
            return
        busy = {each.executor_id for each in _workflows(["PENDING"])}
        with self._database.reading() as session:
            dead = sorted(filter(None, busy - jobs.find_live_workers(session, timeout)))
        if dead:
            logs.event(
                "taking over from dead workers", logging.WARNING, workers=dead, jobs=len(DBOS.recover_workflows(dead))
            )

    def _start_refits(self) -> None:
        with self._database.reading() as session:
            due = refits.find_due(session, self._settings.refit_delay_seconds)
        deadline = time.monotonic() + LONGEST_CHORE_SECONDS
        for key, release_id, phase in takewhile(lambda _: time.monotonic() < deadline, due):
            # With the queue full or a draft under way the transaction rolls back, and the refit waits.
            with contextlib.suppress(BusyError, NotFoundError), self._database.writing(line=key) as session:
                project = projects.find(session, key, lock=True)
                if pending := session.get(RefitRow, (release_id, phase)):
                    session.delete(pending)
                    with contextlib.suppress(ConflictError, InputError):
                        if project.auto_refit:
                            submit_fit(
                                session, self._queue, session.get_one(ReleaseRow, release_id), phase, AnalysisOptions()
                            )

    def _start_syncs(self) -> None:
        with self._database.reading() as session:
            due = find_due(session, now())
        for connection_id in due:
            with contextlib.suppress(BusyError), self._database.writing() as session:
                connections.start_if_due(session, self._queue, connection_id)

    def _requeue_strays(self) -> None:
        """Jobs that no workflow will run, as when the database went away just as theirs was ending."""
        with self._database.reading() as session:
            active = session.execute(select(JobRow.id, JobRow.workflow_id).where(JobRow.status.in_(jobs.ACTIVE))).all()
        live = {workflow.workflow_id for workflow in _workflows(["ENQUEUED", "PENDING"])} if active else set()
        for job_id, workflow_id in active:
            if workflow_id not in live:
                with self._database.writing() as session:
                    self._queue.requeue(session, job_id, JobRow.workflow_id == workflow_id)

    def _clear(self, retention: timedelta) -> None:
        with self._database.writing() as session:
            jobs.purge(session, retention)
        before = (now() - retention).isoformat()
        if old := _workflows(_ENDED_WORKFLOWS, end_time=before, limit=jobs.PURGE_BATCH):
            DBOS.delete_workflows([workflow.workflow_id for workflow in old])


def _workflows(statuses: list[str], **filters: Any) -> list[WorkflowStatus]:
    return DBOS.list_workflows(status=statuses, load_input=False, load_output=False, **filters)
