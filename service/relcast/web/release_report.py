"""The release report."""

from datetime import UTC, datetime
from typing import get_args

from relcast.errors import NotFoundError
from relcast.schemas.report import ChartName, Report
from relcast.web.rendering import render


def render_report(report: Report) -> str:
    # matplotlib is large and slow to import, so only a process that draws pays for it.
    from relcast.web.charts import draw_chart

    charts = [chart for name in get_args(ChartName) if (chart := draw_chart(report, name))]
    return render("report.html", **vars(report), charts=charts, made_at=datetime.now(UTC))


def render_chart(report: Report, name: ChartName) -> str:
    from relcast.web.charts import draw_chart

    if (chart := draw_chart(report, name)) is None:
        needs = {"effort": "effort or usage", "layers": "data by layer", "plan": "a stored release plan"}
        raise NotFoundError(f"This release has no {name} chart; that needs {needs.get(name, 'more failure data')}.")
    return chart.svg
