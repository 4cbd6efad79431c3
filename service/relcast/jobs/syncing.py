"""One attempt at a sync job: ask the tracker, and commit each page as it comes.

It waits on the network and writes to the database, so it runs in the worker itself and not in a pool process. No
transaction is open while the tracker is being asked.
"""

import contextlib
import logging
from collections.abc import Callable, Collection, Iterator
from datetime import timedelta
from functools import partial
from typing import TypeVar

from sqlalchemy import select
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from relcast import logs
from relcast.errors import BusyError, RelcastError
from relcast.remote.failures import PullError
from relcast.remote.pacing import Patience
from relcast.schemas.connections import SyncInput
from relcast.services import large_changes, projects, sources, sync_steps, tokens
from relcast.services.queue import Queue
from relcast.settings import Settings
from relcast.store import defect_sets, jobs
from relcast.store.connections import load_listed, lock_connection
from relcast.store.database import Database
from relcast.store.tables import ConnectionRow, JobRow, now
from relcast.text import about_connections
from relcast.trackers.pulling.interface import Source, Target
from relcast.trackers.pulling.paging import find_next_position

Result = TypeVar("Result")

# After this long a sync goes to the back of the queue if other jobs are waiting.
TURN = timedelta(seconds=30)
# Enough for millions of issues. More in one attempt means that the tracker's pages go round in a circle.
MOST_PAGES = 50_000


class InterruptedSyncError(Exception):
    """The worker is leaving, or the database is away or busy. Another attempt will go on from the last page."""


class _SupersededError(Exception):
    """The job was cancelled or handed to another worker, or its connection was changed or removed."""


