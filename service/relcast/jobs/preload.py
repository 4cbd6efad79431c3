"""Imported once by the server from which pool processes are forked."""

import gc

from relcast.analysis import dated_forecasts, release_replays  # noqa: F401
from relcast.jobs import tasks  # noqa: F401

# The collector would otherwise write to every page of what was imported, and each child would get its own copy.
gc.freeze()
