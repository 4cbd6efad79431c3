"""Projects and releases."""

from typing import Annotated

from fastapi import Response
from sqlalchemy.orm import Session

from relcast.api.context import Creator, Reader, Reply, Writer, paged
from relcast.api.parameters import Key, Name, Paged, body
from relcast.api.responses import make_path
from relcast.api.routing import router
from relcast.schemas.base import Page
from relcast.schemas.projects import NewProject, NewRelease, Project, ProjectSettings, Release, ReleaseChange
from relcast.services import project_changes, projects, release_making, release_moves, releases
from relcast.store.projects import select_projects
from relcast.store.releases import select_releases

routes = router("Projects and releases")


@routes.post("/v1/projects", status_code=201, response_model=Project)
def create_project(
    new: Annotated[NewProject, body(example={"key": "example", "name": "An example", "time_unit": "week"})],
    context: Creator,
) -> Response:
    """A project holds releases, and the rules by which a tracker's issues become their failure data. Needs an admin
    key.
    """
    context.caller.require("admin")
    return context.once(
        lambda session: Reply(201, projects.to_response(projects.create(session, new)), make_path(new.key))
    )


@routes.get("/v1/projects")
def list_projects(paging: Paged, context: Reader) -> Page[Project]:
    """The projects that your key may see, oldest first."""
    with context.reading() as session:
        return paged(
            session,
            select_projects(context.caller.projects),
            paging,
            lambda rows: list(map(projects.to_response, rows)),
        )


@routes.get("/v1/projects/{key}")
def read_project(key: Key, context: Reader) -> Project:
    """A project's settings."""
    with context.reading() as session:
        return projects.to_response(projects.find(session, key))


@routes.patch("/v1/projects/{key}")
def change_project(
    key: Key, changes: Annotated[ProjectSettings, body(example={"software_type": "product"})], context: Writer
) -> Project:
    """Changes the fields given, and within `counting_rules` the rules given. Data from defects follows at once."""

    def change(session: Session) -> Project:
        project = projects.find(session, key, lock=True)
        project_changes.change_project(session, project, changes)
        return projects.to_response(project)

    return context.change(change)


@routes.post("/v1/projects/{key}/releases", status_code=201, response_model=Release)
def create_release(
    key: Key,
    new: Annotated[NewRelease, body(example={"name": "1.0", "started_at": "2025-01-06T00:00:00Z"})],
    context: Creator,
) -> Response:
    """Adds a release. Defects that were waiting for it move into it."""

    def create(session: Session) -> Reply:
        release = release_making.add_release(session, projects.find(session, key, lock=True), new)
        return Reply(201, releases.to_responses(session, [release])[0], make_path(key, new.name))

    return context.once(create)


@routes.get("/v1/projects/{key}/releases")
def list_releases(key: Key, paging: Paged, context: Reader) -> Page[Release]:
    """A project's releases, in their order."""
    with context.reading() as session:
        return paged(
            session,
            select_releases(projects.find(session, key)),
            paging,
            lambda rows: releases.to_responses(session, rows),
        )


@routes.get("/v1/projects/{key}/releases/{name}")
def read_release(key: Key, name: Name, context: Reader) -> Release:
    """A release's dates and targets, and where its data comes from."""
    with context.reading() as session:
        return releases.to_responses(session, [releases.find(session, key, name)])[0]


@routes.patch("/v1/projects/{key}/releases/{name}")
def change_release(
    key: Key,
    name: Name,
    changes: Annotated[ReleaseChange, body(targets={"targets": {"max_failure_rate": 5}})],
    context: Writer,
) -> Release:
    """Changes the fields given: its name, place, dates or targets. Defects are assigned again."""

    def change(session: Session) -> Release:
        release = releases.find(session, key, name, lock=True)
        with release_moves.following_change(session, release, changes):
            releases.change(session, release, changes)
        return releases.to_responses(session, [release])[0]

    return context.change(change)
