"""What the pages need from the database."""

import contextlib
from collections.abc import Collection

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from relcast.errors import InputError
from relcast.schemas.base import Page, Phase
from relcast.schemas.defects import DefectFilter
from relcast.schemas.jobs import MultiReleaseInput
from relcast.schemas.multi_release import MultiReleaseRequest
from relcast.schemas.observation import Observation
from relcast.schemas.projects import Project
from relcast.schemas.report import ProjectInput, ReportInput
from relcast.services import defects, keys, projects, release_data, releases, results
from relcast.services.jobs import select_visible
from relcast.store.database import fetch_page
from relcast.store.projects import select_projects
from relcast.store.releases import load_releases
from relcast.store.tables import ProjectRow, ReleaseRow, ResultRow

PROJECTS_ON_A_PAGE, RELEASES_ON_A_PAGE = 100, 50


def load_release_report(session: Session, release: ReleaseRow, phase: Phase) -> ReportInput:
    snapshot = release_data.load_snapshot(session, release, phase)
    (shown,) = releases.to_responses(session, [release])
    plans = select_visible(ResultRow, keys.ANYONE, "release_plan").where(
        ResultRow.release_id == release.id, ResultRow.phase == phase
    )
    plan = session.scalar(plans.limit(1))
    return ReportInput(
        title=f"{release.project.name}, release {release.name}",
        observation=snapshot.observation if snapshot else None,
        targets=shown.targets,
        phase=phase,
        project=projects.to_response(release.project),
        release=shown,
        plan=results.load_plan(session, plan) if plan else None,
    )


def load_project_list(session: Session, visible: Collection[str] | None, offset: int) -> Page[tuple[Project, int]]:
    """Each with its number of releases."""
    rows, total = fetch_page(session, select_projects(visible), PROJECTS_ON_A_PAGE, offset)
    counts = dict(iter(session.execute(select(ReleaseRow.project_id, func.count()).group_by(ReleaseRow.project_id))))
    items = [(projects.to_response(row), counts.get(row.id, 0)) for row in rows]
    return Page(items=items, total=total, limit=PROJECTS_ON_A_PAGE, offset=offset)


def load_project_page(session: Session, project: ProjectRow, offset: int) -> ProjectInput:
    """Without the newest `offset` releases."""
    rows = load_releases(session, project)[: -offset or None]
    newest = session.scalar(select_visible(ResultRow, keys.ANYONE, "multi_release_fit", project.key).limit(1))
    return ProjectInput(
        project=projects.to_response(project),
        releases=[
            (shown, _load_testing_data(session, row))
            for row, shown in zip(rows, releases.to_responses(session, rows), strict=True)
        ],
        shown=min(len(rows), RELEASES_ON_A_PAGE),
        offset=offset,
        unassigned=fetch_page(session, defects.select_filtered(session, project, DefectFilter(unassigned=True)), 0, 0)[
            1
        ],
        chain=results.load_stored_json(MultiReleaseInput, newest.input).request
        if newest
        else MultiReleaseRequest(model="inflection_s"),
    )


def _load_testing_data(session: Session, release: ReleaseRow) -> Observation | None:
    """One release whose dates span too many periods must not take the page down; its own report says what is wrong."""
    with contextlib.suppress(InputError):
        if snapshot := release_data.load_snapshot(session, release, "testing"):
            return snapshot.observation
    return None
