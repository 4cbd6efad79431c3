"""Bringing a database up to today's format."""

from contextlib import closing
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS
from sqlalchemy.exc import DatabaseError

from relcast import logs
from relcast.errors import ConflictError, InputError
from relcast.store.database import TIMEOUT_SECONDS, Database, take_turns

_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel, and beside the source root in a checkout.
SCRIPTS = _PACKAGE / "migrations" if (_PACKAGE / "migrations").is_dir() else _PACKAGE.parents[1] / "migrations"
# A migration may rewrite a large table, and the processes that start meanwhile wait for it.
MIGRATION_SECONDS = 3600


def open_database(url: str, timeout_seconds: float = TIMEOUT_SECONDS) -> Database:
    try:
        with closing(Database(url, MIGRATION_SECONDS)) as patient:
            migrate(patient)
    except DatabaseError as error:
        cause = str(error.orig).strip().splitlines()[0]
        raise InputError(f"The database cannot be opened ({cause}); check RELCAST_DATABASE_URL.") from None
    return Database(url, timeout_seconds)


def migrate(database: Database) -> None:
    """Safe for any number of processes at once: the first does the work, in one transaction, while the rest wait."""
    config = Config()
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    with database.writing() as session:
        take_turns(session, "migration")
        current = MigrationContext.configure(session.connection()).get_current_revision()
        if current is not None and current not in known:
            raise ConflictError("The database is from a newer relcast; run that version, or restore a backup.")
        if current != known[0]:
            config.attributes["connection"] = session.connection()
            command.upgrade(config, "head")
            logs.event("database migrated", revision=known[0])
    DBOS.migrate(database.url.render_as_string(hide_password=False))
