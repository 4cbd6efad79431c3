"""Making, changing and removing connections, and asking for their syncs."""

import re
from datetime import timedelta

from sqlalchemy.orm import Session

from relcast.errors import ConflictError, InputError, NotFoundError
from relcast.remote.addresses import parse_address
from relcast.schemas.connections import ConnectionSettings, SyncInput, SyncRequest
from relcast.schemas.projects import KEY_PATTERN
from relcast.services import completeness, sync_coverage, tokens
from relcast.services.queue import Queue
from relcast.settings import Settings
from relcast.store import jobs
from relcast.store.connections import find_active_job, forget_listing, lock_connection
from relcast.store.tables import ConnectionRow, JobRow, ProjectRow, now


def find(project: ProjectRow, name: str) -> ConnectionRow:
    if found := _find_by_name(project, name):
        return found
    raise NotFoundError(
        f"Project {project.key!r} has no connection {name[:64]!r}; list them with GET on its connections, or make it "
        "with PUT."
    )


def check_room(project: ProjectRow, name: str, id_prefix: str) -> None:
    """Each connection deletes what its tracker lacks, so no two may answer for the same ids."""
    if not re.fullmatch(KEY_PATTERN, name):
        raise InputError("A connection's name has up to 64 letters, digits, dots, hyphens and underscores.", "name")
    own = _find_by_name(project, name)
    if own and own.id_prefix != id_prefix:
        raise ConflictError(
            f"Connection {name!r} stores its issues under the id_prefix {own.id_prefix!r}, and another would count "
            "them twice; give that one.",
            "id_prefix",
        )
    if other := next((each for each in project.connections if each is not own and each.id_prefix == id_prefix), None):
        raise ConflictError(
            f"Connection {other.name!r} has the id_prefix {id_prefix!r} already; give this one another, such as "
            f"'{name[:39]}#', or use that name to change it.",
            "id_prefix",
        )
    feeds = project.id_prefixes or []
    if id_prefix and id_prefix not in feeds and len(feeds) >= completeness.MOST_FEEDS:
        raise ConflictError(f"The project has {len(feeds)} id prefixes, which is the limit; reuse one.", "id_prefix")


def put(
    session: Session, queue: Queue, settings: Settings, project: ProjectRow, name: str, given: ConnectionSettings
) -> ConnectionRow:
    """Store settings that have been tried, and start a full sync with them."""
    check_room(project, name, given.id_prefix)
    url = str(parse_address(given.url))
    reach = {"tracker": given.tracker, "url": url, "tracker_project": given.project, "jql": given.jql}
    if (connection := _find_by_name(project, name)) is None:
        connection = ConnectionRow(name=name, id_prefix=given.id_prefix, counts={}, warnings=[], tracker_projects=[])
        project.connections.append(connection)
    else:
        _cancel_sync(session, connection)
        forget_listing(session, connection)
    if any(getattr(connection, setting) != value for setting, value in reach.items()):
        connection.synced_until, connection.tracker_projects = None, []
    for setting, value in reach.items():
        setattr(connection, setting, value)
    connection.email, connection.interval_minutes = given.email, given.interval_minutes
    connection.encrypted_token = tokens.encrypt_token(settings, given.token.get_secret_value(), url)
    connection.next_sync_at, connection.asked = now(), None
    connection.clear_failure()
    completeness.note_feed(project, given.id_prefix)
    session.flush()
    ask_for_sync(session, queue, connection, SyncRequest(full=True))
    return connection


def remove(session: Session, connection: ConnectionRow) -> None:
    _cancel_sync(session, connection)
    sync_coverage.note_removal(session, connection)
    session.delete(connection)


def ask_for_sync(session: Session, queue: Queue, connection: ConnectionRow, request: SyncRequest) -> JobRow:
    """A sync that is under way may have passed the latest changes, so its job goes round once more."""
    waiting = SyncRequest.model_validate(connection.asked or {})
    connection.asked = {name: value or getattr(waiting, name) for name, value in request}
    return find_active_job(session, connection) or _submit(session, queue, connection)


def start_if_due(session: Session, queue: Queue, connection_id: int) -> None:
    """Every worker tries. They take turns on the project's lock, and the later ones find the first one's job."""
    connection = lock_connection(session, connection_id)
    if connection and connection.next_sync_at <= now() and not find_active_job(session, connection):
        _submit(session, queue, connection)


def _submit(session: Session, queue: Queue, connection: ConnectionRow) -> JobRow:
    job = queue.submit(session, "sync", SyncInput(connection_id=connection.id), project_id=connection.project_id)
    connection.job_id = job.id
    # The sync sets this again when it ends. One that is cancelled must not start again at once.
    connection.next_sync_at = now() + timedelta(minutes=connection.interval_minutes)
    return job


def _cancel_sync(session: Session, connection: ConnectionRow) -> None:
    if connection.job_id:
        jobs.end(session, connection.job_id, "cancelled")


def _find_by_name(project: ProjectRow, name: str) -> ConnectionRow | None:
    return next((each for each in project.connections if each.name == name), None)
