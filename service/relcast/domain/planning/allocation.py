"""How to spend one period's effort among the activities that a covariate model measures.

The faults found rise with `beta . x` and depend on nothing else, so there is no search: the best plan fills the
activities in order of their effect for their cost, and passes over those with none.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relcast.domain.data import Array

# No plan needs a larger gain in `beta . x`: by then the period finds every fault, or failures past all belief.
LARGEST_GAIN = 200.0


@dataclass(frozen=True, eq=False)
class AllocationProblem:
    """Each array has a value for each activity. `count_found` gives the faults expected from some amounts."""

    coefficients: Array
    costs: Array
    least: Array
    most: Array
    count_found: Callable[[Array], float]

    @cached_property
    def order(self) -> list[int]:
        """The activities that help, the best for its cost first."""
        ranked = np.argsort(-self.coefficients / self.costs, kind="stable")
        return [index for index in ranked.tolist() if self.coefficients[index] > 0]

    def spend_budget(self, budget: float) -> Array | None:
        """Give the amounts that find the most faults, or None if the least amounts alone cost more than the budget."""
        spare = budget - float(self.costs @ self.least)
        return self._fill(spare, self.costs) if spare >= 0 else None

    def reach_target(self, faults: float) -> Array | None:
        """Give the cheapest amounts that find so many faults, or None if none do."""
        # Only here, since it would add 30 MB to every process of the service.
        from scipy.optimize import brentq

        def shortfall(gain: float) -> float:
            return faults - self.count_found(self._fill(gain, self.coefficients))

        if shortfall(0) <= 0:
            return self.least
        if not shortfall(LARGEST_GAIN) < 0:
            return None
        gain = brentq(lambda at: math.asinh(shortfall(at) / faults), 0, LARGEST_GAIN, xtol=1e-12, maxiter=500)
        return self._fill(gain, self.coefficients)

    def fill_to_caps(self) -> Array:
        """Give the amounts that find the most faults at any cost."""
        return self._fill(LARGEST_GAIN, self.coefficients)

    def _fill(self, quantity: float, per_unit: Array) -> Array:
        """Raise the activities in order, until so much cost or effect has been added."""
        amounts = self.least.copy()
        for index in self.order:
            room = (self.most[index] - self.least[index]) * per_unit[index]
            if quantity < room:
                amounts[index] += quantity / per_unit[index]
                break
            amounts[index], quantity = self.most[index], quantity - room
        return amounts
