"""Roots and minima of a function of time, by scoring a grid in one call and zooming in.

A failure rate may rise, fall and jump, so a search that trusts a bracket or a slope can stop at the wrong crossing.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from relcast.domain.data import Array

Condition: TypeAlias = Callable[[Array], NDArray[np.bool_]]
Span: TypeAlias = tuple[float, float]

# Each round narrows the bracket at least 32 times, so six leave a billionth of a grid step.
ZOOM_POINTS, ZOOM_ROUNDS = 65, 6
# A time this many typical spans away is as good as never.
FAR = 10_000


def make_time_grid(start: float, typical: float, end: float | None = None) -> Array:
    """Even steps over the next few typical spans, and growing steps from very near to `end` or very far."""
    reach = FAR * typical if end is None else end - start
    if reach <= 0:
        return np.array([start])
    even = np.linspace(0, min(8 * typical, reach), 801)
    return np.unique(start + np.append(even, np.geomspace(min(typical, reach) * 1e-6, reach, 600)))


def find_boundary(holds: Condition, failing: float, holding: float) -> float:
    """The point nearest to `failing` from which the condition holds up to `holding`."""
    for _ in range(ZOOM_ROUNDS):
        points = np.linspace(failing, holding, ZOOM_POINTS)
        last = int(np.flatnonzero(np.append(True, ~holds(points[1:-1])))[-1])
        failing, holding = points[last], points[last + 1]
    return float(holding)


def find_spans(holds: Condition, grid: Array) -> list[Span]:
    """The stretches of the grid on which the condition holds, with exact ends."""
    changes = np.flatnonzero(np.diff(np.concatenate(([False], holds(grid), [False]))))
    return [
        (
            find_boundary(holds, grid[first - 1], grid[first]) if first else float(grid[0]),
            find_boundary(holds, grid[after], grid[after - 1]) if after < len(grid) else float(grid[-1]),
        )
        for first, after in zip(changes[::2], changes[1::2], strict=True)
    ]


def find_lasting_start(holds: Condition, grid: Array) -> float:
    """The time from which the condition holds for good; infinite if it does not hold at the grid's end."""
    failing = np.flatnonzero(~holds(grid))
    if not len(failing):
        return float(grid[0])
    return np.inf if failing[-1] == len(grid) - 1 else find_boundary(holds, grid[failing[-1]], grid[failing[-1] + 1])


def find_minimum(function: Callable[[Array], Array], grid: Array) -> float:
    """Where the function is least; the earliest such time on a tie."""
    for _ in range(ZOOM_ROUNDS):
        best = int(np.argmin(np.nan_to_num(function(grid), nan=np.inf)))
        found = grid[best]
        grid = np.union1d(np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], ZOOM_POINTS), [found])
    return float(found)
