"""Walking through a tracker's issues while people go on changing them.

Issues are listed by their time of last change. With page numbers, each issue that changes or is deleted would pull the
later ones forward, and one would slip between two pages. So each request starts afresh from the last time seen. Only
where a whole page shares that time is the tracker's own paging used, and such a stretch is then read a second time.
"""

from datetime import datetime

from pydantic import BaseModel

from relcast.remote.failures import PullError
from relcast.text import about_connections
from relcast.trackers.pulling.interface import IssuePage, Source


class Position(BaseModel, frozen=True):
    since: datetime | None = None
    continuation: str | None = None
    is_second_reading: bool = False


def find_next_position(
    source: Source, position: Position, page: IssuePage, settled_before: datetime
) -> Position | None:
    """Give None after the last page.

    A search index may list an issue at its old place with its new time. Starting afresh from that would jump over all
    that lies between, so only times before `settled_before` are used.
    """
    settled = [moment for moment in page.update_times if moment < settled_before]
    anchor = source.round_down(settled[-1]) if settled else None
    moves_on = anchor is not None and (position.since is None or anchor > position.since)
    if page.continuation and not moves_on:
        if page.continuation == position.continuation:
            raise PullError(about_connections.LISTING_ENDLESS(tracker=source.title))
        return position.model_copy(update={"continuation": page.continuation})
    if position.continuation and not position.is_second_reading:
        return Position(since=position.since, is_second_reading=True)
    return Position(since=anchor) if page.continuation else None
