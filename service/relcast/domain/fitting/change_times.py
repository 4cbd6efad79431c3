"""The likelihood of the change-point curve at every possible time of change, all at once.

Given the faults left at the end, R, each side's best rate has a closed form: its failures over the time that faults
spent in the software on that side. What is left is a search over R, which runs for all the times together. For counts
it is exact where the periods are equal, and otherwise close enough to say which times to fit in full.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from relcast.domain.data import Array, FailureCounts, Failures, FailureTimes
from relcast.domain.numerics.floats import ignore_float_errors

# Each side keeps this many failures and this share of them. Without that the likelihood of times has no maximum.
LEAST_FAILURES, LEAST_SHARE = 5, 0.1
# As a share of the data's span: the length of the "period" that holds a failure time.
INSTANT = 1e-13
LEAST_LEFT, MOST_LEFT_PER_FAILURE = 1e-4, 1e5
GRID_POINTS, ZOOM_ROUNDS = 21, 3
MOST_TIMES_AT_ONCE = 2_000


class _Side(NamedTuple):
    """One side of each change, on a span of 1. `lives` is the time that the faults found have spent on this side."""

    failures: Array
    lives: Array
    length: Array
    period: Array

    def select(self, index: Any) -> "_Side":
        return _Side(*(each[index] for each in self))

    def score(self, left: Array) -> Array:
        """Give this side's part of the log-likelihood at its best rate, with so many faults left at the end."""
        lives = self.lives + self.length * left
        of_survivors = lives / self.period * np.log1p(self.failures * self.period / lives)
        return -self.failures * np.log(self.period + lives / self.failures) - of_survivors


def count_least_on_a_side(failures: float) -> int:
    return max(LEAST_FAILURES, math.ceil(LEAST_SHARE * failures))


def score_change_times(data: Failures) -> tuple[Array, Array]:
    """Give the times at which a change may lie, in order, and the best log-likelihood at each, up to a constant."""
    if isinstance(data, FailureCounts):
        times, scores = data.period_ends[:-1], score_period_ends(data.edges / data.end, data.counts)
    else:
        times, scores = _score_failure_times(data)
    return times[np.isfinite(scores)], scores[np.isfinite(scores)]


@ignore_float_errors
def score_period_ends(edges: Array, counts: Array, columns: slice = slice(None), *, keep_share: bool = True) -> Array:
    """Score a change at these inner edges, which run from 0 to 1, for each row of counts.

    The score is `sum(y ln mean - mean)`, and minus infinity where a side has too few failures.
    """
    lengths, times = np.diff(edges), edges[1:-1][columns]
    sums = [(counts * weight).cumsum(axis=-1) for weight in (1, edges[:-1], lengths)]
    first, starts1, lengths1 = (each[..., :-1][..., columns] for each in sums)
    second, starts2, lengths2 = (
        whole[..., -1:] - part for whole, part in zip(sums, (first, starts1, lengths1), strict=True)
    )
    before = _Side(first, starts1 + second * times, times, lengths1 / first)
    after = _Side(second, np.maximum(starts2 - second * times, 0), 1 - times, lengths2 / second)
    return _score_sides(before, after, keep_share) + (counts @ np.log(lengths))[..., None]


@ignore_float_errors
def _score_failure_times(data: FailureTimes) -> tuple[Array, Array]:
    """Try each failure time twice: with its failures after the change, and before it."""
    distinct = np.unique(data.times)
    changes = np.column_stack([np.nextafter(distinct, 0), distinct]).ravel()
    # A side on which no time passes, or whose failures are all at the change itself, would have an infinite rate.
    changes = changes[(changes > 0) & (changes < np.nextafter(distinct[-1], 0))]
    first, times = np.searchsorted(data.times, changes, side="right"), changes / data.end
    lives, second = np.append(0, np.cumsum(data.times / data.end)), data.failures - first
    instant = np.full(len(times), INSTANT)
    before = _Side(first.astype(float), lives[first] + second * times, times, instant)
    after = _Side(second.astype(float), np.maximum(lives[-1] - lives[first] - second * times, 0), 1 - times, instant)
    scores = np.empty(len(times))
    for start in range(0, len(times), MOST_TIMES_AT_ONCE):
        chunk = slice(start, start + MOST_TIMES_AT_ONCE)
        scores[chunk] = _score_sides(before.select(chunk), after.select(chunk), keep_share=True)
    return changes, scores


def _score_sides(before: _Side, after: _Side, keep_share: bool) -> Array:
    """Maximise over `ln R` by a grid, by finer grids about its best point, and last by a parabola."""
    failures = before.failures + after.failures
    sides = [side.select(np.s_[..., None]) for side in (before, after)]
    seen = failures[..., None]
    least, most = math.log(LEAST_LEFT), np.log(MOST_LEFT_PER_FAILURE * seen)
    centre, step, offsets = (
        (least + most) / 2,
        (most - least) / (GRID_POINTS - 1),
        np.arange(GRID_POINTS) - GRID_POINTS // 2,
    )
    for _ in range(ZOOM_ROUNDS + 1):
        points = centre + step * offsets
        left = np.exp(points)
        scores = (
            seen * (np.log(seen + left) - 1) + left * np.log1p(seen / left) + sum(side.score(left) for side in sides)
        )
        best = scores.argmax(axis=-1, keepdims=True)
        centre, step, offsets = np.take_along_axis(points, best, -1), step / 3, np.arange(-2, 3)
    low, middle, high = (np.take_along_axis(scores, best.clip(1, 3) + shift, -1)[..., 0] for shift in (-1, 0, 1))
    bend = 2 * middle - low - high
    peak = np.where(
        (bend > 0) & (middle >= np.maximum(low, high)), middle + (high - low) ** 2 / (8 * bend), scores.max(-1)
    )
    enough = np.maximum(LEAST_FAILURES, LEAST_SHARE * failures) if keep_share else 1
    return np.where((np.minimum(before.failures, after.failures) >= enough) & np.isfinite(peak), peak, -np.inf)
