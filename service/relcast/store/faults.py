"""Why the database failed, with the cure."""

from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

_AGAIN = "try again shortly, with an Idempotency-Key for a POST."
_SILENT = f"The database is not answering; {_AGAIN}"
_FULL = "The database's disk is full, so nothing was stored; free some space there, and try again."
_UNWRITABLE = "The database cannot write to its disk, which may be full or over a quota; check it, and try again."
_READ_ONLY = "The database is read-only; check its file's permissions and how its disk is mounted."
_BUSY = f"The database was locked or busy for longer than RELCAST_DATABASE_TIMEOUT_SECONDS; {_AGAIN}"

# By the start of SQLite's name for the error, or by PostgreSQL's SQLSTATE.
_EXPLANATIONS = {
    "SQLITE_FULL": _FULL,
    "SQLITE_IOERR": _UNWRITABLE,
    "SQLITE_READONLY": _READ_ONLY,
    "SQLITE_BUSY": _BUSY,
    "53100": _FULL,
    "58030": _UNWRITABLE,
    "55P03": _BUSY,
    "57014": _BUSY,
}


def explain_fault(error: SQLAlchemyError) -> str:
    """The driver's own words are left out, since they may name hosts and files."""
    if isinstance(error, PoolTimeoutError):
        return f"The database is busy or not answering, and this call's turn did not come in time; {_AGAIN}"
    cause = getattr(error, "orig", None)
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
    return next((words for start, words in _EXPLANATIONS.items() if code.startswith(start)), _SILENT)
