"""Starting quickly, and setting the garbage collector up for a long life."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# New objects between the garbage collector's rounds. A full round stops every thread, for a quarter of a second while
# 100,000 issues are in memory. At Python's usual 700, five of those came in a row as such a file was read.
OBJECTS_BETWEEN_COLLECTIONS = 10_000


@contextmanager
def importing_for_good() -> Iterator[None]:
    """For imports that stay as long as the process does.

    The garbage collector would look their objects over again and again, which takes a third of a start. Afterwards it
    leaves them alone, so that a forked child shares their memory and a full collection does not stall requests.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
        gc.enable()
