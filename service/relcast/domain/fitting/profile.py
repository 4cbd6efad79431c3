"""Profile-likelihood intervals for the total and for the faults still to come.

Holding the quantity at q settles the amplitude, so the profile P(q) is an ordinary search over the shape. Its slope
comes free: `dP / d ln q = N (e^d - 1)`, where d is the amplitude's miss. The signed root `sqrt(2 (P - P_best))` is
nearly straight in `ln q`, so Newton's method finds each end in two or three searches.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from relcast.domain.data import Array
from relcast.domain.fitting.likelihood_region import LONGEST_TRACED, LikelihoodRegion, QuadraticLoss
from relcast.domain.fitting.newton import Vector
from relcast.domain.fitting.problem import Anchor, FittingProblem, Quantity
from relcast.domain.fitting.search import (
    MOST_ITERATIONS,
    POLISH_DATA_SIZE,
    make_descent,
    make_start_grid,
    polish,
    polish_holding,
)
from relcast.domain.fitting.solution import NEAR_EDGE, Solution
from relcast.domain.numerics.floats import ignore_float_errors

# In units of log-likelihood, and of the signed root. The last Newton step squares the latter error.
SEARCH_TOLERANCE = 1e-4
ROOT_TOLERANCE = 0.03
MOST_STEPS = 40
LONGEST_FIRST_STRIDE = 1.0
# An end beyond this many times the failures seen is where the curve has become its limit, and is called unbounded.
FARTHEST_END = 100
# Fewer faults than this are none.
LOG_NO_FAULTS = math.log(1e-3)
# A region in more than two dimensions takes hundreds of calls, so it is traced on at most so many bins.
REGION_DATA_SIZE = 300
# The likelihood is often nearly flat in the error generation rate, along a valley too curved for one search to follow.
GENERATION_RATES = (0.0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 0.997)


class Profile:
    """The intervals for one maximum-likelihood solution. An unbounded upper end is infinite."""

    @ignore_float_errors
    def __init__(self, solution: Solution, level: float) -> None:
        self._growth = solution.growth
        self._problem, self._best = solution.problem, solution.minimum
        if len(self._problem.objective.times) > 4 * POLISH_DATA_SIZE:
            self._problem = self._problem.coarse(2 * POLISH_DATA_SIZE)
            self._best = polish(self._problem, self._best.position)
        self._critical = float(special.ndtri((1 + level) / 2))
        self._failures = float(self._problem.score(self._problem.trial(np.array([self._best.position]))).stiffness)
        self._log_most = math.log(FARTHEST_END * self._failures)
        self._limits = self._find_plausible_limits()

    @property
    def problem(self) -> FittingProblem:
        """The problem that is profiled: the solution's own, or a binned one for long data."""
        return self._problem

    @cached_property
    def _starts(self) -> Array:
        return np.array([self._best.position, *self._limits, *self._pick_grid_starts()])

    def trace_region(self, *, with_amplitude: bool) -> LikelihoodRegion:
        """Trace the likelihood-ratio region, whose extent gives the parameters' intervals."""
        known = [*self._limits, *filter(self._is_plausible, self._generation_valley)]
        problem, best = self._problem, self._best
        if len(problem.free) + with_amplitude > 2 and len(problem.objective.times) > REGION_DATA_SIZE:
            problem = problem.coarse(REGION_DATA_SIZE)
            best = polish(problem, best.position)
            if len(problem.objective.times) > LONGEST_TRACED and best.hessian and not with_amplitude:
                return LikelihoodRegion(
                    QuadraticLoss(problem.free, best), best, self._critical, known, with_amplitude=False
                )
        return LikelihoodRegion(problem, best, self._critical, known, with_amplitude=with_amplitude)

    def _is_plausible(self, position: Vector) -> bool:
        return bool(self._problem.loss(np.array([position]))[0] - self._best.loss < self._critical**2 / 2)

    @ignore_float_errors
    def interval(self, quantity: Quantity) -> tuple[float, float]:
        if self._problem.anchor is not None:
            return self._find_end_with_fixed_amplitude(quantity, -1), self._find_end_with_fixed_amplitude(quantity, 1)
        if quantity in ("present", "introduced"):
            return self._find_generation_interval(quantity)
        estimate = float(self._compute_log_quantity(self._starts[:1], quantity)[0])
        reach = self._compute_log_quantity(self._starts[: 1 + len(self._limits)], quantity)
        unbounded = (self._growth.boundless and quantity != "to_come") or not np.all(reach < self._log_most)
        lower = 0.0 if estimate < LOG_NO_FAULTS else self._find_end(quantity, min(estimate, self._log_most), -1)
        # A lower end this far out says only that the curve does not suit the data.
        if lower > FARTHEST_END / 2 * self._failures:
            lower = math.nan
        return lower, math.inf if unbounded else self._find_end(quantity, max(estimate, LOG_NO_FAULTS), 1)

    def _find_generation_interval(self, quantity: Quantity) -> tuple[float, float]:
        """Search outward from the least and the most that the quantity is known to reach."""
        starts = np.vstack([self._starts, *self._generation_valley])
        plausible = starts[self._problem.loss(starts) - self._best.loss < self._critical**2 / 2]
        reach = self._compute_log_quantity(plausible, quantity)
        least, most = min(float(reach.min()), self._log_most), max(float(reach.max()), LOG_NO_FAULTS)
        lower = 0.0 if least < LOG_NO_FAULTS else self._find_end(quantity, least, -1, starts)
        if quantity == "present" and self._has_plausible_ridge():
            lower = 0.0
        return lower, self._find_end(quantity, most, 1, starts) if most < self._log_most else math.inf

    def _has_plausible_ridge(self) -> bool:
        """Tell whether the likelihood allows a curve with no learning, on which any generation rate fits alike."""
        names = list(self._problem.free)
        if not {"b", "beta", self._problem.curve.generation_parameter} <= set(names):
            return False
        _, loss = polish_holding(self._problem, self._generation_valley[0], names.index("beta"), 0, SEARCH_TOLERANCE)
        return loss - self._best.loss < self._critical**2 / 2

    @cached_property
    def _generation_valley(self) -> list[Vector]:
        """The best position at each of a ladder of generation rates, in order, each searched from its neighbour."""
        name = self._problem.curve.generation_parameter
        if name is None or name not in self._problem.free:
            return []
        index, found = list(self._problem.free).index(name), {}
        below = [rate for rate in GENERATION_RATES if rate <= self._best.position[index]]
        for rates in (below[::-1], GENERATION_RATES[len(below) :]):
            position = self._best.position
            for rate in rates:
                found[rate] = position = polish_holding(self._problem, position, index, rate, SEARCH_TOLERANCE)[0]
        return [found[rate] for rate in GENERATION_RATES]

    def _compute_log_quantity(self, positions: Array, quantity: Quantity) -> Array:
        trial = self._problem.trial(positions)
        anchor = self._problem.anchor
        log_amplitude = (
            self._problem.score(trial).log_amplitude if anchor is None else self._problem.anchored(trial, anchor)
        )
        return np.broadcast_to(log_amplitude + self._problem.log_per_amplitude(trial, quantity), len(positions))

    def _pick_grid_starts(self) -> Array:
        points = make_start_grid(self._problem)
        return points[np.argsort(self._problem.coarse(48).loss(points))[:8]] if points.size else points

    def _find_plausible_limits(self) -> list[Vector]:
        """The best point on each limit of the family that the likelihood does not rule out."""
        found = []
        for index, axis in enumerate(self._problem.free.values()):
            gaps_to_limits = ((axis.low, axis.low), (axis.high, 1 - axis.high))
            for edge in (edge for edge, gap in gaps_to_limits if 0 < gap < NEAR_EDGE):
                position, loss = polish_holding(self._problem, self._best.position, index, edge, SEARCH_TOLERANCE)
                if loss - self._best.loss < self._critical**2 / 2:
                    found.append(position)
        return found

    def _find_end(self, quantity: Quantity, estimate: float, side: int, seeds: Array | None = None) -> float:
        starts = self._starts if seeds is None else seeds

        def compute_root_and_slope(log_value: float) -> tuple[float, float]:
            nonlocal starts
            held = replace(self._problem, anchor=Anchor(quantity, log_value))
            start = starts[np.argsort(held.loss(starts))[0]] if len(starts) > 1 else starts[0]
            best = polish(held, start.tolist(), SEARCH_TOLERANCE)
            here = np.array([best.position])
            starts = np.vstack([starts, here])
            root = math.sqrt(2 * max(best.loss - self._best.loss, 1e-12))
            miss = log_value - self._compute_log_quantity(here, quantity)[0]
            return root, float(self._failures * np.expm1(miss) / root)

        stride = min(self._critical / math.sqrt(self._failures) * (1 if quantity == "total" else 3), 0.8)
        first = math.log(2 * self._failures) if estimate >= self._log_most else estimate + side * stride
        last = self._log_most if side > 0 else LOG_NO_FAULTS
        end = _find_crossing(compute_root_and_slope, self._critical, estimate, first, last)
        return math.exp(end) if end != last else math.inf if side > 0 else 0.0

    def _find_end_with_fixed_amplitude(self, quantity: Quantity, side: int) -> float:
        """Minimise `loss -+ force * ln q` for a growing Lagrange multiplier, until the loss has risen by `z^2 / 2`."""
        position, reached = self._best.position, float(self._compute_log_quantity(self._starts[:1], quantity)[0])
        if not position:
            return math.exp(reached)

        def compute_root_and_slope(log_force: float) -> tuple[float, float]:
            nonlocal position, reached

            def compute_pulled_loss(points: Array) -> Array:
                pull = np.clip(self._compute_log_quantity(points, quantity), LOG_NO_FAULTS - 1, self._log_most + 1)
                return self._problem.loss(points) - side * math.exp(log_force) * pull

            position = (
                make_descent(self._problem, compute_pulled_loss)
                .descend(position, SEARCH_TOLERANCE**2, MOST_ITERATIONS)
                .position
            )
            reached = float(self._compute_log_quantity(np.array([position]), quantity)[0])
            root = math.sqrt(2 * max(self._problem.loss(np.array([position]))[0] - self._best.loss, 1e-12))
            return root, root

        _find_crossing(compute_root_and_slope, self._critical, -10, 0, 15, ROOT_TOLERANCE**2)
        lost = self._problem.loss(np.array([position]))[0] - self._best.loss
        if abs(math.sqrt(2 * max(lost, 0)) - self._critical) > ROOT_TOLERANCE and reached < self._log_most:
            # Where the profile is not convex in the logarithm, the pull jumps over the end.
            region = self.trace_region(with_amplitude=False)
            (extent,) = region.find_extents(
                lambda points: np.exp(self._compute_log_quantity(points, quantity))[:, None], [None]
            )
            reached = float(np.log(max(extent.upper if side > 0 else extent.lower, 0)))
        return math.inf if reached >= self._log_most else math.exp(reached) if reached > LOG_NO_FAULTS else 0.0


def _find_crossing(
    function: Callable[[float], tuple[float, float]],
    level: float,
    inside: float,
    first: float,
    last: float,
    tolerance: float = ROOT_TOLERANCE,
) -> float:
    """Where a function that rises from `inside` towards `last` reaches the level; `last` if it never does."""
    side, outside, point, stride = math.copysign(1, last - inside), None, first, LONGEST_FIRST_STRIDE
    for _ in range(MOST_STEPS):
        point = min(point, last) if side > 0 else max(point, last)
        value, slope = function(point)
        aim = point + (level - value) / slope if slope * side > 0 and math.isfinite(value) else math.nan
        if abs(value - level) < tolerance and abs(aim - point) < tolerance:
            return aim
        if value < level:
            if point == last:
                return last
            inside = point
        else:
            outside = point
        if outside is None:
            point = aim if abs(aim - point) < stride else point + side * stride
            stride *= 1.5
        elif abs(outside - inside) < tolerance**2:
            return outside
        else:
            point = aim if (aim - inside) * (outside - aim) > 0 else (inside + outside) / 2
    return point
