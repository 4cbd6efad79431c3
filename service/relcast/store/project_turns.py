"""The line in which one project's writers wait, before they take a connection."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary

from relcast.errors import BusyError

# Longer than the largest import takes, since a webhook that is refused may never be sent again.
LONGEST_WAIT_SECONDS = 120


class ProjectTurns:
    """The lock on the project's row keeps its writers apart. But each that waited there would hold a connection."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._lines = WeakValueDictionary[str, threading.Semaphore]()

    @contextmanager
    def take(self, key: str) -> Iterator[None]:
        with self._guard:
            line = self._lines.setdefault(key, threading.Semaphore())
        if not line.acquire(timeout=LONGEST_WAIT_SECONDS):
            raise BusyError(f"Other changes to project {key!r} are still being stored; try again shortly.")
        try:
            yield
        finally:
            line.release()
