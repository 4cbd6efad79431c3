"""Health and metrics."""

from contextlib import closing
from typing import Literal, get_args

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import Field

from relcast.api.context import Reader, TheService
from relcast.api.problems import problem
from relcast.api.responses import documented_as, json_text
from relcast.api.routing import OpenRoute, router
from relcast.api.service import Service
from relcast.schemas import base
from relcast.schemas.jobs import JobStatus
from relcast.store import connections, jobs
from relcast.store.database import Database
from relcast.store.tables import now

# A health check is not worth the wait that a write is.
PROBE_SECONDS = 2

routes = router("Operations")
_checks = router(None, OpenRoute)


class Health(base.Response):
    status: Literal["ok"] = "ok"


class Ready(Health):
    workers: int = Field(description="With a recent heartbeat.")


@_checks.get("/healthz")
async def check_health() -> Health:
    """Answers while the process does, whatever the database and the jobs are doing."""
    return Health()


@_checks.get("/readyz", response_model=Ready)
def check_ready(request: Request, service: TheService) -> Response:
    """200 when the database answers, processes for computation can be had, and at least one worker is alive; 503
    otherwise, and while shutting down.
    """
    if service.draining:
        return problem(request, 503, "The service is shutting down.")
    if service.pool.fault:
        return problem(request, 503, service.pool.fault)
    with service.database.reading() as session:
        workers = len(jobs.find_live_workers(session, service.settings.worker_timeout_seconds))
    if not workers:
        return problem(request, 503, _explain_missing_workers(service))
    return json_text(Ready(workers=workers).model_dump_json())


def _explain_missing_workers(service: Service) -> str:
    if service.worker and service.worker.fault:
        return service.worker.fault
    # A living worker looks dead when its heartbeat cannot be stored. Then this fails too, and its error says why.
    seconds = min(PROBE_SECONDS, service.settings.database_timeout_seconds)
    with closing(Database(service.settings.database_url, seconds)) as database, database.writing() as session:
        jobs.write_stale_heartbeat(session)
    return "No worker is alive and able to compute, so jobs would wait; start `relcast worker`, or read its log."


@routes.get("/metrics", **documented_as("text/plain"))
def read_metrics(context: Reader) -> Response:
    """Prometheus metrics: this process's requests, and the jobs, workers and connections of the whole service. Any key
    may read them.
    """
    service = context.service
    with context.reading() as session:
        counts = jobs.count_by_status(session, get_args(JobStatus))
        workers = jobs.find_live_workers(session, service.settings.worker_timeout_seconds)
        oldest = connections.find_oldest_sync(session)
        age = (now() - oldest).total_seconds() if oldest else 0
        service.metrics.note_connections(connections.count_by_status(session), age)
    return Response(service.metrics.exposition(counts, len(workers)), media_type=CONTENT_TYPE_LATEST)


routes.include_router(_checks)
