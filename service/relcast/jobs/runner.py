"""Running one job: claim it, compute in the pool while watching for a cancel, and store how it ended."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from pebble import ProcessExpired
from sqlalchemy import select
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from relcast import logs
from relcast.errors import RelcastError
from relcast.jobs import tasks
from relcast.jobs.pool import Pool
from relcast.jobs.syncing import InterruptedSyncError, SyncAttempt, note_lost_sync
from relcast.remote.pacing import Patience
from relcast.services.queue import Queue
from relcast.settings import Settings
from relcast.store import jobs
from relcast.store.database import Database
from relcast.store.tables import JobRow

Result = TypeVar("Result")

WATCH_SECONDS = 0.25
RETRY_SECONDS = 0.5
# Jobs yield the processor to requests.
JOB_NICENESS = 15


class Runner:
    def __init__(self, settings: Settings, database: Database, job_queue: Queue) -> None:
        self._settings, self._database, self._queue = settings, database, job_queue
        self.pool = Pool(settings.job_processes, JOB_NICENESS)
        # Set when the worker is leaving and can wait no longer.
        self.abandon = threading.Event()
        self._free_slots: queue.SimpleQueue[int] = queue.SimpleQueue()
        for slot in range(settings.job_processes):
            self._free_slots.put(slot)

    def run(self, job_id: str) -> None:
        slot = self._free_slots.get()
        try:
            while not self.abandon.is_set() and (job := self._write(lambda session: self._claim(session, job_id))):
                logs.request_id.set(job.request_id)
                if self._attempt_sync(job) if job.kind == "sync" else self._attempt(job, slot):
                    return
            if self.abandon.is_set():
                self._write(lambda session: self._hand_back(session, job_id))
        finally:
            self._free_slots.put(slot)

    def _attempt_sync(self, job: JobRow) -> bool:
        """Says whether the job needs nothing more from this worker."""
        patience = Patience(sleep=self._sleep_unless_leaving)
        try:
            SyncAttempt(self._settings, self._database, self._queue, job, patience, self.abandon.is_set).run()
        except InterruptedSyncError:
            return False
        return True

    def _sleep_unless_leaving(self, seconds: float) -> None:
        if self.abandon.wait(seconds):
            raise InterruptedSyncError

    def _attempt(self, job: JobRow, slot: int) -> bool:
        """Says whether the job needs nothing more from this worker."""
        self.pool.progress[slot], began = 0, time.monotonic()
        future = self.pool.schedule(self._settings.job_seconds, tasks.run_job, job.kind, job.input, slot)
        if not self._watch(job, future, slot):
            future.cancel()
            return not self.abandon.is_set()
        error = future.exception()
        if isinstance(error, ProcessExpired):
            logs.event("job process died", logging.WARNING, job_id=job.id, attempt=job.attempts)
            return False
        if error is None:
            self._write(lambda session: jobs.succeed(session, job, *future.result()))
        else:
            message = self._explain(job, error)
            self._write(lambda session: jobs.end(session, job.id, "failed", message))
        logs.event(
            "job ended",
            job_id=job.id,
            kind=job.kind,
            succeeded=error is None,
            seconds=round(time.monotonic() - began, 3),
        )
        return True

    def _watch(self, job: JobRow, future: "Future[tuple[str, str]]", slot: int) -> bool:
        """Says whether the computation ran to its end and is still wanted."""
        reported = 0.0
        while not wait([future], WATCH_SECONDS).done:
            if self.abandon.is_set():
                return False
            try:
                with self._database.reading() as session:
                    if session.scalar(select(JobRow.status).where(JobRow.id == job.id)) not in jobs.ACTIVE:
                        return False
                if (progress := round(self.pool.progress[slot], 3)) != reported:
                    with self._database.writing() as session:
                        jobs.move(session, job.id, progress=(reported := progress))
            except (OperationalError, PoolTimeoutError):
                # The computation goes on while the database is away.
                continue
        return True

    def _explain(self, job: JobRow, error: BaseException) -> str:
        if isinstance(error, RelcastError):
            return error.message
        if isinstance(error, TimeoutError):
            return (
                f"It ran past the limit of {self._settings.job_seconds:g} seconds; ask for less, or raise "
                "RELCAST_JOB_SECONDS."
            )
        if isinstance(error, MemoryError):
            return "It ran out of memory; ask for less."
        logs.event("job crashed", logging.ERROR, error, job_id=job.id)
        return "It met a fault in relcast itself; the log has the details under this job's id."

    def _hand_back(self, session: Session, job_id: str) -> None:
        """Being stopped is not the job's fault, so the attempt is not held against it."""
        jobs.move(session, job_id, JobRow.status == "running", attempts=JobRow.attempts - 1)
        self._queue.requeue(session, job_id)

    def _write(self, change: Callable[[Session], Result]) -> Result:
        """Outlasts a restart of the database."""
        while True:
            try:
                with self._database.writing() as session:
                    return change(session)
            except (OperationalError, PoolTimeoutError):
                if self.abandon.wait(RETRY_SECONDS):
                    raise

    def _claim(self, session: Session, job_id: str) -> JobRow | None:
        most = self._settings.job_attempts
        job = jobs.claim(session, job_id, most)
        if job is None:
            note_lost_sync(session, job_id)
            # This changes nothing if the job has ended already.
            error = f"Its worker died in each of {most} attempts, perhaps for want of memory; ask for less."
            jobs.end(session, job_id, "failed", error)
        return job
