"""Real relcast processes, on databases that the tests make."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import httpx2
import psutil
import pytest
from sqlalchemy import create_engine, make_url, text

ROOT = Path(__file__).parents[2]
RELCAST = str(Path(sys.executable).with_name("relcast"))
POSTGRES_URL = os.environ.get("RELCAST_TEST_POSTGRES_URL")
# So that a test need not wait long for a dead worker or a refit.
QUICK = {"worker_timeout_seconds": 3, "refit_delay_seconds": 1.5, "analysis_processes": 2, "job_processes": 2}
# Whatever address a test or a fuzzer gives, a service looks up and contacts no host but those that its test lists.
SEALED = {"tracker_hosts": "nowhere.invalid"}


def require(found, what):
    """Skips where a tool is missing, except in CI, which installs them all."""
    if not found:
        (pytest.fail if os.environ.get("RELCAST_TEST_NO_SKIPS") else pytest.skip)(f"needs {what}")
    return found


def eventually(check, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def sql(url, statement):
    engine = create_engine(url.replace("postgresql:", "postgresql+psycopg:"), isolation_level="AUTOCOMMIT")
    try:
        with engine.connect() as connection:
            result = connection.execute(text(statement))
            return result.all() if result.returns_rows else None
    finally:
        engine.dispose()


@contextlib.contextmanager
def new_database(kind, folder):
    if kind == "sqlite":
        yield f"sqlite:///{folder / uuid.uuid4().hex}.db"
        return
    name = f"relcast_test_{uuid.uuid4().hex}"
    sql(require(POSTGRES_URL, "RELCAST_TEST_POSTGRES_URL"), f"CREATE DATABASE {name}")
    try:
        yield make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
    finally:
        sql(POSTGRES_URL, f"DROP DATABASE {name} WITH (FORCE)")


def environment(url, **settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RELCAST_")}
    given = {"database_url": url, **SEALED, **settings}
    return inherited | {f"RELCAST_{name.upper()}": str(value) for name, value in given.items()}


def run(url, *arguments, check=True, **settings):
    done = subprocess.run(
        [RELCAST, *map(str, arguments)], env=environment(url, **settings), capture_output=True, text=True, timeout=120
    )
    assert not check or done.returncode == 0, done.stderr
    return done


def make_key(url, role, *projects):
    flags = [part for project in projects for part in ("--project", project)]
    return run(url, "keys", "create", "a test", "--role", role, *flags).stdout.strip()


class Process:
    """`relcast serve` or `relcast worker`."""

    def __init__(self, url, *arguments, program=(RELCAST,), variables=None, folder=None, **settings):
        self.url = url
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        variables = environment(url, **QUICK | settings) | (variables or {})
        self.process = subprocess.Popen(
            [*program, *arguments], env=variables, stdout=self._log, stderr=self._log, cwd=folder
        )
        self.address = self.client = None

    @property
    def log(self):
        return os.pread(self._log.fileno(), 1 << 26, 0).decode()

    def ready(self):
        def announced():
            assert self.process.poll() is None, self.log
            return re.search(r"relcast is working|Swagger UI: http://[^:]+:(\d+)/docs", self.log)

        if port := eventually(announced)[1]:
            self.address = f"http://127.0.0.1:{port}"
            self.client = httpx2.Client(base_url=self.address, timeout=90, trust_env=False)
        return self

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        try:
            return self.process.wait(60)
        finally:
            self.kill()


class OwnPostgres:
    """An instance that a test may stop and start."""

    def __init__(self, password=None):
        tools = shutil.which("initdb") or max(map(str, Path("/usr/lib/postgresql").glob("*/bin/initdb")), default=None)
        self.tools = Path(require(tools, "PostgreSQL's server programs")).parent
        self.folder, self.port = Path(tempfile.mkdtemp()), free_port()
        (self.folder / "password").write_text(password or "unused")
        # PostgreSQL refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run(
            "initdb",
            "--auth",
            "scram-sha-256" if password else "trust",
            "-U",
            "relcast",
            "--pwfile",
            "password",
            "-E",
            "UTF8",
        )
        self.url = f"postgresql://relcast@127.0.0.1:{self.port}/postgres"
        self.start()

    def _run(self, tool, *arguments):
        subprocess.run(
            [self.tools / tool, "-D", "data", *arguments],
            check=True,
            user=self._user,
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
        )

    def start(self):
        self._run(
            "pg_ctl", "start", "-w", "-l", "log", "-o", f"-p {self.port} -k {self.folder} -c listen_addresses=127.0.0.1"
        )

    def crash(self):
        self._run("pg_ctl", "stop", "-w", "-m", "immediate")

    def remove(self):
        with contextlib.suppress(subprocess.CalledProcessError):
            self.crash()
        shutil.rmtree(self.folder)
