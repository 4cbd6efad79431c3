"""The pages that lead to a report."""

from relcast.schemas.base import Page
from relcast.schemas.projects import Project
from relcast.schemas.report import ProjectOverview
from relcast.web.rendering import render


def render_project_list(listed: Page[tuple[Project, int]], address: str, *, signed_in: bool) -> str:
    return render("projects.html", listed=listed, address=address, signed_in=signed_in)


def render_project_page(overview: ProjectOverview, address: str, signed_in: bool) -> str:
    return render("project.html", **vars(overview), address=address, signed_in=signed_in)


def render_sign_in(back: str, *, refused: bool = False) -> str:
    return render("sign_in.html", back=back, refused=refused)


def render_error(title: str, detail: str) -> str:
    return render("error.html", title=title, detail=detail)
