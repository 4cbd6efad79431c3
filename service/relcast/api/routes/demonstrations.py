"""Musa's demonstration test of a frozen build, for given data or a release's. Nothing is stored."""

from typing import Annotated

from fastapi import Query, Response

from relcast.analysis.demonstration import demonstrate, demonstrate_release
from relcast.api.context import Reader
from relcast.api.parameters import Key, Name, body
from relcast.api.responses import SVG, documented_as, svg
from relcast.api.routing import router
from relcast.schemas.demonstration import Demonstration, DemonstrationQuery, DemonstrationRequest
from relcast.services import releases
from relcast.services.forecasts import ProjectView
from relcast.web.demonstration_chart import draw_demonstration

routes = router("Demonstration tests")

OF_RELEASE = "/v1/projects/{key}/releases/{name}/demonstration"
_Query = Annotated[DemonstrationQuery, Query()]
_Request = Annotated[
    DemonstrationRequest,
    body(
        failure_times={
            "data": {"kind": "times", "failure_times": [12, 31, 140, 250, 305], "observed_until": 420},
            "time_unit": "hour",
            "start": 100,
            "objective": 0.01,
        },
        daily_counts={"data": {"kind": "counts", "counts": [1, 0, 2, 0, 0]}, "time_unit": "day", "objective": 1},
    ),
]


@routes.post("/v1/demonstrations")
def run_demonstration(request: _Request, context: Reader) -> Demonstration:
    """Says whether to `accept` or `reject` a build that no longer changes, or to `continue` testing it, and how much
    quiet time acceptance still takes. Acceptance shows a failure rate under `ratio` times the objective.
    """
    return context.service.pool.run(demonstrate, request)


@routes.post("/v1/demonstrations/chart.svg", **documented_as(SVG))
def draw_demonstration_chart(request: _Request, context: Reader) -> Response:
    """The same as a chart."""
    return svg(draw_demonstration(run_demonstration(request, context)))


@routes.get(OF_RELEASE)
def read_demonstration(key: Key, name: Name, query: _Query, context: Reader) -> Demonstration:
    """The same test of a release's data. Time counts only as far as the project's defects are known to be complete."""
    with context.reading() as session:
        release = releases.find(session, key, name)
        given = ProjectView(session, release.project, query.as_of).load_forecast_input(release, query.phase)
        targets = releases.get_targets(release)
    return context.service.pool.run(demonstrate_release, given, query, targets)


@routes.get(f"{OF_RELEASE}/chart.svg", **documented_as(SVG))
def read_demonstration_chart(key: Key, name: Name, query: _Query, context: Reader) -> Response:
    """A release's test as a chart."""
    return svg(draw_demonstration(read_demonstration(key, name, query, context)))
