"""Forecasts of all of a project's defects, and how the forecast has done on its releases."""

from typing import Annotated

from fastapi import Query

from relcast.analysis.dated_forecasts import forecast_by_dates
from relcast.analysis.release_replays import replay_releases
from relcast.api.context import Reader
from relcast.api.parameters import Key
from relcast.api.routing import router
from relcast.schemas.forecast import Forecast, ProjectForecastQuery, ProjectTrackRecord, ReplayQuery
from relcast.services import projects
from relcast.services.forecasts import ProjectView

routes = router("Whole projects")


@routes.get("/v1/projects/{key}/forecast")
def read_project_forecast(key: Key, query: Annotated[ProjectForecastQuery, Query()], context: Reader) -> Forecast:
    """The rate and the forecast of all the project's defects, those in no release included. A project under continuous
    development has no count of faults left.
    """
    with context.reading() as session:
        given = ProjectView(session, projects.find(session, key), query.as_of).load_whole_project()
    return context.service.pool.run(forecast_by_dates, given, query)


@routes.get("/v1/projects/{key}/track-record")
def read_track_record(key: Key, query: Annotated[ReplayQuery, Query()], context: Reader) -> ProjectTrackRecord:
    """The forecast replayed on the project's own past releases, from what was known then, beside what happened."""
    with context.reading() as session:
        known = ProjectView(session, projects.find(session, key)).make_project_context()
    return context.service.pool.run(replay_releases, known, query)
