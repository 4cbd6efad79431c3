"""What the benchmarks share: a service of their own, a light client, clocks and tables."""

import contextlib
import hashlib
import hmac
import http.client
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from sqlalchemy import create_engine, make_url, text

POSTGRES_URL = os.environ.get("RELCAST_TEST_POSTGRES_URL")
DATABASES = ("sqlite", "postgresql") if POSTGRES_URL else ("sqlite",)
MEGABYTE = 2**20


@contextlib.contextmanager
def new_database(kind: str = "sqlite") -> Iterator[str]:
    if kind == "sqlite":
        with tempfile.TemporaryDirectory() as folder:
            yield f"sqlite:///{folder}/relcast.db"
        return
    url, name = make_url(POSTGRES_URL or "").set(drivername="postgresql+psycopg"), f"relcast_bench_{uuid.uuid4().hex}"
    with create_engine(url, isolation_level="AUTOCOMMIT").connect() as connection:
        connection.execute(text(f"CREATE DATABASE {name}"))
        try:
            yield url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.execute(text(f"DROP DATABASE {name} WITH (FORCE)"))


class Running:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        assert process.stdout is not None
        if not (greeting := process.stdout.readline()):
            raise RuntimeError(f"{process.args!r} did not start; run it by hand to see why")
        port = re.search(r":(\d+)/docs", greeting)
        self.port, self._process = int(port[1]) if port else 0, psutil.Process(process.pid)
        self._connections = threading.local()

    def send(self, method: str, path: str, body: bytes | None = None, headers: dict[str, str] | None = None) -> bytes:
        """On a connection that this thread keeps open, as any real client would."""
        if time.monotonic() - getattr(self._connections, "used", -1e9) > 3:
            self._connections.own = http.client.HTTPConnection("127.0.0.1", self.port)
        self._connections.own.request(method, path, body, {"Content-Type": "application/json"} | (headers or {}))
        response = self._connections.own.getresponse()
        content: bytes = response.read()
        self._connections.used = time.monotonic()
        if response.status >= 300:
            raise RuntimeError(f"{method} {path} answered {response.status}: {content[:300]!r}")
        return content

    def call(self, method: str, path: str, body: Any = None) -> Any:
        return json.loads(self.send(method, path, None if body is None else json.dumps(body).encode()))

    def upload(self, path: str, content: bytes) -> bytes:
        form = b'--mark\r\nContent-Disposition: form-data; name="file"; filename="x"\r\n\r\n%b\r\n--mark--\r\n'
        return self.send("POST", path, form % content, {"Content-Type": "multipart/form-data; boundary=mark"})

    @property
    def family(self) -> list[psutil.Process]:
        return [self._process, *self._process.children(recursive=True)]

    def megabytes(self) -> float:
        """Of all its processes, with shared pages counted once."""
        total = 0.0
        for process in self.family:
            # The process that reads a large file ends with it.
            with contextlib.suppress(psutil.NoSuchProcess):
                total += process.memory_full_info().pss
        return total / MEGABYTE


@contextlib.contextmanager
def running(url: str, *arguments: str, **settings: object) -> Iterator[Running]:
    given = {"database_url": url, "port": 0, **settings}
    variables = os.environ | {f"RELCAST_{name.upper()}": str(value) for name, value in given.items()}
    command = [str(Path(sys.executable).with_name("relcast")), *(arguments or ["serve"])]
    with subprocess.Popen(
        command, env=variables, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            yield Running(process)
        finally:
            process.terminate()


def make_delivery(secret: str, issue: dict[str, Any]) -> tuple[bytes, dict[str, str]]:
    """The body and the headers with which GitHub tells of a new issue."""
    body = json.dumps({"action": "opened", "issue": issue}).encode()
    return body, {"X-Hub-Signature-256": "sha256=" + hmac.new(secret.encode(), body, hashlib.sha256).hexdigest()}


def timed(action: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time in seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = action()
        seconds.append(time.perf_counter() - began)
    return median(seconds), result


def print_table(names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (names, ["---"] * len(names), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def print_columns(heading: str, columns: dict[str, dict[str, str]]) -> None:
    """Each column has the same titles, which become the rows."""
    titles = next(iter(columns.values()))
    print_table([heading, *columns], ([title, *(each[title] for each in columns.values())] for title in titles))
