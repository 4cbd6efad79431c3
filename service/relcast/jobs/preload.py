"""Imported once by the server from which pool processes are forked."""

from relcast.startup import importing_for_good

with importing_for_good():
    from relcast.analysis import dated_forecasts, release_replays  # noqa: F401
    from relcast.jobs import tasks  # noqa: F401
