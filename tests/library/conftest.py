import contextlib
import socket
import uuid

import pytest

from relcast.client import Client
from relcast.python_api import transport
from tests.library.proxy import Proxy


@pytest.fixture(autouse=True)
def no_inherited_service(monkeypatch):
    """A developer's shell may name a real service."""
    monkeypatch.delenv("RELCAST_URL", raising=False)
    monkeypatch.delenv("RELCAST_KEY", raising=False)


@pytest.fixture(scope="session")
def service(shared_server_on):
    """On SQLite alone, since a client cannot tell the databases apart."""
    return shared_server_on("sqlite")


@pytest.fixture
def api(service):
    with Client(service.address) as client:
        yield client


@pytest.fixture
def project(api):
    """A new project, whose release 1.0 has no data."""
    key = api.create_project(f"p{uuid.uuid4().hex[:10]}").key
    api.create_release(key, "1.0")
    return key


@pytest.fixture
def start_proxy(service):
    with contextlib.ExitStack() as stack:
        yield lambda *faults: stack.enter_context(Proxy(service.address, faults))


@pytest.fixture
def unreachable():
    """An address that refuses connections: the port is held, so nothing else has it, but it does not listen."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between tries, recorded and not taken."""
    taken = []
    monkeypatch.setattr(transport, "sleep", taken.append)
    return taken
