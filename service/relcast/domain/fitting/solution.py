"""What the best point of a search does and does not determine.

A search may end on an edge that stands for a limit of the family, or on a ridge along which the fit does not change.
Either way some numbers there are accidents of where it stopped. They are found by taking a small step away from the
limit, or along the ridge: what moves is undetermined, and is never shown.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relcast.domain.clocks.readings import CurveClock
from relcast.domain.curves.definition import STEP, Axis, Curve
from relcast.domain.fitting.newton import Minimum, Vector, eigen
from relcast.domain.fitting.problem import FittingProblem
from relcast.domain.fitting.search import find_best_position, polish, polish_holding
from relcast.domain.models.mean_value import MeanValueFunction
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.text import about_fits

# A total this many times the failures seen cannot be told from the family's limit, and is called unbounded.
MOST_EXTRAPOLATION = 1_000
# In units of log-likelihood. A direction is tried for a ridge when its curvature is small, outright or beside the
# largest, and is one when a step along it loses so little that the standard error would be over 20.
SUSPECT_CURVATURE, SUSPECT_CONDITION = 0.05, 1e-4
RIDGE_STEP, SAME_FIT = 0.05, 3e-6
PRESSING_SLOPE = 1e-3
FAR_EDGE_STEP = 0.1
# The relative change beyond which a number has moved.
MOVED = 2e-3
NEAR_EDGE = 1e-3


class UnfittableError(Exception):
    """This model cannot be fitted to this data."""

    @property
    def reason(self) -> str:
        """The message as it was given, with its code."""
        reason: str = self.args[0]
        return reason


@dataclass(frozen=True, eq=False)
class Solution:
    problem: FittingProblem
    minimum: Minimum
    growth: MeanValueFunction
    # The curves that the family tends to here, by the parameter that runs off.
    limits: dict[str, str]
    on_ridge: bool
    # Parameters set to 0 because the data cannot tell them from the others.
    merged: tuple[str, ...]
    neighbours: tuple[MeanValueFunction, ...]

    @property
    def at_boundary(self) -> bool:
        return bool(self.limits) or self.on_ridge or self.growth.boundless

    @property
    def is_a_step(self) -> bool:
        """Whether the fitted curve may be a single jump: it is on that limit, or on a ridge that leads to it."""
        return STEP in self.limits.values() or self.on_ridge

    @property
    def identified(self) -> int:
        return self.problem.parameter_count

    @ignore_float_errors
    def determined(self, quantity: Callable[[MeanValueFunction], float]) -> float:
        """Give a quantity of the fitted model, or NaN where an equally good fit gives another value."""
        value = float(quantity(self.growth))
        moved = any(not abs(quantity(other) - value) <= MOVED * abs(value) for other in self.neighbours)
        return math.nan if moved else value

    def parameters(self) -> dict[str, float]:
        curve, growth = self.problem.curve, self.growth
        amplitude = self.determined(lambda each: np.exp(each.log_amplitude))
        # Where fixes keep adding faults the total is unbounded but the amplitude is not.
        if growth.boundless and not amplitude < MOST_EXTRAPOLATION * growth.mean(self.problem.objective.times[-1]):
            amplitude = math.nan
        values = [self.determined(lambda each, at=at: each.values[at]) for at in range(len(growth.values))]  # type: ignore[misc]
        return dict(zip(curve.names, [amplitude, *values], strict=True))

    def clock_parameters(self) -> dict[str, float]:
        """Give the parameters of a clock that was fitted together with the curve; NaN where undetermined."""
        clock = self.problem.clock
        if not isinstance(clock, Curve):
            return {}
        values = [self.determined(lambda each, at=at: each.clock.values[at]) for at in range(len(clock.parameters))]  # type: ignore[misc]
        return dict(zip(clock.names, [self.problem.fixed.get(clock.amplitude, 1.0), *values], strict=True))


@ignore_float_errors
def solve(problem: FittingProblem, starts: Sequence[Vector] = ()) -> Solution:
    """`starts` replace the usual grid, where the caller knows better ones."""
    descents = [polish(problem, start) for start in starts]
    minimum = min(descents, key=lambda each: each.loss) if descents else find_best_position(problem)
    if not math.isfinite(minimum.loss):
        raise UnfittableError(about_fits.IMPOSSIBLE_DATA())
    merged: list[str] = []
    while (ridges := _find_ridges(problem, minimum)) and (simpler := _drop_parameter(problem, minimum)):
        name, problem, minimum = simpler
        merged.append(name)
    limits, neighbours = {}, []
    for index, (name, axis) in enumerate(problem.free.items()):
        if edge := find_limit_edge(axis, minimum.position[index]):
            limits[name], inward = edge
            nudged = [value + inward * (at == index) for at, value in enumerate(minimum.position)]
            neighbours.append(problem.growth(nudged))
    neighbours += map(problem.growth, ridges)
    solution = Solution(
        problem, minimum, problem.growth(minimum.position), limits, bool(ridges), tuple(merged), tuple(neighbours)
    )
    marked = _mark_unbounded(solution)
    if isinstance(problem.clock, Curve) and problem.clock.has_total and math.isinf(marked.clock.limit):
        # The clock's ceiling is unbounded, so whatever was scaled by setting that to 1 means nothing.
        rescaled = replace(
            problem, fixed={**problem.fixed, problem.clock.amplitude: 2 * problem.fixed.get(problem.clock.amplitude, 1)}
        )
        limits = limits or {problem.clock.amplitude: "a clock that never slows down"}
        solution = replace(solution, limits=limits, neighbours=(*neighbours, rescaled.growth(minimum.position)))
    return solution if marked is solution.growth else replace(solution, growth=marked)


def find_limit_edge(axis: Axis, position: float) -> tuple[str, float] | None:
    """The limit that a position stands for, if any, and a step back from it."""
    if position <= axis.low and axis.at_low:
        return axis.at_low, axis.low if 0 <= axis.low < NEAR_EDGE else FAR_EDGE_STEP
    if position >= axis.high and axis.at_high:
        return axis.at_high, axis.high - 1 if 0 < 1 - axis.high < NEAR_EDGE else -FAR_EDGE_STEP
    return None


def _mark_unbounded(solution: Solution) -> MeanValueFunction:
    """Give the fitted function with flags for what the data leaves open: total, clock ceiling, generation rate."""
    growth, problem = solution.growth, solution.problem
    end = problem.objective.times[-1]
    if isinstance(problem.clock, Curve) and isinstance(clock := growth.clock, CurveClock):
        ceiling = solution.determined(lambda each: each.clock.limit / each.clock.reading(end))
        growth = replace(growth, clock=replace(clock, runs_on=not ceiling < MOST_EXTRAPOLATION))
    if not growth.curve.has_total:
        return growth
    known = growth.mean(end) if problem.anchor is None else np.exp(growth.log_amplitude)
    bounded = solution.determined(lambda each: each.total) < MOST_EXTRAPOLATION * known
    if name := growth.curve.generation_parameter:
        # The faults at the start are what separates those present from those to be added.
        separated = solution.determined(lambda each: np.exp(each.log_amplitude)) < MOST_EXTRAPOLATION * known
        if name in solution.merged or not (separated or (bounded and name in problem.fixed)):
            growth = replace(growth, generation_known=False)
    return growth if bounded else replace(growth, boundless=True)


def _find_ridges(problem: FittingProblem, minimum: Minimum) -> list[Vector]:
    """Other positions that fit as well. The Hessian only nominates directions, since ridges curve and it is inexact."""
    if not minimum.gradient:
        return []
    unit, axes = problem.objective.unit(minimum.loss), list(problem.free.values())
    loose = [
        index
        for index, (axis, value) in enumerate(zip(axes, minimum.position, strict=True))
        if axis.low < value < axis.high
        or (abs(minimum.gradient[index]) < PRESSING_SLOPE * unit and not find_limit_edge(axis, value))
    ]
    if not loose:
        return []
    curvatures, directions = eigen([[minimum.hessian[i][j] for j in loose] for i in loose])
    suspect, found = max(SUSPECT_CURVATURE * unit, SUSPECT_CONDITION * max(curvatures)), []
    for curvature, direction in zip(curvatures, directions, strict=True):
        index = max(zip(map(abs, direction), loose, strict=True))[1]
        for step in (RIDGE_STEP, -RIDGE_STEP) if curvature < suspect else ():
            if axes[index].low <= (value := minimum.position[index] + step) <= axes[index].high:
                position, loss = polish_holding(problem, minimum.position, index, value)
                if loss < minimum.loss + SAME_FIT * unit:
                    found.append(position)
                    break
    return found


def _drop_parameter(problem: FittingProblem, minimum: Minimum) -> tuple[str, FittingProblem, Minimum] | None:
    """The same fit with one parameter less, where setting one to 0 costs nothing."""
    for index, (name, axis) in reversed(list(enumerate(problem.free.items()))):
        if axis.at_low is None:
            simpler = replace(problem, fixed={**problem.fixed, name: 0.0})
            best = polish(simpler, minimum.position[:index] + minimum.position[index + 1 :])
            if best.loss < minimum.loss + SAME_FIT * problem.objective.unit(minimum.loss):
                return name, simpler, best
    return None
