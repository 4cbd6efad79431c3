import pytest

from relcast.services.placement import Placer
from relcast.store.migration import open_database
from tests.support.servers import new_database


@pytest.fixture(scope="session")
def store(database_kind, tmp_path_factory):
    """A database in this process, so that a test can count what is done to it."""
    with new_database(database_kind, tmp_path_factory.mktemp("store")) as url:
        opened = open_database(url)
        yield opened
        opened.close()


@pytest.fixture
def placed(monkeypatch):
    """The external id of each issue that is placed."""
    seen, place = [], Placer.place
    monkeypatch.setattr(Placer, "place", lambda placer, issue: seen.append(issue.external_id) or place(placer, issue))
    return seen
