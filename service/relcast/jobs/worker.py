"""A worker: takes jobs from the DBOS queue until it is stopped. A process has at most one."""

import contextlib
import logging
import os
import threading
import uuid
from collections.abc import Callable

from dbos import DBOS
from sqlalchemy.exc import SQLAlchemyError

from relcast import logs
from relcast.jobs.housekeeping import Housekeeper
from relcast.jobs.runner import Runner
from relcast.services.large_changes import finish_all_deferred
from relcast.services.queue import APPLICATION, VERSION, WORKFLOW, Queue
from relcast.settings import Settings
from relcast.store.database import Database
from relcast.store.faults import explain_fault

BEATS_IN_A_TIMEOUT = 6
# A job's own count of attempts ends it long before; this only stops DBOS should that ever fail.
MOST_RECOVERIES = 50
# After the drain, for handing jobs back and closing connections.
LEAVING_SECONDS = 15


class Worker:
    def __init__(self, settings: Settings, database: Database, queue: Queue) -> None:
        # New at each start, so that a restarted worker is never mistaken for the one that died.
        self._id = uuid.uuid4().hex[:12]
        self._settings, self._database, self._queue = settings, database, queue
        self._runner = Runner(settings, database, queue)
        self._housekeeper = Housekeeper(settings, database, queue, self._id)
        self._stop_chores, self._stop_beating = threading.Event(), threading.Event()
        self._threads: list[threading.Thread] = []

    @property
    def fault(self) -> str | None:
        """Why it cannot run jobs, if it cannot."""
        return self._runner.pool.fault

    def start(self) -> None:
        DBOS(
            config={
                "name": APPLICATION,
                "system_database_url": self._database.url.render_as_string(hide_password=False),
                "application_version": VERSION,
                "executor_id": self._id,
                "sys_db_pool_size": 5,
                "run_migrations": False,
                "enable_otlp": False,
                "log_level": "WARNING",
            }
        )

        @DBOS.step()
        def work(job_id: str) -> None:
            self._runner.run(job_id)

        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=MOST_RECOVERIES)
        def run_job(job_id: str) -> None:
            work(job_id)

        self._runner.pool.start()
        self._beat()
        self._queue.declare(self._settings.job_processes)
        DBOS.launch()
        self._repeat(self._beat, self._stop_beating)
        self._repeat(self._housekeeper.do_chores, self._stop_chores)
        # Apart from the chores, which a large change would hold up.
        self._repeat(lambda: finish_all_deferred(self._database), self._stop_chores)
        logs.event("worker started", worker=self._id, processes=self._settings.job_processes)

    def _beat(self) -> None:
        """A worker that cannot compute counts as dead, so that readiness shows it and others take its jobs."""
        if not self.fault:
            self._housekeeper.beat()

    def _repeat(self, action: Callable[[], None], stop: threading.Event) -> None:
        def loop() -> None:
            while not stop.wait(self._settings.worker_timeout_seconds / BEATS_IN_A_TIMEOUT):
                try:
                    action()
                except SQLAlchemyError as error:
                    logs.event("the database failed", logging.WARNING, cause=explain_fault(error))
                except Exception as error:
                    logs.event("housekeeping failed", logging.ERROR, error)

        self._threads.append(threading.Thread(target=loop, daemon=True))
        self._threads[-1].start()

    def stop(self) -> None:
        """Takes no more jobs, lets the running ones finish for a while, and puts the rest back on the queue.

        The process must end soon afterwards, or it is ended.
        """
        self._stop_chores.set()
        last_resort = threading.Timer(self._settings.drain_seconds + LEAVING_SECONDS, self._leave_at_once)
        last_resort.daemon = True
        last_resort.start()
        deadline = threading.Timer(self._settings.drain_seconds, self._runner.abandon.set)
        deadline.start()
        DBOS.destroy(workflow_completion_timeout_sec=round(self._settings.drain_seconds) + 5)
        deadline.cancel()
        self._runner.abandon.set()
        self._runner.pool.close()
        self._stop_beating.set()
        for thread in self._threads:
            thread.join(timeout=2)
        with contextlib.suppress(SQLAlchemyError):
            self._housekeeper.leave()
        logs.event("worker stopped", worker=self._id)

    def _leave_at_once(self) -> None:
        """DBOS's threads wait on a frozen database for good, and Python waits for them as it exits."""
        logs.event("the worker could not stop in time; another will take over its jobs", logging.ERROR, worker=self._id)
        os._exit(1)
