"""How connections are doing, for responses and for verdicts."""

from datetime import datetime

from relcast.schemas.connections import Connection, SyncCounts
from relcast.schemas.context import SyncTrouble
from relcast.store.tables import ConnectionRow, ProjectRow
from relcast.text.messages import Message

_SHOWN_AS_STORED = (
    "name",
    "tracker",
    "url",
    "jql",
    "id_prefix",
    "interval_minutes",
    "status",
    "failing_since",
    "synced_until",
    "reconciled_at",
    "next_sync_at",
    "job_id",
)


def to_response(connection: ConnectionRow) -> Connection:
    return Connection(
        **{name: getattr(connection, name) for name in _SHOWN_AS_STORED},
        project=connection.tracker_project,
        reason=Message(**connection.failure) if connection.failure else None,
        warnings=[Message(**each) for each in connection.warnings],
        counts=SyncCounts(**connection.counts),
    )


def list_troubles(project: ProjectRow, asked_about: datetime | None = None) -> list[SyncTrouble]:
    """A failure says nothing against a moment that an earlier sync covered."""
    return [
        SyncTrouble(
            connection=each.name,
            is_loaded=each.synced_until is not None,
            failing_since=each.failing_since,
            cause=each.failure["sentence"] if each.failure else "",
        )
        for each in project.connections
        if each.status != "ok" and not (asked_about and each.synced_until and asked_about <= each.synced_until)
    ]
