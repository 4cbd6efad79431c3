"""Connections and transactions, alike on SQLite and PostgreSQL."""

import hashlib
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from sqlalchemy import URL, Connection, Engine, Select, create_engine, event, func, make_url, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from relcast.errors import InputError
from relcast.store.tables import Base

TIMEOUT_SECONDS = 30.0
# A search for more values than this reads everything instead, which keeps within the databases' limits on parameters.
MOST_SOUGHT = 2_000
Row = TypeVar("Row")


class Database:
    def __init__(self, url: str, timeout_seconds: float = TIMEOUT_SECONDS) -> None:
        """The time-out bounds each wait: for a turn to write, for a connection, for a lock and for an answer."""
        self.url, self.timeout_seconds = _parse_url(url), timeout_seconds
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        # Parameters stay out of error messages, since some are secrets.
        options: dict[str, Any] = {
            "hide_parameters": True,
            "pool_size": 5,
            "max_overflow": 10,
            "pool_timeout": timeout_seconds,
        }
        self._readers: Engine
        self._writers: Engine
        if self.is_sqlite:
            self.engine = _sqlite_engine(self.url, timeout_seconds, options)
            self._readers, self._writers = self.engine, self.engine.execution_options(writing=True)
        else:
            # Only here, since the driver takes 10 MB.
            from relcast.store.postgres_connections import create_postgres_engine

            self.engine = create_postgres_engine(self.url, timeout_seconds, options)
            self._readers, self._writers = self.engine.execution_options(isolation_level="REPEATABLE READ"), self.engine
        # SQLite makes a waiting writer sleep and poll, so the writers of one process queue here instead.
        self._turn = threading.Semaphore() if self.is_sqlite else None
        self._lines, self._lines_guard = WeakValueDictionary[str, threading.Semaphore](), threading.Lock()
        self._writing_threads: list[int] = []

    def reading(self) -> Session:
        """One consistent view."""
        return Session(self._readers)

    @contextmanager
    def writing(self, line: str | None = None) -> Iterator[Session]:
        """All or nothing, and on disk when the block ends.

        This process's writers that name one `line` take turns before they take a connection, and so hold one.
        """
        with self._lines_guard:
            own_turn = self._lines.setdefault(line, threading.Semaphore()) if line else None
        deadline = time.monotonic() + self.timeout_seconds
        self._writing_threads.append(threading.get_ident())
        try:
            with (
                _taking_turn(own_turn, deadline),
                _taking_turn(self._turn, deadline),
                Session(self._writers, expire_on_commit=False) as session,
            ):
                yield session
                session.commit()
        finally:
            self._writing_threads.remove(threading.get_ident())

    def has_writers_elsewhere(self) -> bool:
        """Whether other threads of this process are writing or waiting to, while this one is not."""
        return bool(self._writing_threads) and threading.get_ident() not in self._writing_threads

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def _taking_turn(turn: threading.Semaphore | None, deadline: float) -> Iterator[None]:
    if turn and not turn.acquire(timeout=deadline - time.monotonic()):
        raise PoolTimeoutError("The turn to write did not come.")
    try:
        yield
    finally:
        if turn:
            turn.release()


def _parse_url(text: str) -> URL:
    cure = "set RELCAST_DATABASE_URL to sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME."
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise InputError(f"The database URL cannot be read; {cure}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InputError(f"The database must be an SQLite file or PostgreSQL; {cure}")
    path = Path(url.database or "").resolve()
    try:
        # It will hold webhook secrets.
        if not path.exists():
            path.touch(mode=0o600)
    except OSError as error:
        raise InputError(f"The database file {path} cannot be made ({error.strerror}); {cure}") from None
    return url.set(database=str(path))


def _sqlite_engine(url: URL, seconds: float, options: dict[str, Any]) -> Engine:
    engine = create_engine(url, connect_args={"timeout": seconds, "isolation_level": None}, **options)

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, record: object) -> None:
        _switch_to_write_ahead_log(connection, seconds)
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes the lock first; one that began as a reader would fail outright instead of waiting for it.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writing") else "BEGIN")

    return engine


def _switch_to_write_ahead_log(connection: sqlite3.Connection, seconds: float) -> None:
    """The switch ignores the busy timeout, so processes that start together have to try again."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def is_sqlite(session: Session) -> bool:
    return session.get_bind().dialect.name == "sqlite"


def insert_into(session: Session, table: type[Base]) -> postgresql.Insert | sqlite.Insert:
    """An insert that can say what to do on a conflict."""
    return sqlite.insert(table) if is_sqlite(session) else postgresql.insert(table)


def insert_if_absent(session: Session, table: type[Base], **values: Any) -> bool:
    """Waits for a rival transaction, and says whether this one made the row."""
    statement = insert_into(session, table).values(**values).on_conflict_do_nothing()
    return session.execute(statement.returning(*table.__table__.primary_key)).first() is not None


def take_turns(session: Session, name: str) -> None:
    """Holds back other transactions that ask for this name. SQLite has only one writer at a time anyway."""
    if not is_sqlite(session):
        session.execute(select(func.pg_advisory_xact_lock(digest_to_number(name))))


def fetch_page(session: Session, query: Select[Row], limit: int, offset: int) -> tuple[Sequence[Row], int]:
    counting = query.with_only_columns(func.count(), maintain_column_froms=True).order_by(None)
    return session.scalars(query.limit(limit).offset(offset)).all(), session.scalar(counting) or 0


def digest(*parts: str | bytes) -> str:
    hashes = (
        hashlib.sha256(part.encode(errors="replace") if isinstance(part, str) else part).digest() for part in parts
    )
    return hashlib.sha256(b"".join(hashes)).hexdigest()


def digest_to_number(*parts: str) -> int:
    """Of 60 bits, so that it fits a BIGINT. Such numbers are stored, so this may not change."""
    return int(digest(*parts)[:15], 16)
