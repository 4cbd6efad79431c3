import pytest

from tests.support.visitors import Visitor


@pytest.fixture
def visitor(server):
    made = Visitor(server)
    yield made
    made.client.close()
