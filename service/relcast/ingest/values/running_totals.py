"""Telling a running total from each period's own numbers, even where it has a slip."""

from bisect import bisect_right
from itertools import pairwise

# In fewer rows, one slip cannot be told from numbers that go up and down.
FEWEST_ROWS_TO_REPAIR = 6
ROWS_FOR_EACH_SLIP = 10
# No later row vouches for the last, so it may fall only a little.
LARGEST_LAST_FALL = 0.1
# Values climb if they rise so often, and give back at most this share of all that they gain.
FEWEST_RISES, LARGEST_SETBACK = 3, 0.1


def repair_running_total(totals: list[float]) -> list[float] | None:
    """Bring the few values that are out of order between their neighbours. None if there are too many.

    >>> repair_running_total([5, 11, 18, 240, 31, 35]), repair_running_total([9, 4, 6, 2, 3, 1])
    ([5, 11, 18, 31, 31, 35], None)
    """
    if totals == sorted(totals):
        return totals
    kept = _find_longest_rise(totals)
    slips = len(totals) - len(kept)
    if len(totals) < FEWEST_ROWS_TO_REPAIR or slips > max(1, len(totals) // ROWS_FOR_EACH_SLIP):
        return None
    if totals[-1] < (1 - LARGEST_LAST_FALL) * totals[kept[-1]]:
        return None
    repaired: list[float] = []
    for row, total in enumerate(totals):
        following = kept[min(bisect_right(kept, row - 1), len(kept) - 1)]
        repaired.append(min(max(total, repaired[-1] if repaired else 0), totals[following]))
    return repaired


def is_running_total_with_slips(values: list[float]) -> bool:
    """Whether they climb in most rows, but for a few that are out of order."""
    # A last value that lost a digit cannot be repaired, and yet the rest show what it is.
    repaired = repair_running_total(values) or repair_running_total(values[:-1])
    if repaired is None or repaired == values:
        return False
    return 2 * sum(after > before for before, after in pairwise(repaired)) >= len(values)


def climbs(values: list[float]) -> bool:
    """Whether they go up but for small dips, as coverage does."""
    steps = [after - before for before, after in pairwise(values)]
    rises = [step for step in steps if step > 0]
    return len(rises) >= FEWEST_RISES and sum(rises) - sum(steps) <= LARGEST_SETBACK * sum(rises)


def subtract_previous(totals: list[float]) -> list[float]:
    """Give each period's own amount, without the noise that subtraction leaves in the last digits."""
    return [float(f"{after - before:.12g}") for before, after in pairwise([0.0, *totals])]


def falls_often(values: list[float]) -> bool:
    falls = sum(after < before for before, after in pairwise(values))
    return falls > 1 and 3 * falls >= len(values) - 1


def _find_longest_rise(values: list[float]) -> list[int]:
    """Give the places of the longest subsequence that never falls, by patience sorting."""
    tails: list[int] = []
    previous = []
    for place, value in enumerate(values):
        length = bisect_right(tails, value, key=values.__getitem__)
        previous.append(tails[length - 1] if length else -1)
        tails[length : length + 1] = [place]
    places = [tails[-1]]
    while previous[places[-1]] >= 0:
        places.append(previous[places[-1]])
    return places[::-1]