class SyncAttempt:
    def __init__(
        self,
        settings: Settings,
        database: Database,
        queue: Queue,
        job: JobRow,
        patience: Patience,
        is_leaving: Callable[[], bool],
    ) -> None:
        self._settings, self._database, self._queue, self._job = settings, database, queue, job
        self._patience, self._is_leaving, self._now = patience, is_leaving, patience.now
        self._connection_id = SyncInput.model_validate_json(job.input).connection_id
        assert job.project is not None
        self._project_key, self._began_at = job.project.key, self._now()

    def run(self) -> None:
        with contextlib.suppress(_SupersededError):
            try:
                self._sync()
            except (_SupersededError, InterruptedSyncError):
                raise
            except PullError as error:
                self._fail(error)
            except Exception as error:
                logs.event("job crashed", logging.ERROR, error, job_id=self._job.id)
                self._fail(PullError(about_connections.SYNC_CRASHED(), None))

    def _sync(self) -> None:
        with self._step() as (_, connection):
            rules = projects.get_rules(connection.project)
        if connection.quiet_until and connection.quiet_until > self._now():
            reason = about_connections.RATE_LIMITED(host=connection.url, until=connection.quiet_until)
            raise PullError(reason, None, is_passing=True, retry_at=connection.quiet_until)
        target = Target(
            tokens.decrypt_token(self._settings, connection.encrypted_token, connection.url),
            connection.tracker_project or "",
            connection.jql or "",
            connection.email or "",
            rules.severity_fields,
        )
        with sources.open_source(self._settings, connection.tracker, connection.url, target, self._patience) as source:
            try:
                while self._read_listing(source):
                    pass
            except RelcastError as error:
                raise PullError(about_connections.ANSWER_UNREADABLE(tracker=source.title, cause=error), None) from None

    def _read_listing(self, source: Source) -> bool:
        """Say whether another was asked for meanwhile."""
        source.check_access()
        with self._step() as (session, connection):
            listing = sync_steps.begin_listing(connection, self._now(), source.client.read_remote_clock())
            jobs.move(session, self._job.id, progress=listing.progress)
        known = set(connection.tracker_projects)
        warnings = self._read_versions(source, known)
        for _ in range(MOST_PAGES):
            if (position := listing.position) is None:
                return self._finish(listing, warnings)
            if self._is_leaving():
                raise InterruptedSyncError
            fetched_at, page = self._now(), source.read_issues(position.since, position.continuation)
            if (following := find_next_position(source, position, page, listing.settled_before)) is None:
                # A token that expired on the way can end a listing early with an empty page.
                source.check_access()
            if not page.projects <= known:
                known |= page.projects
                warnings = self._read_versions(source, known)
            store_issues = partial(sync_steps.store_issues, page=page, fetched_at=fetched_at)
            with self._step_with_change(store_issues) as (session, connection, changes):
                listing = sync_steps.note_page(session, connection, page, changes, following, fetched_at)
                jobs.move(session, self._job.id, progress=round(listing.progress, 3))
                if following and self._should_give_way(session):
                    jobs.move(session, self._job.id, attempts=JobRow.attempts - 1)
                    self._queue.requeue(session, self._job.id)
                    return False
        raise PullError(about_connections.LISTING_ENDLESS(tracker=source.title))

    def _read_versions(self, source: Source, tracker_projects: Collection[str]) -> list[str]:
        """Before the issues, so that releases have their names and dates by the time that defects are placed."""
        fetched_at, versions = self._now(), source.read_versions(tracker_projects)
        store_versions = partial(sync_steps.store_versions, versions=versions, fetched_at=fetched_at)
        with self._step_with_change(store_versions) as (_, _, warnings):
            return warnings

    def _should_give_way(self, session: Session) -> bool:
        return self._now() - self._began_at > TURN and jobs.count_by_status(session, ["queued"])["queued"] > 0

    def _finish(self, listing: sync_steps.Listing, warnings: list[str]) -> bool:
        with _interrupted_by_database(), self._database.reading() as session:
            ids = load_listed(session, self._connection_id)
        delete_unlisted = partial(sync_steps.delete_unlisted, listing=listing, ids=ids)
        with self._step_with_change(delete_unlisted) as (session, connection, deleted):
            sync_steps.finish(session, connection, deleted, warnings, self._now())
            if connection.asked is not None:
                return True
            jobs.move(session, self._job.id, progress=1)
            jobs.end(session, self._job.id, "succeeded")
        logs.event("job ended", job_id=self._job.id, kind="sync", succeeded=True, counts=connection.counts)
        return False

    def _fail(self, error: PullError) -> None:
        with self._step() as (session, connection):
            sync_steps.note_failure(session, connection, error, self._now())
            jobs.end(session, self._job.id, "failed", str(error.reason))
            fields = {"job_id": self._job.id, "project": connection.project.key, "connection": connection.name}
        logs.event("sync failed", logging.WARNING, None, code=error.reason.code, **fields)

    @contextlib.contextmanager
    def _step(self) -> Iterator[tuple[Session, ConnectionRow]]:
        with _interrupted_by_database(), large_changes.writing_in_order(self._database, self._project_key) as session:
            yield session, self._lock_own_connection(session)

    def _lock_own_connection(self, session: Session) -> ConnectionRow:
        """A worker that was given up for dead may wake, so each step first checks that the job is still its own."""
        job = self._job
        is_own = (JobRow.status == "running", JobRow.attempts == job.attempts, JobRow.workflow_id == job.workflow_id)
        connection = lock_connection(session, self._connection_id)
        if connection is None or not jobs.move(session, job.id, *is_own, status="running"):
            raise _SupersededError
        return connection

    @contextlib.contextmanager
    def _step_with_change(
        self, change: Callable[[Session, ConnectionRow], Result]
    ) -> Iterator[tuple[Session, ConnectionRow, Result]]:
        """A step that begins with a change to the project, and gives its result.

        A change that proves large is made in a draft, ahead of the step. If the step is then lost, the next attempt
        makes the change again, and finds nothing left to do.
        """
        with contextlib.suppress(defect_sets.TooManyDefectsError), self._step() as (session, connection):
            with defect_sets.limiting_defects(session):
                result = change(session, connection)
            yield session, connection, result
            return
        draft = large_changes.drafting(self._database, self._project_key, check=self._lock_own_connection)
        with _interrupted_by_database(), draft as copy:
            result = change(copy, copy.get_one(ConnectionRow, self._connection_id))
        with self._step() as (session, connection):
            yield session, connection, result


@contextlib.contextmanager
def _interrupted_by_database() -> Iterator[None]:
    try:
        yield
    except (BusyError, OperationalError, PoolTimeoutError) as error:
        raise InterruptedSyncError from error


def note_lost_sync(session: Session, job_id: str) -> None:
    """For a job that has had all its attempts. No attempt lived to tell the connection."""
    is_lost = (JobRow.id == job_id, JobRow.status.in_(jobs.ACTIVE))
    found = session.scalar(select(ConnectionRow.id).join(JobRow, ConnectionRow.job_id == JobRow.id).where(*is_lost))
    if found and (connection := lock_connection(session, found)):
        error = PullError(about_connections.SYNC_LOST(), None, is_passing=True)
        sync_steps.note_failure(session, connection, error, now())
