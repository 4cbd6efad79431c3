"""Profile-likelihood intervals for parameters, as the extent of the likelihood-ratio confidence region.

The region is `2 (ln L_best - ln L) <= z^2`. The least and the greatest value that a parameter takes in it are the ends
of its profile-likelihood interval, so one trace of the region's boundary serves every parameter. That costs a few
vectorised calls, where profiling each parameter in turn would cost more than the fit.

The boundary is traced along rays from the optimum, spread evenly after scaling by the observed information. In up to
two dimensions the rays are dense enough. In more, Newton's method then pushes each end as far out as it will go.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from relcast.domain.curves.definition import Axis
from relcast.domain.data import Array
from relcast.domain.fitting.newton import Minimum, Newton, Vector
from relcast.domain.fitting.objectives import BatchLoss
from relcast.domain.fitting.problem import FittingProblem
from relcast.domain.fitting.solution import MOVED, find_limit_edge

# Maps points of the region, one to a row, to the values of some parameters, one to a column.
ParameterMap: TypeAlias = Callable[[Array], Array]

# With so many rays, an end of an ellipse is missed by under 1% of its distance from the estimate.
RAYS_IN_PLANE = 24
MOST_RAY_STEPS = 12
# A boundary this many times as far as the observed information puts it is traced more finely.
MOST_STRETCH = 1.8
# Of the signed root, as a share of z. The last step, which is taken unchecked, leaves much less.
RAY_TOLERANCE = 0.04
# A flatter direction is treated as having this curvature, which only sets the rays' first length.
LEAST_CURVATURE = 0.25
# The higher the power of the penalty for leaving the region, the nearer to the boundary a push ends.
PENALTY_POWER = 12
MOST_PUSHES, PUSH_ITERATIONS, PUSH_TOLERANCE = 6, 40, 1e-3
# The log amplitude never strays this far from its best value within the region.
WIDEST_MISS = 10.0
# Data that cannot be binned is too slow to trace beyond so many points. Its log-likelihood is nearly quadratic by then.
LONGEST_TRACED = 2_000


class SearchBox(Protocol):
    """A loss on some axes."""

    @property
    def free(self) -> Mapping[str, Axis]: ...

    def loss(self, positions: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class QuadraticLoss:
    """The loss as its gradient and Hessian at the minimum give it."""

    free: Mapping[str, Axis]
    best: Minimum

    def loss(self, positions: Array) -> Array:
        steps = positions - self.best.position
        return self.best.loss + ((self.best.gradient + steps @ self.best.hessian / 2) * steps).sum(axis=1)  # type: ignore[no-any-return]


class Extent(NamedTuple):
    """The ends of a parameter's interval. An end is infinite where the data sets no limit on that side."""

    lower: float
    upper: float


