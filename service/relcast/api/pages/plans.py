"""Asking for a release plan, and waiting for it."""

from fastapi import Response
from starlette.concurrency import run_in_threadpool

from relcast.api.pages.fields import (
    build_request,
    fill_fields,
    leave_out_empty,
    read_day,
    read_number,
    read_percentage,
    to_percentage,
)
from relcast.api.pages.visits import (
    MENDABLE,
    REFRESH_SECONDS,
    RELEASE,
    ReaderVisit,
    Visit,
    WriterVisit,
    go_to,
    keep_refreshing,
    make_page_router,
)
from relcast.api.parameters import Name
from relcast.api.routes.jobs import read_job
from relcast.api.routes.plans import start_release_plan
from relcast.api.routes.projects import read_project, read_release
from relcast.errors import InputError, NotFoundError, RelcastError
from relcast.schemas.jobs import Job
from relcast.schemas.plan import PlanRequest
from relcast.schemas.report import ReportInput
from relcast.services import releases, reports
from relcast.store.jobs import ACTIVE
from relcast.text.formatting import format_moment
from relcast.web.rendering import make_release_path

routes = make_page_router()

_COSTS = ("fix_in_test", "fix_in_field", "per_time")
_WEIGHTS = {"cost": {"cost": 1}, "balance": {"cost": 0.5, "reliability": 0.5}}


def _load_release(key: str, name: str, visit: Visit) -> ReportInput:
    with visit.context.reading() as session:
        return reports.load_release_report(session, releases.find(session, key, name), "testing")


@routes.get(f"{RELEASE}/plan")
def show_plan_form(key: str, name: Name, visit: ReaderVisit) -> Response:
    return _show_plan_form(_load_release(key, name, visit), visit)


def _show_plan_form(given: ReportInput, visit: Visit, error: RelcastError | None = None) -> Response:
    """It starts from the last plan's question."""
    filled = {"aim": "cost", "mission_time": "1"}
    if given.plan and given.observation:
        asked, deadline = given.plan.request, given.observation.calendar.date(given.plan.request.latest)
        filled |= fill_fields(
            **{cost: getattr(asked.costs, cost) for cost in _COSTS},
            aim="balance" if asked.weights.reliability else "cost",
            budget=asked.budget,
            latest=deadline.date().isoformat() if deadline else asked.latest,
            min_reliability=to_percentage(asked.min_reliability),
            mission_time=asked.mission_time,
        )
    return visit.show("plan.html", filled, error, given=given, project=given.project, release=given.release)


@routes.post(f"{RELEASE}/plan")
def start_plan(key: str, name: Name, visit: WriterVisit) -> Response:
    given = _load_release(key, name, visit)
    try:
        if missing := next((cost for cost in _COSTS if not visit.get(cost)), None):
            raise InputError("Give this cost. A rough figure will do, and 0 leaves it out.", missing)
        request = build_request(
            PlanRequest,
            model={"project": key, "release": name},
            costs={cost: read_number(visit, cost) for cost in _COSTS},
            weights=_WEIGHTS.get(visit.get("aim"), _WEIGHTS["cost"]),
            **leave_out_empty(
                budget=read_number(visit, "budget"),
                latest=_read_deadline(given, visit),
                min_reliability=read_percentage(visit, "min_reliability"),
                mission_time=read_number(visit, "mission_time"),
            ),
        )
        job = Job.model_validate_json(bytes(start_release_plan(request, visit.context).body))
    except MENDABLE as error:
        return _show_plan_form(given, visit, error)
    return go_to(make_release_path(key, name, f"plan/{job.id}"))


def _read_deadline(given: ReportInput, visit: Visit) -> float | None:
    """The field takes a date where the release's times have dates."""
    seen = given.observation
    if seen is None or given.project is None or seen.calendar.date(0) is None:
        return read_number(visit, "latest")
    day = read_day(visit, "latest", given.project.time_zone)
    time = seen.calendar.find_time(day) if day else None
    if time is not None and time <= seen.data.end:
        end = format_moment(seen.data.end, seen.calendar)
        raise InputError(f"The data reaches {end} already; give a later deadline.", "latest")
    return time


@routes.get(f"{RELEASE}/plan/{{id}}")
async def wait_for_plan(key: str, name: Name, id: str, visit: ReaderVisit) -> Response:
    job = await read_job(id, visit.context, wait=REFRESH_SECONDS)
    if (job.kind, job.project, job.release) != ("release_plan", key, name):
        raise NotFoundError("That is not a plan of this release; check the address.")
    if job.status == "succeeded":
        return go_to(f"{make_release_path(key, name)}#plan")
    return await run_in_threadpool(_show_job, key, name, job, visit)


def _show_job(key: str, name: str, job: Job, visit: Visit) -> Response:
    project, release = read_project(key, visit.context), read_release(key, name, visit.context)
    response = visit.show("planning.html", project=project, release=release, job=job)
    return keep_refreshing(response) if job.status in ACTIVE else response
