"""Newton's method in a box, for a function that scores many points in one call.

Each iteration costs one call: the trial point together with the stencil for its gradient and Hessian. The trust region
is a cube along the Hessian's eigenvectors, in which the quadratic model's minimum has a closed form, saddles included.
The arithmetic on so few numbers is plain Python, which is several times faster than numpy at this size. scipy's
optimisers call their function one point at a time, which costs more than all the rest of a fit.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from operator import add, lt, mul
from typing import TypeAlias

import numpy as np

from relcast.domain.data import Array

Vector: TypeAlias = list[float]
Matrix: TypeAlias = list[Vector]

# Balances truncation error against the rounding noise of formulas near their limits.
STENCIL_STEP = 2e-4
FIRST_RADIUS = 0.7
SMALLEST_RADIUS = 1e-9
# A last step this short is taken unchecked: the quadratic model is exact there to more digits than are shown.
TRUSTED_STEP = 1e-3


@dataclass(frozen=True)
class Minimum:
    position: Vector
    loss: float
    gradient: Vector
    hessian: Matrix
    settled: bool


@lru_cache(maxsize=64)
def _make_stencil(dimensions: int, spacing: float) -> tuple[Array, Array]:
    """The offsets to score, and the matrix that turns their scores into the gradient and then the Hessian's rows.

    The first offset is a placeholder for the trial point itself, since near an edge the stencil is moved inward.
    """
    unit, pairs = np.eye(dimensions), list(combinations(range(dimensions), 2))
    diagonals = [sign * (unit[i] + unit[j]) for i, j in pairs for sign in (1, -1)]
    offsets = np.array([*np.zeros((2, dimensions)), *unit, *-unit, *diagonals])
    gradient, hessian = np.zeros((dimensions, len(offsets))), np.zeros((dimensions, dimensions, len(offsets)))
    for axis in range(dimensions):
        forward, backward = 2 + axis, 2 + dimensions + axis
        gradient[axis, [forward, backward]] = 0.5, -0.5
        hessian[axis, axis, [forward, 1, backward]] = 1, -2, 1
    for index, (i, j) in enumerate(pairs):
        first = 2 + 2 * dimensions + 2 * index
        hessian[i, j, [first, 1, first + 1]] = 0.5, -1, 0.5
        hessian[i, j] -= (hessian[i, i] + hessian[j, j]) / 2
        hessian[j, i] = hessian[i, j]
    weights = np.vstack([gradient / spacing, hessian.reshape(dimensions**2, -1) / spacing**2])
    return offsets * spacing, weights.reshape(1 + dimensions, dimensions, -1)


def eigen(matrix: Matrix) -> tuple[Vector, Matrix]:
    """Eigenvalues of a symmetric matrix, with the eigenvectors as rows."""
    if len(matrix) == 1:
        return matrix[0], [[1.0]]
    if len(matrix) == 2:
        (first, mixed), (_, second) = matrix
        angle = 0.5 * math.atan2(2 * mixed, first - second)
        middle, spread = (first + second) / 2, math.hypot((first - second) / 2, mixed)
        cosine, sine = math.cos(angle), math.sin(angle)
        return [middle + spread, middle - spread], [[cosine, sine], [-sine, cosine]]
    values, vectors = np.linalg.eigh(matrix)
    return values.tolist(), vectors.T.tolist()


def _dot(first: Sequence[float], second: Sequence[float]) -> float:
    return sum(map(mul, first, second))  # type: ignore[no-any-return]


def _minimise_quadratic(gradient: Vector, hessian: Matrix, radius: float) -> tuple[Vector, float]:
    """The best step within the trust region, and what the quadratic model gains by it."""
    step, gain = [0.0] * len(gradient), 0.0
    for curvature, direction in zip(*eigen(hessian), strict=True):
        slope = _dot(direction, gradient)
        distance = -slope / curvature if curvature * radius > abs(slope) else -math.copysign(radius, slope)
        gain -= distance * (slope + 0.5 * curvature * distance)
        for axis, component in enumerate(direction):
            step[axis] += distance * component
    return step, gain


class Newton:
    """Minimises `loss` between `lows` and `highs`. `unit` gives the scale of the loss at a value."""

    def __init__(
        self, loss: Callable[[Array], Array], lows: Vector, highs: Vector, unit: Callable[[float], float]
    ) -> None:
        self._loss, self._lows, self._highs, self._unit = loss, lows, highs, unit

    def descend(self, start: Vector, tolerance: float, iterations: int) -> Minimum:
        """Stops when less than `tolerance` units are left to gain."""
        position, radius, spacing = start, FIRST_RADIUS, STENCIL_STEP
        loss, gradient, hessian = self._differentiate(position, spacing)
        for _ in range(iterations):
            if not gradient:
                break
            step, gain = self._propose_step(position, gradient, hessian, radius)
            trial, share = self._stop_at_edge(position, step)
            length = share * max(map(abs, step))
            negligible = tolerance * self._unit(loss)
            if gain < negligible and share == 1:
                if length < TRUSTED_STEP:
                    return Minimum(trial, loss - gain, gradient, hessian, settled=True)
                return Minimum(position, loss, gradient, hessian, settled=True)
            trial_loss, trial_gradient, trial_hessian = self._differentiate(trial, spacing)
            # A step cut short by an edge may be too short to gain anything, yet it puts that edge in force.
            if trial_gradient and trial_loss < loss + (negligible if share < 1 else 0):
                achieved = (loss - trial_loss) / (gain * share) if gain * share > 0 else 1.0
                radius = max(radius, 2 * length) if achieved > 0.6 else radius if achieved > 0.2 else length / 2
                position, loss, gradient, hessian = trial, trial_loss, trial_gradient, trial_hessian
            else:
                radius = length / 4
            if radius < SMALLEST_RADIUS:
                return Minimum(position, loss, gradient, hessian, settled=True)
            # Steps shorter than the stencil mean that it straddles a feature, so its derivatives are wrong.
            if radius < spacing / 4:
                spacing = radius
                loss, gradient, hessian = self._differentiate(position, spacing)
        return Minimum(position, loss, gradient, hessian, settled=False)

    def _differentiate(self, position: Vector, spacing: float) -> tuple[float, Vector, Matrix]:
        """The loss, gradient and Hessian; the last two are empty where the loss is not finite all round."""
        offsets, weights = _make_stencil(len(position), spacing)
        centre = [
            low + spacing if value < low + spacing else high - spacing if value > high - spacing else value
            for value, low, high in zip(position, self._lows, self._highs, strict=True)
        ]
        points = offsets + centre
        if is_moved := centre != position:
            points[0] = position
        losses = self._loss(points)
        loss = losses.item(0)
        gradient, *hessian = weights.dot(losses - loss).tolist()
        if not math.isfinite(sum(map(sum, hessian))):
            return (loss if math.isfinite(loss) else math.inf), [], []
        if is_moved:
            shift = [here - there for here, there in zip(position, centre, strict=True)]
            gradient = [slope + _dot(row, shift) for slope, row in zip(gradient, hessian, strict=True)]
        return loss, gradient, hessian

    def _propose_step(self, position: Vector, gradient: Vector, hessian: Matrix, radius: float) -> tuple[Vector, float]:
        """The quadratic model's best step and its gain, holding the axes that press against an edge."""
        if self._is_inside(position):
            return _minimise_quadratic(gradient, hessian, radius)
        free = [axis for axis, slope in enumerate(gradient) if not self._is_blocked(position, axis, -slope)]
        while free:
            block = [[hessian[i][j] for j in free] for i in free]
            moves, gain = _minimise_quadratic([gradient[axis] for axis in free], block, radius)
            step = dict(zip(free, moves, strict=True))
            movable = [axis for axis in free if not self._is_blocked(position, axis, step[axis])]
            if movable == free:
                return [step.get(axis, 0.0) for axis in range(len(position))], gain
            free = movable
        return [0.0] * len(position), 0.0

    def _is_inside(self, position: Vector) -> bool:
        return all(map(lt, self._lows, position)) and all(map(lt, position, self._highs))

    def _is_blocked(self, position: Vector, axis: int, move: float) -> bool:
        return position[axis] <= self._lows[axis] if move < 0 else position[axis] >= self._highs[axis]

    def _stop_at_edge(self, position: Vector, step: Vector) -> tuple[Vector, float]:
        """The point where the step ends or first meets an edge, and the share of the step taken."""
        trial = list(map(add, position, step))
        if self._is_inside(trial):
            return trial, 1.0
        share, landing = 1.0, None
        for axis, move in enumerate(step):
            edge = self._highs[axis] if move > 0 else self._lows[axis]
            if move and (reach := (edge - position[axis]) / move) < share:
                share, landing = reach, (axis, edge)
        trial = [value + share * move for value, move in zip(position, step, strict=True)]
        if landing:
            trial[landing[0]] = landing[1]
        return trial, share
