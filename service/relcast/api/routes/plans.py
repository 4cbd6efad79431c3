"""Successive releases, and when to release."""

from dataclasses import replace
from typing import Annotated

from fastapi import Query, Response
from sqlalchemy.orm import Session

from relcast import examples
from relcast.api.context import Creator, Reader, Reply, result_page
from relcast.api.parameters import Id, Key, Paged, body
from relcast.api.routing import router
from relcast.schemas.base import Page
from relcast.schemas.jobs import Job, ProjectPaging, ResultHeader, StoredMultiReleaseFit, StoredReleasePlan
from relcast.schemas.multi_release import MultiReleaseRequest
from relcast.schemas.plan import PlanRequest
from relcast.services import projects, results, submissions
from relcast.services.jobs import find_visible, select_visible
from relcast.store.tables import ResultRow

routes = router("Successive releases and plans")

_PLANS = body(
    on_the_forecast={
        "model": {"project": "example", "release": "1.0"},
        "costs": {"fix_in_test": 100, "fix_in_field": 1500, "per_time": 500},
        "budget": 150_000,
    },
    the_published_problem={"model": examples.PAPER_MODEL, **examples.PAPER_PLAN},
    from_the_newest_fit={
        "model": {"fit_id": "latest"},
        "costs": {"fix_in_test": 100, "fix_in_field": 1500, "per_time": 500},
        "min_reliability": 0.8,
    },
    from_the_newest_multi_release_fit={"model": {"multi_release_fit_id": "latest"}, **examples.PAPER_PLAN},
)


@routes.post("/v1/projects/{key}/multi-release-fits", status_code=202, response_model=Job)
def start_multi_release_fit(
    key: Key,
    context: Creator,
    request: Annotated[
        MultiReleaseRequest | None, body(as_published={"model": "sde_logistic", "method": "lse"})
    ] = None,
) -> Response:
    """Starts fitting one model to the project's releases in order, each with its new faults and those carried in."""

    def start(session: Session) -> Reply:
        project = projects.find(session, key, lock=True)
        queue = context.service.queue
        return Reply.accepted(
            submissions.submit_multi_release_fit(session, queue, project, request or MultiReleaseRequest())
        )

    return context.once(start)


@routes.get("/v1/projects/{key}/multi-release-fits")
def list_multi_release_fits(key: Key, paging: Paged, context: Reader) -> Page[ResultHeader]:
    """A project's stored multi-release fits, newest first."""
    with context.reading() as session:
        query = select_visible(ResultRow, context.caller, "multi_release_fit", projects.find(session, key).key)
        return result_page(session, query, paging)


@routes.get("/v1/multi-release-fits/{id}")
def read_multi_release_fit(id: Id, context: Reader) -> StoredMultiReleaseFit:
    """Each release's new, carried-in and left-over faults, with its fit."""
    with context.reading() as session:
        return results.load_multi_release_fit(
            session, find_visible(session, ResultRow, id, context.caller, "multi_release_fit")
        )


@routes.post("/v1/release-plans", status_code=202, response_model=Job)
def start_release_plan(request: Annotated[PlanRequest, _PLANS], context: Creator) -> Response:
    """Starts the search for the release time that best trades cost against reliability within the constraints. An
    impossible plan is a result, not an error.
    """
    with context.reading() as session:
        key = submissions.find_plan_project(session, context.caller, request)
    return replace(context, project=key).once(
        lambda session: Reply.accepted(submissions.submit_plan(session, context.service.queue, context.caller, request))
    )


@routes.get("/v1/release-plans")
def list_release_plans(query: Annotated[ProjectPaging, Query()], context: Reader) -> Page[ResultHeader]:
    """The stored plans that your key may see, newest first."""
    with context.reading() as session:
        return result_page(session, select_visible(ResultRow, context.caller, "release_plan", query.project), query)


@routes.get("/v1/release-plans/{id}")
def read_release_plan(id: Id, context: Reader) -> StoredReleasePlan:
    """The best time and what sets it, the cost-reliability frontier, and the genetic algorithm's history."""
    with context.reading() as session:
        return results.load_plan(session, find_visible(session, ResultRow, id, context.caller, "release_plan"))
