"""Every DELETE. They stand together and last, so that Swagger UI's examples can be tried from the top down."""

from sqlalchemy.orm import Session

from relcast.api.context import Admin, Writer
from relcast.api.parameters import ConnectionName, ExternalId, InPhase, Key, Name, TrackerName
from relcast.api.routing import router
from relcast.schemas.projects import ReleaseChange
from relcast.services import connections, defects, large_changes, projects, release_data, release_moves, releases

routes = router("Deleting")


@routes.delete("/v1/projects/{key}/webhooks/{tracker}", status_code=204)
def delete_webhook_secret(key: Key, tracker: TrackerName, context: Writer) -> None:
    """Refuses this tracker's deliveries from now on. Its defects stay."""
    with context.writing() as session:
        projects.remove_secret(projects.find(session, key, lock=True), tracker)


@routes.delete("/v1/projects/{key}/connections/{connection}", status_code=204)
def delete_connection(key: Key, connection: ConnectionName, context: Admin) -> None:
    """Stops polling, and forgets the token. Its defects stay. Needs an admin key."""
    with context.writing() as session:
        connections.remove(session, connections.find(projects.find(session, key, lock=True), connection))


@routes.delete("/v1/projects/{key}/defects/{external_id}", status_code=204)
def delete_defect(key: Key, external_id: ExternalId, context: Writer) -> None:
    """Stops counting a defect. Only a report newer than the deletion brings it back."""
    context.change(lambda session: defects.remove(session, projects.find(session, key, lock=True), external_id))


@routes.delete("/v1/projects/{key}/releases/{name}/data", status_code=204)
def delete_data(key: Key, name: Name, context: Writer, phase: InPhase = "testing") -> None:
    """Removes the data that was given directly for one phase. Stored fits keep theirs, and become stale."""
    context.change(lambda session: release_data.remove(session, releases.find(session, key, name, lock=True), phase))


@routes.delete("/v1/projects/{key}/releases/{name}", status_code=204)
def delete_release(key: Key, name: Name, context: Writer) -> None:
    """Removes a release with its data, fits and plans. Its defects stay in the project, and are assigned again."""

    def remove(session: Session) -> None:
        release = releases.find(session, key, name, lock=True)
        with release_moves.following_change(session, release, ReleaseChange()):
            releases.remove(session, release)

    context.change(remove)


@routes.delete("/v1/projects/{key}", status_code=204)
def delete_project(key: Key, context: Admin) -> None:
    """Removes a project and everything in it, for good. Needs an admin key."""
    large_changes.delete_project(context.service.database, key)
