"""Pausing long work on a project's copy while other threads write.

Python runs one thread at a time, and one that calls SQLite for row after row can keep the others out almost wholly.
"""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.orm import Session

from relcast.store.database import Database

# SQLite calls back after this many of its instructions, which is every hundred rows or so.
INSTRUCTIONS_BETWEEN_CALLS = 5_000
# However many others write, the work gets a fifth of the time.
SHORTEST_RUN_SECONDS = 0.005
LONGEST_PAUSE_SECONDS = 0.02
POLL_SECONDS = 0.001


@contextmanager
def giving_way(copy: Session, database: Database) -> Iterator[None]:
    resumed = time.monotonic()

    def pause() -> None:
        nonlocal resumed
        if (began := time.monotonic()) - resumed < SHORTEST_RUN_SECONDS:
            return
        while database.has_writers_elsewhere() and time.monotonic() - began < LONGEST_PAUSE_SECONDS:
            time.sleep(POLL_SECONDS)
            resumed = time.monotonic()

    connection = copy.connection().connection.driver_connection
    assert isinstance(connection, sqlite3.Connection)
    connection.set_progress_handler(pause, INSTRUCTIONS_BETWEEN_CALLS)
    try:
        yield
    finally:
        connection.set_progress_handler(None, 0)
