"""Starting quickly."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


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
        gc.enable()
