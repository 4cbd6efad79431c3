"""The forecast and the verdict for a pipeline, and the report for a person. All are computed from the latest data."""

from typing import Annotated

from fastapi import Path, Query, Response

from relcast.analysis.dated_forecasts import forecast_by_dates
from relcast.analysis.planning.stored_warranty import answer_release_warranty
from relcast.analysis.readiness import assess_readiness
from relcast.api.context import Context, Reader
from relcast.api.parameters import Key, Name, body, examples
from relcast.api.responses import SVG, documented_as, html, svg
from relcast.api.routing import router
from relcast.jobs import tasks
from relcast.schemas.context import ForecastInput
from relcast.schemas.forecast import Forecast, ReleaseForecastQuery, ReleaseQuery
from relcast.schemas.readiness import Readiness
from relcast.schemas.report import ChartName, ReportInput
from relcast.schemas.warranty import ReleaseWarrantyRequest, Warranty
from relcast.services import releases, reports
from relcast.services.forecasts import ProjectView

routes = router("Verdicts and reports")
RELEASE = "/v1/projects/{key}/releases/{name}"
_Moment = Annotated[ReleaseQuery, Query()]
_WARRANTY = {
    "period": 52,
    "cost_per_failure": 800,
    "budget": 8000,
    "usage": {"clock": "power_usage", "parameters": {"k": 0, "v": 0.1}},
}


def _load_report(context: Context, key: str, name: str, query: ReleaseQuery) -> ReportInput:
    with context.reading() as session:
        return reports.load_release_report(session, releases.find(session, key, name), query.phase, query.as_of)


def _load_release(context: Context, key: str, name: str, query: ReleaseQuery) -> ForecastInput:
    with context.reading() as session:
        release = releases.find(session, key, name)
        return ProjectView(session, release.project, query.as_of).load_forecast_input(release, query.phase)


@routes.get(f"{RELEASE}/forecast")
def read_release_forecast(
    key: Key, name: Name, query: Annotated[ReleaseForecastQuery, Query()], context: Reader
) -> Forecast:
    """The failures to come, the rate and the faults left. For a release fed by defects it counts them all, in test or
    in the field, and uses the release's date, the earlier releases and the rest of the project. `notes` says how.
    """
    return context.service.pool.run(forecast_by_dates, _load_release(context, key, name, query), query)


@routes.get(f"{RELEASE}/readiness")
def read_readiness(key: Key, name: Name, query: _Moment, context: Reader) -> Readiness:
    """Holds the forecast against the release's targets: `ready`, `not_ready` or `insufficient_data`, with the
    probability, the reasons and the expected date. A release that has not shipped is judged as if it shipped now.
    """
    with context.reading() as session:
        release = releases.find(session, key, name)
        observation, known = ProjectView(session, release.project, query.as_of).load_release(release, query.phase)
        targets = releases.get_targets(release)
    return context.service.pool.run(assess_readiness, observation, targets, known)


@routes.post(f"{RELEASE}/warranty")
def ask_release_warranty(
    key: Key,
    name: Name,
    question: Annotated[ReleaseWarrantyRequest, body(before_release=_WARRANTY)],
    query: _Moment,
    context: Reader,
) -> Warranty:
    """Failures in the field over a period, their cost, and the longest warranty within a budget, by the forecast.
    Nothing is stored.
    """
    given = _load_release(context, key, name, query)
    return context.service.pool.run(answer_release_warranty, given, question, question.level)


@routes.get(f"{RELEASE}/report", **documented_as("text/html"))
def read_report(key: Key, name: Name, query: _Moment, context: Reader) -> Response:
    """One page with the verdict, the forecast, charts and the model comparison. It can be saved, printed and mailed."""
    return html(context.service.pool.run(tasks.make_report_html, _load_report(context, key, name, query)))


@routes.get(f"{RELEASE}/charts/{{chart}}.svg", **documented_as(SVG))
def read_chart(
    key: Key,
    name: Name,
    chart: Annotated[ChartName, Path(openapi_examples=examples(cumulative="cumulative"))],
    query: _Moment,
    context: Reader,
) -> Response:
    """One chart of the report, alone."""
    return svg(context.service.pool.run(tasks.make_chart_svg, _load_report(context, key, name, query), chart))
