"""Running the API, from the first migration to the last drained job."""

import asyncio
import gc
import signal
import socket
import sys
from types import FrameType

import uvicorn

from relcast.api.access import is_loopback
from relcast.api.app import create_app
from relcast.api.service import Service
from relcast.errors import ConflictError, ForbiddenError
from relcast.jobs.demo import load_demo
from relcast.services import keys
from relcast.settings import Settings
from relcast.store.database import Database

BACKLOG = 2048
# While one thread computes, as in a large import, another waits this long each time that it comes back from the
# database. A webhook does that hundreds of times, which at Python's usual 5 ms adds up to seconds.
THREAD_SWITCH_SECONDS = 0.0002


def serve(settings: Settings, database: Database, *, demo: bool) -> None:
    _check_exposure(settings, database)
    listener = _listen(settings.host, settings.port)
    service = Service.of(settings, database)
    config = uvicorn.Config(
        create_app(service),
        log_config=None,
        access_log=False,
        ws="none",
        timeout_graceful_shutdown=round(settings.drain_seconds) + 2,
    )
    server = _Server(config, service)
    # uvicorn puts these back when it has stopped, and raises the signal again; the jobs have yet to drain then.
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, server.handle_exit)
    try:
        if demo:
            load_demo(database, service.queue)
        service.start()
        # What start-up made lives as long as the process. Looking it over in every full collection would stall
        # requests.
        gc.freeze()
        sys.setswitchinterval(THREAD_SWITCH_SECONDS)
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        address = f"http://{host}:{listener.getsockname()[1]}"
        print(f"relcast is serving. Swagger UI: {address}/docs  Projects: {address}/projects", flush=True)
        server.run(sockets=[listener])
    finally:
        service.stop()


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._service.draining = True
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # A call that outlasts the drain then gets a 503. Left to uvicorn's own limit, it would get a bare 500.
        asyncio.get_running_loop().call_later(self._service.settings.drain_seconds, self._service.pool.close)
        await super().shutdown(sockets)


def _check_exposure(settings: Settings, database: Database) -> None:
    with database.engine.connect() as connection:
        if not (is_loopback(settings.host) or settings.allow_open or keys.any_was_made(connection)):
            raise ForbiddenError(
                f"With no key made, anyone who can reach {settings.host or 'this machine'} could use the service. "
                "Make one with `relcast keys create NAME --role admin`, or accept that with --allow-open."
            )


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=BACKLOG
        )
    except OSError as error:
        raise ConflictError(
            f"Cannot listen on {host} port {port} ({error.strerror}); choose another with --port or --host."
        ) from None
    # Connections inherit this. Without it an answer sent in two parts waits 40 ms for the client's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
