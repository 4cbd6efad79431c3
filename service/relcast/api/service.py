"""The parts of a running service, wired together in one place."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, AbstractContextManager, asynccontextmanager
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from relcast.api.metrics import Metrics
from relcast.jobs.pool import Pool
from relcast.jobs.worker import Worker
from relcast.services.large_changes import writing_in_order
from relcast.services.queue import Queue
from relcast.settings import Settings
from relcast.store.database import Database

# The server's threads that one project's deliveries, and its other writers, may hold. The rest wait without one.
WRITERS_AT_ONCE = 8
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
    _writers: WeakValueDictionary[str, asyncio.Semaphore] = field(default_factory=WeakValueDictionary)
    _deliveries: WeakValueDictionary[str, asyncio.Semaphore] = field(default_factory=WeakValueDictionary)

    @classmethod
    def of(cls, settings: Settings, database: Database) -> "Service":
        queue = Queue(database)
        worker = Worker(settings, database, queue) if settings.embedded_worker else None
        return cls(settings, database, queue, Pool(settings.analysis_processes), worker)

    def writing(self, project: str | None) -> AbstractContextManager[Session]:
        """However many writers wait for one project, they hold one connection between them."""
        return writing_in_order(self.database, project) if project else self.database.writing()

    def admit_writer(self, project: str) -> AbstractAsyncContextManager[None]:
        return self._admit(self._writers.setdefault(project, asyncio.Semaphore(WRITERS_AT_ONCE)))

    def admit_delivery(self, project: str) -> AbstractAsyncContextManager[None]:
        """Apart from other writers, since those may all be waiting for a draft."""
        return self._admit(self._deliveries.setdefault(project, asyncio.Semaphore(DELIVERIES_AT_ONCE)))

    @asynccontextmanager
    async def _admit(self, places: asyncio.Semaphore) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self.database.timeout_seconds):
                await places.acquire()
        except TimeoutError:
            raise PoolTimeoutError("The turn to write did not come.") from None
        try:
            yield
        finally:
            places.release()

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
