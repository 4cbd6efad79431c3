"""Connections to trackers."""

from typing import TYPE_CHECKING, Annotated, Literal

from fastapi import Response
from sqlalchemy.orm import Session

from relcast.api.context import Admin, Creator, Reader, Reply
from relcast.api.parameters import ConnectionName, Key, Paged, body
from relcast.api.routing import router
from relcast.schemas.base import Page
from relcast.schemas.connections import Connection, ConnectionSettings, SyncRequest
from relcast.schemas.jobs import Job
from relcast.services import connection_states, connections, projects, sources
from relcast.trackers.pulling import SOURCES

routes = router("Connections")

# The names come from the registry, so a new tracker needs no change here.
if TYPE_CHECKING:
    KnownSource = str
else:
    KnownSource = Literal[*SOURCES]

# The address is a reserved name, which is refused without being looked up.
_EXAMPLE = {
    "tracker": "github",
    "url": "https://tracker.invalid",
    "token": "put-your-token-here",
    "project": "acme/shop",
    "id_prefix": "shop#",
}


class NewConnection(ConnectionSettings):
    tracker: KnownSource


@routes.put("/v1/projects/{key}/connections/{connection}")
def put_connection(
    key: Key, connection: ConnectionName, given: Annotated[NewConnection, body(github=_EXAMPLE)], context: Admin
) -> Connection:
    """Tries the settings on the tracker, stores them, and starts the job `job_id`, which loads the history. From then
    on the tracker is polled. Needs an admin key. To try it, put in your own tracker's address, token and project.
    """
    service = context.service
    with context.reading() as session:
        connections.check_room(projects.find(session, key), connection, given.id_prefix)
    sources.try_connection(service.settings, given)
    with context.writing() as session:
        project = projects.find(session, key, lock=True)
        stored = connections.put(session, service.queue, service.settings, project, connection, given)
        return connection_states.to_response(stored)


@routes.get("/v1/projects/{key}/connections")
def list_connections(key: Key, paging: Paged, context: Reader) -> Page[Connection]:
    """A project's connections, oldest first."""
    with context.reading() as session:
        rows = projects.find(session, key).connections
        items = list(map(connection_states.to_response, rows[paging.offset : paging.offset + paging.limit]))
        return Page(items=items, total=len(rows), limit=paging.limit, offset=paging.offset)


@routes.get("/v1/projects/{key}/connections/{connection}")
def read_connection(key: Key, connection: ConnectionName, context: Reader) -> Connection:
    """A connection's settings, less its token, and how its syncs are going."""
    with context.reading() as session:
        return connection_states.to_response(connections.find(projects.find(session, key), connection))


@routes.post("/v1/projects/{key}/connections/{connection}/sync", status_code=202, response_model=Job)
def sync_connection(
    key: Key,
    connection: ConnectionName,
    context: Creator,
    request: Annotated[SyncRequest | None, body(changes={}, everything={"full": True})] = None,
) -> Response:
    """Syncs now. If a sync is under way, the answer is its job, which then also covers this request."""

    def start(session: Session) -> Reply:
        found = connections.find(projects.find(session, key, lock=True), connection)
        return Reply.accepted(connections.ask_for_sync(session, context.service.queue, found, request or SyncRequest()))

    return context.once(start)
