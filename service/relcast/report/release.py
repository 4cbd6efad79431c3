"""The release report."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, get_args

from relcast.analysis.analyse import analyse
from relcast.analysis.readiness import assess_readiness
from relcast.errors import NotFoundError
from relcast.report.rendering import render
from relcast.schemas.analysis import Analysis, AnalysisOptions, AnalysisRequest
from relcast.schemas.report import ChartName, ReportInput

if TYPE_CHECKING:
    from relcast.report.charts import Charts


def release_report(given: ReportInput, analysed: tuple[AnalysisRequest, Analysis] | None = None) -> str:
    """`analysed` is for a caller who has made the analysis already, with options of their own."""
    analysed = analysed or _analysed(given)
    charts = _charts(given, analysed) if analysed else None
    return render(
        "report.html",
        given=given,
        analysis=analysed[1] if analysed else None,
        calendar=analysed[0].calendar if analysed else None,
        readiness=assess_readiness(given.observation, given.targets) if given.release or given.targets else None,
        charts=[chart for name in get_args(ChartName) if charts and (chart := charts.draw(name))],
        made_at=datetime.now(UTC),
    )


def chart_alone(given: ReportInput, name: ChartName) -> str:
    analysed = _analysed(given, AnalysisOptions(include=["forecast"]))
    if analysed is None or (chart := _charts(given, analysed).draw(name)) is None:
        needs = {"effort": "effort or usage", "layers": "data by layer", "plan": "a stored release plan"}
        raise NotFoundError(f"This release has no {name} chart; that needs {needs.get(name, 'more failure data')}.")
    return chart.svg


def _analysed(given: ReportInput, options: AnalysisOptions | None = None) -> tuple[AnalysisRequest, Analysis] | None:
    if given.observation is None:
        return None
    request = AnalysisRequest.of(given.observation, options or AnalysisOptions())
    return request, analyse(request)


def _charts(given: ReportInput, analysed: tuple[AnalysisRequest, Analysis]) -> "Charts":
    # matplotlib is large and slow to import, so only a process that draws pays for it.
    from relcast.report.charts import Charts

    return Charts(*analysed, given.targets, given.plan)
