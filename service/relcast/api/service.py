"""The parts of a running service, wired together in one place."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from sqlalchemy.orm import Session

from relcast.api.metrics import Metrics
from relcast.jobs.pool import Pool
from relcast.jobs.worker import Worker
from relcast.services.queue import Queue
from relcast.settings import Settings
from relcast.store.database import Database
from relcast.store.project_turns import ProjectTurns

# The server's threads that one project's deliveries may hold. The rest wait without one.
DELIVERIES_AT_ONCE = 4


@dataclass
class Service:
    settings: Settings
    database: Database
    queue: Queue
    # For calls that wait for their answer. Jobs have a pool of their own, so that neither holds up the other.
    pool: Pool
    worker: Worker | None
    metrics: Metrics = field(default_factory=Metrics)
    draining: bool = False
    _turns: ProjectTurns = field(default_factory=ProjectTurns)
    _deliveries: WeakValueDictionary[str, asyncio.Semaphore] = field(default_factory=WeakValueDictionary)

    @classmethod
    def of(cls, settings: Settings, database: Database) -> "Service":
        queue = Queue(database)
        worker = Worker(settings, database, queue) if settings.embedded_worker else None
        return cls(settings, database, queue, Pool(settings.analysis_processes), worker)

    @contextmanager
    def writing(self, project: str | None) -> Iterator[Session]:
        """However many writers wait for one project, they hold one connection between them."""
        with self._turns.take(project) if project else nullcontext(), self.database.writing() as session:
            yield session

    def admit_delivery(self, project: str) -> asyncio.Semaphore:
        """Only for the event loop."""
        return self._deliveries.setdefault(project, asyncio.Semaphore(DELIVERIES_AT_ONCE))

    def start(self) -> None:
        self.pool.start()
        if self.worker:
            self.worker.start()

    def stop(self) -> None:
        if self.worker:
            self.worker.stop()
        self.pool.close()
        self.queue.close()
        self.database.close()