@cache
def _make_directions(dimensions: int) -> Array:
    if dimensions == 1:
        return np.array([[-1.0], [1.0]])
    if dimensions == 2:
        angles = np.linspace(0, 2 * np.pi, RAYS_IN_PLANE, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    drawn = np.random.default_rng(0).normal(size=(4 * dimensions, dimensions))
    half = np.vstack([np.eye(dimensions), drawn / np.linalg.norm(drawn, axis=1, keepdims=True)])
    return np.vstack([half, -half])


class LikelihoodRegion:
    """The region around a maximum-likelihood optimum, for the normal quantile `critical`.

    A point is a position on the problem's axes. With `with_amplitude` it has one more coordinate: the distance of the
    log amplitude from its best value at that position. `known` are positions already found to lie inside.
    """

    def __init__(
        self, problem: SearchBox, best: Minimum, critical: float, known: Sequence[Vector], *, with_amplitude: bool
    ) -> None:
        self._problem, self._best, self._critical, self._with_amplitude = problem, best, critical, with_amplitude
        self._axes = list(problem.free.values())
        padding = [0.0] * with_amplitude
        self._centre = np.array(best.position + padding)
        self._lows = np.array([axis.low for axis in self._axes] + [-WIDEST_MISS] * with_amplitude, dtype=float)
        self._highs = np.array([axis.high for axis in self._axes] + [WIDEST_MISS] * with_amplitude, dtype=float)
        self._points = np.vstack([self._centre, *(position + padding for position in known), self._trace_boundary()])

    def find_extents(self, parameters: ParameterMap, own_axes: Sequence[int | None]) -> list[Extent]:
        """Find each parameter's interval. `own_axes` gives the axis along which each is searched, if it has one."""
        points, values = self._points, parameters(self._points)
        if len(self._centre) > 2:
            for column in range(len(own_axes)):
                for side in (-1, 1):
                    points = np.vstack([points, self._push_outward(parameters, column, side, points, values)])
                    values = np.vstack([values, parameters(points[-1:])])
        is_open = self._find_open_ends(parameters, points, values, own_axes)
        lowers = np.where(is_open[0], -np.inf, np.fmin.reduce(values))
        uppers = np.where(is_open[1], np.inf, np.fmax.reduce(values))
        return [Extent(*ends) for ends in zip(lowers.tolist(), uppers.tolist(), strict=True)]

    def _compute_ratio(self, points: Array) -> Array:
        """Compute `sqrt(2 (ln L_best - ln L)) / z`, which is 1 on the boundary."""
        if self._with_amplitude:
            assert isinstance(self._problem, FittingProblem)
            score = self._score_shapes(points)
            loss = score.loss + score.stiffness * self._problem.objective.excess(points[:, -1])
        else:
            loss = self._problem.loss(points)
        ratio = np.sqrt(2 * np.maximum(loss - self._best.loss, 1e-12)) / self._critical
        return np.where(np.isfinite(loss), ratio, np.inf)

    def _score_shapes(self, points: Array) -> BatchLoss:
        """Score points whose last coordinate is the amplitude's, at their best amplitude."""
        assert isinstance(self._problem, FittingProblem)
        return self._problem.score(self._problem.trial(points[:, :-1]))

    def _make_rays(self) -> Array:
        """Make the steps that would reach the boundary if the log-likelihood were quadratic."""
        size, information = len(self._axes), np.eye(len(self._centre))
        if self._best.hessian:
            information[:size, :size] = self._best.hessian
        if self._with_amplitude:
            information[-1, -1] = self._score_shapes(self._centre[None, :]).stiffness
        curvatures, directions = np.linalg.eigh(information)
        lengths = self._critical / np.sqrt(np.maximum(np.abs(curvatures), LEAST_CURVATURE))
        return (_make_directions(len(self._centre)) * lengths) @ directions.T  # type: ignore[no-any-return]

    def _trace_boundary(self) -> Array:
        """Find points all round the boundary."""
        rays = self._make_rays()
        steps = self._follow_rays(rays)
        points = self._clip(self._centre + steps)
        if len(self._centre) != 2:
            return points
        # A region far from an ellipse has a narrow tip, which can lie between the longest ray and a neighbour.
        stretch = np.linalg.norm(points - self._centre, axis=1) / np.linalg.norm(rays, axis=1)
        if stretch[longest := int(stretch.argmax())] < MOST_STRETCH:
            return points
        beside, shares = steps[[longest - 1, (longest + 1) % len(steps)]], np.array([[0.25], [0.5], [0.75]])
        between = np.vstack([shares * steps[longest] + (1 - shares) * each for each in beside])
        return np.vstack([points, self._clip(self._centre + self._follow_rays(between))])

    def _follow_rays(self, rays: Array) -> Array:
        """Scale each ray to end on the boundary, by secant steps within a bracket. Rays slide along the box's edges."""
        count = len(rays)
        inside, outside, reach = [0.0] * count, [math.inf] * count, [1.0] * count
        last, pending = [(0.0, 0.0)] * count, list(range(count))
        for _ in range(MOST_RAY_STEPS):
            steps = np.array([reach[ray] for ray in pending])[:, None] * rays[pending]
            ratios, unfinished = self._compute_ratio(self._clip(self._centre + steps)).tolist(), []
            for ray, ratio in zip(pending, ratios, strict=True):
                here, (before, ratio_before) = reach[ray], last[ray]
                (inside if ratio < 1 else outside)[ray] = here
                if ratio < 1 and ratio == ratio_before:
                    # The ray has come to rest in a corner of the box.
                    continue
                slope = (ratio - ratio_before) / (here - before)
                aim = min(here + (1 - ratio) / slope, 4 * here) if slope > 0 else 4 * here
                if abs(ratio - 1) < RAY_TOLERANCE and abs(aim - here) < 2 * RAY_TOLERANCE * here:
                    inside[ray] = aim
                    continue
                reach[ray] = aim if inside[ray] < aim < outside[ray] else (inside[ray] + outside[ray]) / 2
                last[ray] = here, ratio
                if reach[ray] != here:
                    unfinished.append(ray)
            if not (pending := unfinished):
                break
        return np.array(inside)[:, None] * rays  # type: ignore[no-any-return]

    def _clip(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self._lows), self._highs)  # type: ignore[no-any-return]

    def _push_outward(self, parameters: ParameterMap, column: int, side: int, points: Array, values: Array) -> Array:
        """Find the point of the region where one parameter is least (`side` -1) or greatest (1).

        This minimises `ratio^p / p - force * parameter`, and adjusts the force until that ends on the boundary.
        """
        estimate = values[0, column]
        start = int(np.nanargmax(side * values[:, column]))
        spread = float(np.nanmedian(np.abs(values[:, column] - estimate))) or float(np.ptp(values[:, column]))

        def measure_gain(trials: Array) -> Array:
            # Compressed, so that a parameter which grows by orders of magnitude does not outweigh the penalty.
            return np.arcsinh(side * (parameters(trials)[:, column] - estimate) / spread)  # type: ignore[no-any-return]

        def penalise(trials: Array) -> Array:
            return self._compute_ratio(trials) ** PENALTY_POWER / PENALTY_POWER - force * measure_gain(trials)

        farthest, force = points[start], 1.0
        descent = Newton(penalise, self._lows.tolist(), self._highs.tolist(), lambda _: force)
        position = farthest.tolist()
        for _ in range(MOST_PUSHES):
            reached = descent.descend(position, PUSH_TOLERANCE / 10, PUSH_ITERATIONS)
            position, here = reached.position, np.array([reached.position])
            ratio = self._compute_ratio(here).item()
            if ratio < 1 + RAY_TOLERANCE / 4 and measure_gain(here) >= measure_gain(farthest[None, :]):
                farthest = here[0]
            if reached.settled and abs(ratio - 1) < RAY_TOLERANCE / 4:
                break
            force *= min(max(ratio, 0.7), 1.5) ** -PENALTY_POWER
        return farthest  # type: ignore[no-any-return]

    def _find_open_ends(
        self, parameters: ParameterMap, points: Array, values: Array, own_axes: Sequence[int | None]
    ) -> Array:
        """Mark the lower ends (first row) and the upper ends (second row) that the data leaves open.

        An end is open where the region reaches a limit of the family, and the parameter is still moving there.
        """
        is_open = np.zeros((2, values.shape[1]), dtype=bool)
        for index, axis in enumerate(self._axes):
            for edge in (axis.low, axis.high):
                rows = points[:, index] == edge
                if (limit := find_limit_edge(axis, edge)) and rows.any():
                    nudged = points[rows]
                    nudged[:, index] += limit[1]
                    change = values[rows] - parameters(nudged)
                    moving = (np.abs(change) > MOVED * np.abs(values[rows])) | [own == index for own in own_axes]
                    is_open |= [(moving & (change < 0)).any(axis=0), (moving & (change > 0)).any(axis=0)]
        is_open |= [np.isneginf(values).any(axis=0), np.isposinf(values).any(axis=0)]
        return is_open
