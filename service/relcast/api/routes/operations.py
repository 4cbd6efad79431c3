"""Health and metrics."""

from typing import Literal, get_args

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import Field

from relcast.api.context import Reader, TheService
from relcast.api.problems import problem
from relcast.api.responses import documented_as, json_text
from relcast.api.routing import OpenRoute, router
from relcast.schemas import base
from relcast.schemas.jobs import JobStatus
from relcast.store import connections, jobs
from relcast.store.tables import now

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
    """200 when the database answers and at least one worker is alive; 503 otherwise, and while shutting down."""
    with service.database.reading() as session:
        workers = len(jobs.find_live_workers(session, service.settings.worker_timeout_seconds))
    if service.draining or not workers:
        detail = (
            "The service is shutting down."
            if service.draining
            else "No worker is alive, so jobs would wait; start `relcast worker`."
        )
        return problem(request, 503, detail)
    return json_text(Ready(workers=workers).model_dump_json())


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
