"""Student-t Wald intervals for a least-squares fit.

The covariance `s^2 (J' W J)^-1` is formed on the search's axes, where it is well conditioned, and carried to any
quantity by the delta method. That gives the same interval as forming it on the natural parameters.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from relcast.domain.fitting.objectives import SquaredError
from relcast.domain.fitting.problem import Anchor
from relcast.domain.fitting.solution import Solution
from relcast.domain.models.mean_value import MeanValueFunction
from relcast.domain.numerics.floats import ignore_float_errors

DERIVATIVE_STEP = 1e-6


class Wald:
    @ignore_float_errors
    def __init__(self, solution: Solution, level: float) -> None:
        problem, position = solution.problem, solution.minimum.position
        objective = problem.objective
        assert isinstance(objective, SquaredError)
        self._solution = solution
        log_amplitude = solution.growth.log_amplitude
        held = replace(problem, anchor=problem.anchor or Anchor("amplitude", log_amplitude))
        self._centre = held.growth(position)
        # A parameter on an edge is held there, since the normal approximation does not reach across an edge.
        self._nudged = [
            held.growth([value + DERIVATIVE_STEP * (at == index) for at, value in enumerate(position)])
            for index, axis in enumerate(problem.free.values())
            if axis.low < position[index] < axis.high - DERIVATIVE_STEP
        ]
        if problem.anchor is None:
            self._nudged.append(replace(self._centre, log_amplitude=log_amplitude + DERIVATIVE_STEP))
        freedom = int(np.count_nonzero(objective.weights)) - solution.identified
        jacobian = self._compute_gradient(lambda growth: growth.mean(objective.times)) * np.sqrt(objective.weights)
        self._covariance_root = None
        if freedom > 0 and self._nudged and np.isfinite(jacobian).all():
            scale = special.stdtrit(freedom, (1 + level) / 2) * math.sqrt(max(solution.minimum.loss, 0) / freedom)
            self._covariance_root = scale * np.linalg.pinv(jacobian.T, rcond=1e-7)

    def _compute_gradient(self, quantity: Callable[[MeanValueFunction], object]) -> np.ndarray:
        centre = np.asarray(quantity(self._centre))
        return np.array([(quantity(other) - centre) / DERIVATIVE_STEP for other in self._nudged] or [centre * 0])

    @ignore_float_errors
    def interval(self, quantity: Callable[[MeanValueFunction], float]) -> tuple[float, float]:
        """NaN at both ends where the quantity is undetermined or no degree of freedom is left."""
        value = self._solution.determined(quantity)
        if self._covariance_root is None or not math.isfinite(value):
            return math.nan, math.nan
        half = float(np.linalg.norm(self._compute_gradient(quantity) @ self._covariance_root))
        return value - half, value + half
