import contextlib
import shutil

import pytest

from relcast.store.migration import open_database
from tests.connections.bench import Bench, Clock
from tests.support.stand_ins import STAND_INS


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def serve():
    """Starts a loopback server, and stops it afterwards."""
    with contextlib.ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture(params=STAND_INS, ids=lambda kind: kind.name)
def tracker(request, serve, clock):
    stand_in = serve(request.param(clock.now))
    stand_in.page_cap = 10
    return stand_in


@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("migrated") / "empty.db"
    open_database(f"sqlite:///{path}").close()
    return path


@pytest.fixture
def bench(migrated_file, tmp_path, clock):
    """On SQLite, for what depends on the tracker."""
    with contextlib.closing(Bench(f"sqlite:///{shutil.copy(migrated_file, tmp_path)}", tmp_path, clock)) as made:
        yield made


@pytest.fixture
def either_bench(database, tmp_path, clock):
    """On each database, for what depends on that."""
    open_database(database).close()
    with contextlib.closing(Bench(database, tmp_path, clock)) as made:
        yield made
