"""Background jobs."""

import asyncio
import time
from typing import Annotated

from fastapi import Query
from starlette.concurrency import run_in_threadpool

from relcast.api.context import Context, Reader, Writer, paged
from relcast.api.parameters import Id
from relcast.api.routing import router
from relcast.schemas.base import Page
from relcast.schemas.jobs import Job, JobQuery
from relcast.services.jobs import find_visible, select_visible, to_job_response
from relcast.store import jobs
from relcast.store.tables import JobRow

routes = router("Jobs")

# A waiter looks again after a tenth of the time that it has waited, within these bounds.
SHORTEST_PAUSE, LONGEST_PAUSE = 0.02, 0.25


@routes.get("/v1/jobs")
def list_jobs(query: Annotated[JobQuery, Query()], context: Reader) -> Page[Job]:
    """The jobs that your key may see, newest first."""
    with context.reading() as session:
        visible = select_visible(JobRow, context.caller, query.kind, query.project)
        chosen = visible.where(JobRow.status == query.status) if query.status else visible
        return paged(session, chosen, query, lambda rows: list(map(to_job_response, rows)))


def _read(context: Context, job_id: str) -> Job:
    with context.reading() as session:
        return to_job_response(find_visible(session, JobRow, job_id, context.caller))


@routes.get("/v1/jobs/{id}")
async def read_job(
    id: Id,
    context: Reader,
    wait: Annotated[float, Query(ge=0, le=60, description="Seconds to wait for it to end.")] = 0,
) -> Job:
    """A job's state and progress. With `wait`, the answer comes as soon as it ends. Then fetch `result_url`."""
    began = time.monotonic()
    job = await run_in_threadpool(_read, context, id)
    while job.status in jobs.ACTIVE and (waited := time.monotonic() - began) < wait and not context.service.draining:
        await asyncio.sleep(min(max(waited / 10, SHORTEST_PAUSE), LONGEST_PAUSE))
        job = await run_in_threadpool(_read, context, job.id)
    return job


@routes.post("/v1/jobs/{id}/cancel")
def cancel_job(id: Id, context: Writer) -> Job:
    """Stops a queued or running job. One that has ended already stays as it is, and `status` shows that."""
    with context.writing() as session:
        job = find_visible(session, JobRow, id, context.caller, role="write")
        jobs.end(session, job.id, "cancelled")
    return _read(context, job.id)
