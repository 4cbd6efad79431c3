"""Opening a tracker for reading, with the operator's guards."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from relcast.errors import InputError
from relcast.remote.addresses import parse_address
from relcast.remote.failures import PullError
from relcast.remote.pacing import NO_PATIENCE, PacedClient, Patience
from relcast.remote.sockets import Network
from relcast.remote.transport import Transport
from relcast.schemas.connections import ConnectionSettings
from relcast.settings import Settings
from relcast.trackers.pulling import SOURCES
from relcast.trackers.pulling.interface import Source, Target


@contextmanager
def open_source(settings: Settings, tracker: str, url: str, target: Target, patience: Patience) -> Iterator[Source]:
    kind = SOURCES[tracker]
    with closing(Transport(kind.find_api(parse_address(url)), kind.make_headers(target), settings, Network())) as way:
        yield kind(target, PacedClient(way, patience))


def try_connection(settings: Settings, given: ConnectionSettings) -> None:
    """Refuse settings with which the tracker cannot be read, and name the one at fault."""
    target = Target(given.token.get_secret_value(), given.project or "", given.jql or "", given.email or "")
    SOURCES[given.tracker].check_target(target)
    try:
        with open_source(settings, given.tracker, given.url, target, NO_PATIENCE) as source:
            source.test()
    except PullError as error:
        raise InputError(str(error.reason), error.field) from None
