"""The pages that have no form with a token: a project's own page, signing in, and a refusal."""

from relcast.schemas.report import ProjectOverview
from relcast.web.forms import Viewer
from relcast.web.project_charts import draw_overlay, draw_project_rate, draw_release_card
from relcast.web.rendering import render


def render_project_page(overview: ProjectOverview, role: str, signed_in: bool) -> str:
    given, trends = overview.given, overview.trends
    rows = {row.release.name: row for row in overview.rows}
    return render(
        "project.html",
        given=given,
        project=given.project,
        warnings=overview.warnings,
        trends=trends,
        cards=[(rows[name], draw_release_card(rows[name], given.contexts.get(name))) for name in given.featured],
        listed=[rows[name] for name in given.listed],
        overlay=draw_overlay(trends, given.project.time_unit) if trends else None,
        rate_chart=draw_project_rate(trends.rate) if trends and trends.rate else None,
        viewer=Viewer(role, signed_in),
    )


def render_sign_in(back: str, *, refused: bool = False) -> str:
    return render("sign_in.html", back=back, refused=refused)


def render_error(title: str, detail: str) -> str:
    return render("error.html", title=title, detail=detail)
