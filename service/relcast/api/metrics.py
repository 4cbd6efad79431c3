"""Prometheus metrics. No label names a project, so any key may read them."""

from collections.abc import Mapping

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

from relcast.schemas.connections import ConnectionStatus
from relcast.schemas.jobs import JobStatus


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._requests = Counter(
            "relcast_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self._seconds = Histogram("relcast_request_seconds", "Time to answer.", ["method", "route"], registry=registry)
        self._jobs = Gauge("relcast_jobs", "Jobs in the database.", ["status"], registry=registry)
        self._workers = Gauge("relcast_workers", "Workers with a recent heartbeat.", registry=registry)
        self._connections = Gauge("relcast_connections", "Connections to trackers.", ["status"], registry=registry)
        self._sync_age = Gauge(
            "relcast_sync_age_seconds", "The longest that any connection has gone without a sync.", registry=registry
        )

    def record(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def note_connections(self, counts: Mapping[ConnectionStatus, int], sync_age_seconds: float) -> None:
        for status, count in counts.items():
            self._connections.labels(status).set(count)
        self._sync_age.set(sync_age_seconds)

    def exposition(self, jobs: Mapping[JobStatus, int], workers: int) -> bytes:
        for status, count in jobs.items():
            self._jobs.labels(status).set(count)
        self._workers.set(workers)
        return generate_latest(self._registry)
