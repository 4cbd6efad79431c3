"""The parts of a running service, wired together in one place."""

from dataclasses import dataclass, field

from relcast.api.metrics import Metrics
from relcast.jobs.pool import Pool
from relcast.jobs.worker import Worker
from relcast.services.queue import Queue
from relcast.settings import Settings
from relcast.store.database import Database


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

    @classmethod
    def of(cls, settings: Settings, database: Database) -> "Service":
        queue = Queue(database)
        worker = Worker(settings, database, queue) if settings.embedded_worker else None
        return cls(settings, database, queue, Pool(settings.analysis_processes), worker)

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
