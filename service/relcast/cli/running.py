"""Commands that run the service or look after its database."""

import json
import signal
import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from relcast import logs
from relcast.settings import Settings
from relcast.startup import importing_for_good

if TYPE_CHECKING:
    from relcast.store.database import Database


def load_settings(**given: Any) -> Settings:
    """A flag that was given overrides the environment."""
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    logs.configure(settings.log_level)
    return settings


def open_migrated(settings: Settings) -> "Database":
    with importing_for_good():
        from relcast.store.migration import open_database

    return open_database(settings.database_url, settings.database_timeout_seconds)


def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="0 picks a free one.", show_default="8000")] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Load two published data sets and a simulated tracker, once.")
    ] = False,
    worker: Annotated[
        bool | None, typer.Option("--worker/--no-worker", help="Run jobs in this process too.", show_default="worker")
    ] = None,
    allow_open: Annotated[
        bool, typer.Option("--allow-open", help="Serve other machines although no key has been made.")
    ] = False,
) -> None:
    """Migrate the database and run the API, with a worker."""
    settings = load_settings(host=host, port=port, embedded_worker=worker, allow_open=allow_open or None)
    from relcast.jobs.processes import warm_up

    warm_up()
    with importing_for_good():
        from relcast.api import server

    server.serve(settings, open_migrated(settings), demo=demo)


def worker() -> None:
    """Run jobs, and no API. Start as many as you like on one database."""
    settings = load_settings()
    from relcast.jobs.processes import warm_up

    warm_up()
    with importing_for_good():
        from relcast.jobs.worker import Worker
        from relcast.services.queue import Queue

    database = open_migrated(settings)
    received: list[int] = []
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda number, _: received.append(number))
    running = Worker(settings, database, Queue(database))
    running.start()
    print("relcast is working.", flush=True)
    # A signal that lands on another thread is handled only when this one next wakes, so it cannot wait for good.
    while not received:
        time.sleep(0.2)
    running.stop()


def migrate() -> None:
    """Bring the database up to this version's format. The other commands do so too."""
    open_migrated(load_settings()).close()


def openapi() -> None:
    """Print the API's specification."""
    from relcast.api.app import routed_app

    print(json.dumps(routed_app().openapi(), indent=1))
