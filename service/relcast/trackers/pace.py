"""What the pace of a tracker's issues says about a silence: whether it is ordinary, or data is missing."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

# From the start of a Friday, as a file with no times of day has it, to the end of Monday.
ORDINARY_SILENCE = timedelta(days=4)
# However slow the project, an export that is two weeks old is never taken for today's.
LONGEST_FRESH_SILENCE = timedelta(days=13)
# At a steady pace, a silence in which so many issues were expected has a chance below 1%.
MANY_ISSUES = 5
PACE_WINDOW = timedelta(weeks=8)
# A project's first few issues are no measure of its pace.
_SHORTEST_WINDOW = timedelta(weeks=2)
_RECENT_ISSUES = 20


class Stretch(NamedTuple):
    start: datetime
    end: datetime


def is_fresh(created: Sequence[datetime], silence: timedelta) -> bool:
    """Whether an export with these sorted creation dates, and no activity for so long, may have been made just now."""
    recent = created[-_RECENT_ISSUES - 1 :]
    usual = (recent[-1] - recent[0]) / max(len(recent) - 1, 1)
    return silence <= min(max(MANY_ISSUES * usual, ORDINARY_SILENCE), LONGEST_FRESH_SILENCE)


def expect_issues(created: Sequence[datetime], stretch: Stretch) -> float:
    """How many issues the stretch would hold at the pace before it. `created` is sorted."""
    before = bisect_right(created, stretch.start)
    if not before:
        return 0
    recent = before - bisect_left(created, stretch.start - PACE_WINDOW)
    window = min(max(stretch.start - created[0], _SHORTEST_WINDOW), PACE_WINDOW)
    # A project that has been quiet for the whole window is slow, but not known to have stopped.
    return max(recent, 1) * ((stretch.end - stretch.start) / window)


def find_gap(created: Sequence[datetime], stretch: Stretch) -> Stretch | None:
    """The part of a stretch that holds too few of these sorted creation dates to be believed."""
    if not _is_long(created, stretch):
        return None
    inside = created[bisect_right(created, stretch.start) : bisect_left(created, stretch.end)]
    # Webhooks bring a trickle of the missing issues, as each is edited. That does not make the rest known.
    if len(inside) < expect_issues(created, stretch) / 2:
        return stretch
    silences = [Stretch(*pair) for pair in pairwise([stretch.start, *inside, stretch.end])]
    long = [silence for silence in silences if _is_long(created, silence)]
    return Stretch(long[0].start, long[-1].end) if long else None


def _is_long(created: Sequence[datetime], stretch: Stretch) -> bool:
    return stretch.end - stretch.start > ORDINARY_SILENCE and expect_issues(created, stretch) >= MANY_ISSUES
