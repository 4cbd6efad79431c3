"""Connecting a tracker, and following its syncs."""

from fastapi import Response

from relcast.api.pages.fields import build_request, fill_fields, leave_out_empty, read_number
from relcast.api.pages.visits import (
    MENDABLE,
    PROJECT,
    AdminVisit,
    ReaderVisit,
    Visit,
    WriterVisit,
    go_to,
    keep_refreshing,
    make_page_router,
)
from relcast.api.routes.connections import NewConnection, put_connection, read_connection, sync_connection
from relcast.api.routes.deletions import delete_connection
from relcast.api.routes.projects import read_project
from relcast.errors import RelcastError
from relcast.schemas.connections import SHORTEST_TOKEN, Connection, SyncRequest
from relcast.schemas.jobs import Job
from relcast.services import connections, projects
from relcast.services.jobs import to_job_response
from relcast.store.connections import find_active_job
from relcast.trackers.pulling import SOURCES

routes = make_page_router()

CONNECTIONS = f"{PROJECT}/connections"
CONNECTION = f"{CONNECTIONS}/{{connection}}"
_TEXTS = ("tracker", "url", "project", "jql", "email", "id_prefix")


@routes.get(CONNECTIONS)
def show_connections(key: str, visit: ReaderVisit) -> Response:
    return _show_form(key, visit)


@routes.get(f"{CONNECTION}/settings")
def show_connection_settings(key: str, connection: str, visit: ReaderVisit) -> Response:
    return _show_form(key, visit, read_connection(key, connection, visit.context))


def _show_form(
    key: str, visit: Visit, earlier: Connection | None = None, error: RelcastError | None = None
) -> Response:
    filled = (
        fill_fields(**earlier.model_dump(include={*_TEXTS, "interval_minutes"}, exclude_none=True)) if earlier else {}
    )
    project = read_project(key, visit.context)
    return visit.show("connections.html", filled, error, project=project, earlier=earlier, sources=SOURCES)


@routes.post(CONNECTIONS)
def add_connection(key: str, visit: AdminVisit) -> Response:
    """It is named after its tracker, and never replaces another."""
    taken = {each.name for each in read_project(key, visit.context).connections}
    names = (visit.get("tracker") + (f"-{number}" if number > 1 else "") for number in range(1, len(taken) + 2))
    return _connect(key, next(name for name in names if name not in taken), visit)


@routes.post(f"{CONNECTION}/settings")
def change_connection(key: str, connection: str, visit: AdminVisit) -> Response:
    if visit.get("action") == "delete":
        delete_connection(key, connection, visit.context)
        return go_to(CONNECTIONS.format(key=key))
    return _connect(key, connection, visit, read_connection(key, connection, visit.context))


def _connect(key: str, name: str, visit: Visit, earlier: Connection | None = None) -> Response:
    token = visit.fields.pop("token", "")
    try:
        given = leave_out_empty(
            **{text: visit.get(text) for text in _TEXTS}, interval_minutes=read_number(visit, "interval_minutes")
        )
        put_connection(key, name, build_request(NewConnection, token=token, **given), visit.context)
    except MENDABLE as error:
        return _show_form(key, visit, earlier, _hide_token(visit, error, token.strip()))
    return go_to(CONNECTION.format(key=key, connection=name))


def _hide_token(visit: Visit, error: RelcastError, token: str) -> RelcastError:
    """It may have been pasted into another field too, or stand as a password in the address."""
    if "@" in visit.get("url"):
        visit.fields["url"] = ""
    if len(token) < SHORTEST_TOKEN:
        return error
    visit.fields = {name: "" if token in value else value for name, value in visit.fields.items()}
    return type(error)(error.message.replace(token, "[token]"), error.field)


@routes.get(CONNECTION)
def show_connection(key: str, connection: str, visit: ReaderVisit) -> Response:
    # The job comes first: were it to end in between, the page would stop refreshing on the state from before.
    job = _find_running_sync(key, connection, visit)
    project, state = read_project(key, visit.context), read_connection(key, connection, visit.context)
    response = visit.show("connection.html", project=project, connection=state, job=job, sources=SOURCES)
    return keep_refreshing(response) if job else response


def _find_running_sync(key: str, name: str, visit: Visit) -> Job | None:
    with visit.context.reading() as session:
        job = find_active_job(session, connections.find(projects.find(session, key), name))
        return to_job_response(job) if job else None


@routes.post(CONNECTION)
def start_sync(key: str, connection: str, visit: WriterVisit) -> Response:
    request = SyncRequest(confirm_deletions=visit.is_ticked("confirm_deletions"))
    sync_connection(key, connection, visit.context, request)
    return go_to(CONNECTION.format(key=key, connection=connection))
