"""Connections to PostgreSQL on which no wait is endless.

A server that is frozen enforces no time-out of its own, and its kernel still answers TCP's keep-alives.
"""

import math
from typing import Any

import psycopg
from psycopg.abc import PQGen
from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.exc import DisconnectionError

# For connecting and for a ping, which a working server answers at once however busy its tables are.
GREETING_SECONDS = 5.0
# So that a working server gives up first, and says why.
MARGIN_SECONDS = 2.0


class _BoundedConnection(psycopg.Connection[Any]):
    seconds = GREETING_SECONDS

    def wait(self, gen: PQGen[Any], *arguments: Any, **options: Any) -> Any:
        """psycopg does all its waiting for the server here."""
        options["timeout"] = options.get("timeout") or self.seconds
        try:
            return super().wait(gen, *arguments, **options)
        except psycopg.OperationalError as error:
            # The server did not send this one, so its answer may be still to come, and would be taken for the next.
            if error.sqlstate is None:
                self.close()
            raise

    def run_at_once(self, statement: str, seconds: float) -> None:
        """Outside any transaction, and within its own time."""
        usual, self.seconds, self.autocommit = self.seconds, seconds, True
        self.execute(statement)
        self.seconds, self.autocommit = usual, False


def create_postgres_engine(url: URL, seconds: float, options: dict[str, Any]) -> Engine:
    greeting = min(seconds + MARGIN_SECONDS, GREETING_SECONDS)
    # A prepared statement keeps the plan that suited the table when it was empty, which makes a first import crawl.
    engine = create_engine(
        url, connect_args={"connect_timeout": math.ceil(greeting), "prepare_threshold": None}, **options
    )

    @event.listens_for(engine, "do_connect")
    def connect(dialect: object, record: object, arguments: list[Any], parameters: dict[str, Any]) -> Any:
        connection = _BoundedConnection.connect(*arguments, **parameters)
        connection.seconds = seconds + MARGIN_SECONDS
        # Not among the options of the connection, which PgBouncer refuses.
        connection.run_at_once(f"SET statement_timeout = {math.ceil(1000 * seconds)}", greeting)
        return connection

    @event.listens_for(engine, "checkout")
    def ping(connection: _BoundedConnection, record: object, proxy: object) -> None:
        try:
            connection.run_at_once(";", greeting)
        except psycopg.Error as error:
            # The pool then tries a new connection.
            raise DisconnectionError from error

    return engine
