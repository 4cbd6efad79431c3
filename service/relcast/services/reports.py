"""What the pages need from the database."""

import contextlib
from collections.abc import Collection
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from relcast.analysis.target_suggestions import MOST_PRECEDENTS, suggest_from_launches, suggest_from_tests
from relcast.errors import InputError
from relcast.schemas.base import Page, Phase
from relcast.schemas.jobs import MultiReleaseInput
from relcast.schemas.projects import Project
from relcast.schemas.report import Precedents, ProjectInput, ReportInput
from relcast.services import connection_states, keys, projects, release_data, releases, results
from relcast.services.forecasts import ProjectView
from relcast.services.jobs import select_visible
from relcast.services.release_ranking import MOST_IN_TEST, MOST_LATELY_SHIPPED, rank_releases
from relcast.store.database import fetch_page
from relcast.store.defects import count_unassigned
from relcast.store.projects import select_projects
from relcast.store.release_searches import find_releases_with_own_data
from relcast.store.releases import load_releases
from relcast.store.tables import ProjectRow, ReleaseRow, ResultRow, now

PROJECTS_ON_A_PAGE = 100
# Each costs a forecast and a verdict. There is room for all that can be featured.
RELEASES_ON_A_PAGE = MOST_IN_TEST + MOST_LATELY_SHIPPED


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
    """Pass over the `offset` most pressing releases."""
    view = ProjectView(session, project)
    whole = view.make_project_context()
    ranking = rank_releases(load_releases(session, project), whole)
    ranked = [*ranking.featured, *ranking.others]
    shown = ranked[offset : offset + RELEASES_ON_A_PAGE]
    observations, contexts = {}, {}
    for row in shown:
        # One release whose dates span too many periods must not take the page down; its own report says what is wrong.
        with contextlib.suppress(InputError):
            observations[row.name], context = view.load_release(row, "testing")
            if context:
                contexts[row.name] = context
    responses = releases.to_responses(session, sorted(shown, key=lambda row: row.position))
    newest = session.scalar(select_visible(ResultRow, keys.ANYONE, "multi_release_fit", project.key).limit(1))
    has_defects = len(whole.unassigned) or any(len(each.reported) for each in whole.other_releases)
    return ProjectInput(
        project=projects.to_response(project),
        releases=[(release, observations.get(release.name)) for release in responses],
        shown=len(shown),
        earlier=max(len(ranked) - offset - len(shown), 0),
        offset=offset,
        unassigned=count_unassigned(session, project),
        chain=results.load_stored_json(MultiReleaseInput, newest.input).request if newest else None,
        chain_result=results.load_multi_release_fit(session, newest) if newest else None,
        contexts=contexts,
        freshness=view.assess_freshness(),
        sync_troubles=connection_states.list_troubles(project),
        featured=[row.name for row in shown if row in ranking.featured],
        listed=[row.name for row in shown if row not in ranking.featured],
        shipped={
            row.name
            for row in shown
            if (contexts[row.name].has_shipped if row.name in contexts else row.name in ranking.shipped)
        },
        whole=whole if has_defects and not offset else None,
    )


def load_precedents(session: Session, given: ReportInput) -> Precedents:
    """Find how the releases before a stored one went."""
    assert given.project and given.release
    project = projects.find(session, given.project.key)
    if given.context:
        return suggest_from_launches(given.context, release_data.get_period(project))
    earlier = [row for row in load_releases(session, project) if row.position < given.release.position]
    with_own_data = find_releases_with_own_data(session, earlier)
    earlier = [row for row in earlier if row.id in with_own_data]
    snapshots = {row.name: release_data.load_snapshot(session, row, "testing") for row in earlier[-MOST_PRECEDENTS:]}
    return suggest_from_tests({name: each.observation.data for name, each in reversed(snapshots.items()) if each})


def find_time_unit(given: ReportInput, release: ReleaseRow) -> str:
    """Give the unit in which the release's targets are read, even before it has data."""
    return release_data.get_period(release.project) if given.context else release.project.time_unit
