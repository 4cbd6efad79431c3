"""Runs migrations on the service's own connection, or from the command line on RELCAST_DATABASE_URL."""

from alembic import context
from sqlalchemy import Connection

from relcast.settings import Settings
from relcast.store.database import Database
from relcast.store.tables import Base


def _is_ours(name: str | None, kind: str, parents: object) -> bool:
    """On SQLite, DBOS keeps its tables beside ours. A table dropped from the code needs its migration by hand."""
    return kind != "table" or name in Base.metadata.tables


def _run(connection: Connection) -> None:
    context.configure(connection, target_metadata=Base.metadata, include_name=_is_ours, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    _run(given)
else:
    with Database(Settings().database_url).writing() as session:
        _run(session.connection())
