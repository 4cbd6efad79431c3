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
from relcast.store import defects, jobs, keys, projects, release_data, releases, results
from relcast.store.database import page
from relcast.store.tables import ProjectRow, ReleaseRow, ResultRow

PROJECTS_ON_A_PAGE, RELEASES_ON_A_PAGE = 100, 50


def of_release(session: Session, release: ReleaseRow, phase: Phase) -> ReportInput:
    snapshot = release_data.snapshot(session, release, phase)
    (shown,) = releases.shown(session, [release])
    plans = jobs.visible(ResultRow, keys.ANYONE, "release_plan").where(
        ResultRow.release_id == release.id, ResultRow.phase == phase
    )
    plan = session.scalar(plans.limit(1))
    return ReportInput(
        title=f"{release.project.name}, release {release.name}",
        observation=snapshot.observation if snapshot else None,
        targets=shown.targets,
        phase=phase,
        project=projects.shown(release.project),
        release=shown,
        plan=results.stored_plan(session, plan) if plan else None,
    )


def of_projects(session: Session, visible: Collection[str] | None, offset: int) -> Page[tuple[Project, int]]:
    """Each with its number of releases."""
    rows, total = page(session, projects.listing(visible), PROJECTS_ON_A_PAGE, offset)
    counts = dict(iter(session.execute(select(ReleaseRow.project_id, func.count()).group_by(ReleaseRow.project_id))))
    items = [(projects.shown(row), counts.get(row.id, 0)) for row in rows]
    return Page(items=items, total=total, limit=PROJECTS_ON_A_PAGE, offset=offset)


def of_project(session: Session, project: ProjectRow, offset: int) -> ProjectInput:
    """Without the newest `offset` releases."""
    rows = releases.of_project(session, project)[: -offset or None]
    newest = session.scalar(jobs.visible(ResultRow, keys.ANYONE, "multi_release_fit", project.key).limit(1))
    return ProjectInput(
        project=projects.shown(project),
        releases=[
            (shown, _testing(session, row)) for row, shown in zip(rows, releases.shown(session, rows), strict=True)
        ],
        shown=min(len(rows), RELEASES_ON_A_PAGE),
        offset=offset,
        unassigned=page(session, defects.listing(session, project, DefectFilter(unassigned=True)), 0, 0)[1],
        chain=results.opened(MultiReleaseInput, newest.input).request
        if newest
        else MultiReleaseRequest(model="inflection_s"),
    )


def _testing(session: Session, release: ReleaseRow) -> Observation | None:
    """One release whose dates span too many periods must not take the page down; its own report says what is wrong."""
    with contextlib.suppress(InputError):
        if snapshot := release_data.snapshot(session, release, "testing"):
            return snapshot.observation
    return None
