"""The verdict for a pipeline, and the report for a person. Both are computed from the latest data."""

from typing import Annotated

from fastapi import Path, Response

from relcast.analysis.readiness import assess_readiness
from relcast.api.context import Context, Reader
from relcast.api.parameters import InPhase, Key, Name, examples
from relcast.api.responses import SVG, documented_as, html, svg
from relcast.api.routing import router
from relcast.jobs import tasks
from relcast.schemas.base import Phase
from relcast.schemas.readiness import Readiness
from relcast.schemas.report import ChartName, ReportInput
from relcast.services import release_data, releases, reports

routes = router("Verdicts and reports")

RELEASE = "/v1/projects/{key}/releases/{name}"


def _current(context: Context, key: str, name: str, phase: Phase) -> ReportInput:
    with context.reading() as session:
        return reports.load_release_report(session, releases.find(session, key, name), phase)


@routes.get(f"{RELEASE}/readiness")
def read_readiness(key: Key, name: Name, context: Reader, phase: InPhase = "testing") -> Readiness:
    """Holds the data against the release's targets: `ready`, `not_ready` or `insufficient_data`, with the probability,
    the reasons and the expected date.
    """
    with context.reading() as session:
        release = releases.find(session, key, name)
        snapshot, targets = release_data.load_snapshot(session, release, phase), releases.get_targets(release)
    return context.service.pool.run(assess_readiness, snapshot.observation if snapshot else None, targets)


@routes.get(f"{RELEASE}/report", **documented_as("text/html"))
def read_report(key: Key, name: Name, context: Reader, phase: InPhase = "testing") -> Response:
    """One page with the verdict, the forecast, charts and the model comparison. It can be saved, printed and mailed."""
    return html(context.service.pool.run(tasks.make_report_html, _current(context, key, name, phase)))


@routes.get(f"{RELEASE}/charts/{{chart}}.svg", **documented_as(SVG))
def read_chart(
    key: Key,
    name: Name,
    chart: Annotated[ChartName, Path(openapi_examples=examples(cumulative="cumulative"))],
    context: Reader,
    phase: InPhase = "testing",
) -> Response:
    """One chart of the report, alone."""
    return svg(context.service.pool.run(tasks.make_chart_svg, _current(context, key, name, phase), chart))
