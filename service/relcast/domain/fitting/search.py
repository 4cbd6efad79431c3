"""The global search: score a grid of starting values on coarse data in one call, then polish the best by Newton."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import product

import numpy as np

from relcast.domain.data import Array
from relcast.domain.fitting.newton import Minimum, Newton, Vector
from relcast.domain.fitting.objectives import SquaredError
from relcast.domain.fitting.problem import FittingProblem
from relcast.domain.fitting.start_tables import look_up_start

# In units of log-likelihood.
TOLERANCE = 1e-7
MOST_ITERATIONS = 400
# Enough to tell the promising starts from the rest.
HEAT_ITERATIONS = 20
FINALISTS = 2
# Points of data for the grid, and for the polish of long data before its last few steps.
GRID_DATA_SIZE = 24
POLISH_DATA_SIZE = 1_000
MOST_GRID_POINTS = 3_000


@lru_cache(maxsize=256)
def _make_lattice(starts: tuple[tuple[float, ...], ...]) -> Array:
    if math.prod(map(len, starts)) <= MOST_GRID_POINTS:
        return np.array(list(product(*starts)), dtype=float)
    random = np.random.default_rng(0)
    return np.column_stack([random.choice(values, MOST_GRID_POINTS) for values in starts])


def make_start_grid(problem: FittingProblem) -> Array:
    return _make_lattice(tuple(axis.starts for axis in problem.free.values()))


def make_descent(problem: FittingProblem, loss: Callable[[Array], Array] | None = None) -> Newton:
    """The descent in a problem's box, on its own loss unless another is given."""
    axes = problem.free.values()
    lows, highs = [float(axis.low) for axis in axes], [float(axis.high) for axis in axes]
    return Newton(loss or problem.loss, lows, highs, problem.objective.unit)


def polish(problem: FittingProblem, start: Vector, tolerance: float = TOLERANCE) -> Minimum:
    if not problem.free:
        return Minimum(
            [], float(np.nan_to_num(problem.loss(np.empty((1, 0)))[0], nan=np.inf, posinf=np.inf)), [], [], True
        )
    return make_descent(problem).descend(start, tolerance, MOST_ITERATIONS)


def polish_holding(
    problem: FittingProblem, near: Vector, index: int, value: float, tolerance: float = TOLERANCE
) -> tuple[Vector, float]:
    """The best position near another with one axis held at a value, and its loss."""
    others = [axis for at, axis in enumerate(problem.free.values()) if at != index]

    def loss(points: Array) -> Array:
        return problem.loss(np.hstack([points[:, :index], np.full((len(points), 1), value), points[:, index:]]))

    if not others:
        return [value], float(loss(np.empty((1, 0)))[0])
    lows, highs = [float(axis.low) for axis in others], [float(axis.high) for axis in others]
    descent = Newton(loss, lows, highs, problem.objective.unit)
    best = descent.descend(near[:index] + near[index + 1 :], tolerance, 2 * HEAT_ITERATIONS)
    return [*best.position[:index], float(value), *best.position[index:]], best.loss


def find_best_position(problem: FittingProblem) -> Minimum:
    """The best point found. Its loss is infinite when no point gives the data a positive likelihood."""
    if not problem.free:
        return polish(problem, [])
    medium = problem.coarse(POLISH_DATA_SIZE) if len(problem.objective.times) > 4 * POLISH_DATA_SIZE else problem
    best = _search_from_starts(medium)
    return best if medium is problem else polish(problem, best.position)


def _search_from_starts(problem: FittingProblem) -> Minimum:
    descent, count = make_descent(problem), _count_starts(problem)
    if count == 1 and (start := look_up_start(problem)):
        first = descent.descend(start, TOLERANCE, MOST_ITERATIONS)
        if first.settled:
            return first
    points, dimensions = make_start_grid(problem), len(problem.free)
    losses = problem.coarse(GRID_DATA_SIZE * dimensions if dimensions > 2 else GRID_DATA_SIZE).loss(points)
    # argsort puts NaN last.
    order = np.argsort(np.where(losses > -np.inf, losses, np.inf), kind="stable")
    if count == 1:
        first = descent.descend(points[order[0]].tolist(), TOLERANCE, MOST_ITERATIONS)
        if first.settled:
            return first
        count = 6
    screened = [
        descent.descend(start, TOLERANCE, HEAT_ITERATIONS) for start in _pick_distinct_starts(points[order], count)
    ]
    screened.sort(key=lambda each: each.loss)
    unfinished = [each for each in screened if not each.settled][:FINALISTS]
    finals = [descent.descend(each.position, TOLERANCE, MOST_ITERATIONS) for each in unfinished]
    return min([*finals, screened[0]], key=lambda final: final.loss)


def _count_starts(problem: FittingProblem) -> int:
    """One start reaches the best known likelihood of every curve with up to two axes; the rest have rival optima."""
    dimensions = len(problem.free)
    if dimensions > 2:
        return 3 * dimensions
    return 2 if isinstance(problem.objective, SquaredError) or problem.anchor or problem.fixed else 1


def _pick_distinct_starts(ranked: Array, count: int) -> list[Vector]:
    """The best points, passing over each that shares most of its coordinates with one already taken."""
    taken: list[Vector] = []
    while len(taken) < count and len(ranked):
        taken.append(ranked[0].tolist())
        ranked = ranked[2 * (ranked == ranked[0]).sum(axis=1) <= ranked.shape[1] - (ranked.shape[1] == 2)]
    return taken
