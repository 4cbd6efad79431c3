"""What the pages need from the database."""

import contextlib
from collections.abc import Collection
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from relcast.errors import InputError
from relcast.schemas.base import Page, Phase
from relcast.schemas.jobs import MultiReleaseInput
from relcast.schemas.projects import Project
from relcast.schemas.report import ProjectInput, ReportInput
from relcast.services import connection_states, keys, projects, releases, results
from relcast.services.forecasts import ProjectView
from relcast.services.jobs import select_visible
from relcast.store.database import fetch_page
from relcast.store.defects import count_unassigned
from relcast.store.projects import select_projects
from relcast.store.releases import load_releases
from relcast.store.tables import ProjectRow, ReleaseRow, ResultRow, now

PROJECTS_ON_A_PAGE = 100
# Each costs a forecast and a verdict.
RELEASES_ON_A_PAGE = 10


def load_release_report(
    session: Session, release: ReleaseRow, phase: Phase, as_of: datetime | None = None
) -> ReportInput:
    observation, context = ProjectView(session, release.project, as_of).load_release(release, phase)
    (response,) = releases.to_responses(session, [release])
    plans = select_visible(ResultRow, keys.ANYONE, "release_plan").where(
        ResultRow.release_id == release.id, ResultRow.phase == phase, ResultRow.created_at <= (as_of or now())
    )
    # A plan has had its say once the release has shipped.
    plan = None if context and context.has_shipped else session.scalar(plans.limit(1))
    return ReportInput(
        title=f"{release.project.name}, release {release.name}",
        observation=observation,
        targets=response.targets,
        phase=phase,
        project=projects.to_response(release.project),
        release=response,
        plan=results.load_plan(session, plan) if plan else None,
        context=context,
    )


def load_project_list(session: Session, visible: Collection[str] | None, offset: int) -> Page[tuple[Project, int]]:
    """Each with its number of releases."""
    rows, total = fetch_page(session, select_projects(visible), PROJECTS_ON_A_PAGE, offset)
    counts = dict(iter(session.execute(select(ReleaseRow.project_id, func.count()).group_by(ReleaseRow.project_id))))
    items = [(projects.to_response(row), counts.get(row.id, 0)) for row in rows]
    return Page(items=items, total=total, limit=PROJECTS_ON_A_PAGE, offset=offset)


def load_project_page(session: Session, project: ProjectRow, offset: int) -> ProjectInput:
    """Pass over the newest `offset` releases."""
    rows, view = load_releases(session, project)[: -offset or None], ProjectView(session, project)
    shown = rows[-RELEASES_ON_A_PAGE:]
    observations, contexts = {}, {}
    for row in shown:
        # One release whose dates span too many periods must not take the page down; its own report says what is wrong.
        with contextlib.suppress(InputError):
            observations[row.name], context = view.load_release(row, "testing")
            if context:
                contexts[row.name] = context
    newest = session.scalar(select_visible(ResultRow, keys.ANYONE, "multi_release_fit", project.key).limit(1))
    return ProjectInput(
        project=projects.to_response(project),
        releases=[(release, observations.get(release.name)) for release in releases.to_responses(session, shown)],
        shown=len(shown),
        earlier=len(rows) - len(shown),
        offset=offset,
        unassigned=count_unassigned(session, project),
        chain=results.load_stored_json(MultiReleaseInput, newest.input).request if newest else None,
        chain_result=results.load_multi_release_fit(session, newest) if newest else None,
        contexts=contexts,
        freshness=view.assess_freshness(),
        sync_troubles=connection_states.list_troubles(project),
    )
