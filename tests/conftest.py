import contextlib
import functools
import gc

import pytest
from hypothesis import HealthCheck, settings

from tests.support.servers import OwnPostgres, Process, new_database

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Or each full collection would look over every module and test again."""
    gc.freeze()


@pytest.fixture(scope="session", params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def database_kind(request):
    return request.param


@pytest.fixture
def database(database_kind, tmp_path):
    with new_database(database_kind, tmp_path) as url:
        yield url


@pytest.fixture
def sqlite(tmp_path):
    return f"sqlite:///{tmp_path / 'relcast.db'}"


@pytest.fixture(scope="session")
def shared_server_on(tmp_path_factory):
    """One for each kind of database. pytest alone would start a new one whenever the kind changes."""

    def stop(running):
        running.stop()
        assert '"level": "ERROR"' not in running.log

    @functools.cache
    def start_once(kind):
        url = stack.enter_context(new_database(kind, tmp_path_factory.mktemp("server")))
        stack.callback(stop, running := Process(url, "serve", "--port", "0"))
        return running.ready()

    with contextlib.ExitStack() as stack:
        yield start_once


@pytest.fixture(scope="session")
def server(database_kind, shared_server_on):
    """Shared by many tests, each of which keeps to projects of its own."""
    return shared_server_on(database_kind)


@pytest.fixture
def client(server):
    return server.client


@pytest.fixture
def start():
    """Starts a process of the test's own, and kills it afterwards."""
    started = []

    def starting(url, *arguments, wait=True, **settings):
        started.append(Process(url, *(arguments or ("serve",)), **{"port": 0} | settings))
        return started[-1].ready() if wait else started[-1]

    yield starting
    for process in started:
        process.kill()


@pytest.fixture
def own_postgres():
    made = []

    def making(**options):
        made.append(OwnPostgres(**options))
        return made[-1]

    yield making
    for instance in made:
        instance.remove()
