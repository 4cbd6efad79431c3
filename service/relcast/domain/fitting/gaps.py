"""The search for the parameters of a model of the gaps, on its own likelihood."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from relcast.domain.curves.definition import STEP, Axis, Values
from relcast.domain.data import Array, Failures, FailureTimes
from relcast.domain.fitting.data_checks import check_size
from relcast.domain.fitting.likelihood_region import LONGEST_TRACED, Extent, LikelihoodRegion, QuadraticLoss
from relcast.domain.fitting.newton import Minimum, Newton, Vector
from relcast.domain.fitting.objectives import get_likelihood_unit
from relcast.domain.fitting.problem import score_in_batches
from relcast.domain.fitting.search import MOST_ITERATIONS, TOLERANCE
from relcast.domain.fitting.solution import MOST_EXTRAPOLATION, MOVED, SAME_FIT, UnfittableError, find_limit_edge
from relcast.domain.models.gap_laws import GapLaw
from relcast.domain.models.gap_processes import GapProcess, make_gap_process
from relcast.text import about_fits, about_models

# The likelihood of Littlewood and Verrall's model can have rival optima.
STARTS = 2


@dataclass(frozen=True, eq=False)
class GapProblem:
    law: GapLaw
    data: Failures
    fixed: Mapping[str, float]

    @cached_property
    def free(self) -> dict[str, Axis]:
        return dict(self.law.free(self.fixed))

    def compute_values(self, positions: Array) -> list[Values]:
        """Give each parameter as a column with a row for each position, or as a number if it is fixed."""
        return self.law.values(positions.T[:, :, None], self.data, self.fixed)

    def loss(self, positions: Array) -> Array:
        def score(batch: Array) -> Array:
            process = make_gap_process(self.law, self.compute_values(batch), self.data)
            return np.broadcast_to(-process.score_data(), len(batch))

        return score_in_batches(score, positions, len(self.data.points))

    def make_process(self, position: Vector) -> GapProcess:
        values = [value.flat[0] for value in self.compute_values(np.array([position]))]
        return make_gap_process(self.law, values, self.data)

    def descend(self, start: Vector) -> Minimum:
        if not start:
            return Minimum([], self.loss(np.empty((1, 0))).item(), [], [], settled=True)
        lows, highs = ([float(getattr(axis, end)) for axis in self.free.values()] for end in ("low", "high"))
        return Newton(self.loss, lows, highs, get_likelihood_unit).descend(start, TOLERANCE, MOST_ITERATIONS)


@dataclass(frozen=True, eq=False)
class GapSolution:
    """As a curve's `Solution`: the best point, the limits that it lies on, and the points a step back from those."""

    problem: GapProblem
    minimum: Minimum
    growth: GapProcess
    limits: dict[str, str]
    neighbours: Sequence[GapProcess]
    on_ridge = False

    @property
    def at_boundary(self) -> bool:
        return bool(self.limits) or self.growth.boundless

    @property
    def is_a_step(self) -> bool:
        return STEP in self.limits.values()

    def parameters(self) -> dict[str, float]:
        """Give the values in the order of the formula, with NaN for one that depends on where the search stopped."""
        found = {}
        for index, (parameter, value) in enumerate(zip(self.problem.law.parameters, self.growth.values, strict=True)):
            moved = any(not abs(other.values[index] - value) <= MOVED * abs(value) for other in self.neighbours)
            unbounded = self.growth.boundless and parameter.name == self.problem.law.total_parameter
            found[parameter.name] = math.nan if moved or unbounded else float(value)
        return dict(sorted(found.items()))

    def find_extents(self, critical: float) -> dict[str, Extent]:
        """Find the profile-likelihood interval of each free parameter, for a normal quantile."""
        problem, names = self.problem, [parameter.name for parameter in self.problem.law.parameters]
        if not problem.free:
            return {}

        def list_values(points: Array) -> Array:
            values = dict(zip(names, problem.compute_values(points), strict=True))
            return np.hstack([values[name] for name in problem.free])

        is_long = len(problem.data.points) > LONGEST_TRACED and len(problem.free) > 2
        box = QuadraticLoss(problem.free, self.minimum) if is_long else problem
        region = LikelihoodRegion(box, self.minimum, critical, [], with_amplitude=False)
        return dict(zip(problem.free, region.find_extents(list_values, range(len(problem.free))), strict=True))


def solve_gaps(problem: GapProblem) -> GapSolution:
    law, data = problem.law, problem.data
    check_size(len(problem.free), data)
    if law.fears_ties and isinstance(data, FailureTimes):
        _check_ties(data)
    grid = np.array(list(product(*(axis.starts for axis in problem.free.values()))), dtype=float)
    starts = grid[np.argsort(problem.loss(grid))[: STARTS if len(problem.free) > 2 else 1]]
    minimum = _slide_to_limits(problem, min(map(problem.descend, starts.tolist()), key=lambda each: each.loss))
    growth = problem.make_process(minimum.position)
    if not math.isfinite(minimum.loss) or growth.total < data.failures:
        raise UnfittableError(about_fits.IMPOSSIBLE_DATA())
    limits, neighbours = {}, []
    for index, (name, axis) in enumerate(problem.free.items()):
        if edge := find_limit_edge(axis, minimum.position[index]):
            limits[name] = edge[0]
            neighbours.append(problem.make_process(_move(minimum.position, index, minimum.position[index] + edge[1])))
    if law.total_parameter in problem.free and growth.total > MOST_EXTRAPOLATION * data.failures:
        growth = replace(growth, boundless=True)
    return GapSolution(problem, minimum, growth, limits, neighbours)


def _check_ties(data: FailureTimes) -> None:
    if data.times[0] == 0:
        raise UnfittableError(about_fits.FAILURE_AT_ZERO())
    if 2 * (ties := int(np.count_nonzero(data.gaps[:-1] == 0))) >= data.failures:
        raise UnfittableError(about_models.TOO_MANY_TIES(ties=ties, failures=data.failures))


def _slide_to_limits(problem: GapProblem, minimum: Minimum) -> Minimum:
    """Move to a limit that fits as well. Newton's method stops anywhere on the plateau that leads to one."""
    for index, axis in enumerate(problem.free.values()):
        for edge in (axis.low, axis.high):
            position = _move(minimum.position, index, edge)
            loss = problem.loss(np.array([position])).item() if find_limit_edge(axis, edge) else math.inf
            if loss < minimum.loss + SAME_FIT:
                minimum = replace(minimum, position=position, loss=loss)
                break
    return minimum


def _move(position: Vector, index: int, value: float) -> Vector:
    return [*position[:index], float(value), *position[index + 1 :]]
