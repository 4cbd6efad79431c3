"""The release report."""

from datetime import UTC, datetime
from typing import Any

from relcast.errors import NotFoundError
from relcast.schemas.report import ChartName, Report
from relcast.web.charts import draw_chart
from relcast.web.rendering import render

_IN_ORDER: tuple[ChartName, ...] = ("cumulative", "verdict", "rate", "trend", "effort", "layers", "plan")
_NEEDS = {
    "effort": "effort or usage",
    "layers": "data by layer",
    "plan": "a stored release plan",
    "verdict": "a verdict, and some periods of data before it",
}


def render_report(report: Report) -> str:
    return render("report.html", **draw_report(report))


def draw_report(report: Report) -> dict[str, Any]:
    """Give the values for report.html, or for a template that extends it."""
    charts = [chart for name in _IN_ORDER if (chart := draw_chart(report, name))]
    return vars(report) | {"charts": charts, "made_at": datetime.now(UTC)}


def render_chart(report: Report, name: ChartName) -> str:
    if (chart := draw_chart(report, name)) is None:
        raise NotFoundError(f"This release has no {name} chart; that needs {_NEEDS.get(name, 'more failure data')}.")
    return chart.svg
