"""Cost, reliability and the weighted objective, as functions of the release time T.

    C(T) = fix_in_test m(T) + fix_in_field (A - m(T)) + per_time T + per_effort W(T) + already_spent
    K(T) = w_cost C(T) / budget - w_reliability ln R(x | T)

An S-shaped curve looks reliable before its failures begin, so the constraint and K both use the lowest reliability from
T onward. Past the peak failure rate that is R(x | T) itself.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np

from relcast.domain.data import Array
from relcast.domain.models.mean_value import Model, count_expected_failures
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.numerics.root_finding import find_minimum, make_time_grid

Constraint: TypeAlias = Literal["budget", "min_reliability", "min_fraction_removed"]

# A model has one peak for each layer or change of effort; more than this are ripples of rounding.
MOST_PEAKS = 12


@dataclass(frozen=True)
class CostRates:
    fix_in_test: float = 0
    fix_in_field: float = 0
    per_time: float = 0
    per_effort: float = 0
    already_spent: float = 0


@dataclass(frozen=True)
class Goals:
    mission_time: float
    cost_weight: float
    reliability_weight: float
    budget: float | None = None
    min_reliability: float | None = None
    min_fraction_removed: float | None = None
    earliest: float = 0
    latest: float | None = None
    end_of_life: float | None = None


class PlanObjective(ABC):
    """The objective and the constraints, whatever says how many failures come before and after a release time."""

    costs: CostRates
    goals: Goals

    @property
    @abstractmethod
    def typical(self) -> float:
        """A span over which things change."""

    @abstractmethod
    def found(self, times: Array) -> Array:
        """Give the failures expected by each release time."""

    @abstractmethod
    def left(self, times: Array) -> Array:
        """Give the failures expected after it."""

    @abstractmethod
    def effort(self, times: Array) -> Array:
        """Give the effort spent by then."""

    @abstractmethod
    def mission_failures(self, times: Array) -> Array:
        """Give `-ln R(x | T)`."""

    @abstractmethod
    def worst_mission_failures(self, times: Array) -> Array:
        """Give `-ln` of the lowest reliability from T onward."""

    @abstractmethod
    def fraction_removed(self, times: Array) -> Array: ...

    @property
    def deadline(self) -> float | None:
        return min((time for time in (self.goals.latest, self.goals.end_of_life) if time is not None), default=None)

    @property
    def search_end(self) -> float | None:
        """The last time that is searched; None for as good as no limit."""
        return self.deadline

    @cached_property
    def grid(self) -> Array:
        """With the cheapest time among its points, so that no budget's feasible range falls between two."""
        times = make_time_grid(self.goals.earliest, self.typical, self.search_end)
        return np.union1d(times, [find_minimum(self.cost, times)])

    @cached_property
    def cost_scale(self) -> float:
        """The budget, or else the least cost, so that the cost term is near 1 either way."""
        return self.goals.budget or float(self.cost(self.grid).min()) or 1.0

    def breakdown(self, times: Array) -> dict[str, Array]:
        costs = self.costs
        return {
            "fix_in_test": costs.fix_in_test * self.found(times),
            "fix_in_field": costs.fix_in_field * self.left(times),
            "time": costs.per_time * times,
            "effort": costs.per_effort * self.effort(times) if costs.per_effort else 0 * times,
            "already_spent": costs.already_spent + 0 * times,
        }

    @ignore_float_errors
    def cost(self, times: Array) -> Array:
        return sum(self.breakdown(times).values())  # type: ignore[return-value]

    def objective(self, times: Array) -> Array:
        weighted_cost = self.goals.cost_weight * self.cost(times) / self.cost_scale
        return weighted_cost + self.goals.reliability_weight * self.worst_mission_failures(times)

    @property
    def constraints(self) -> list[Constraint]:
        return [name for name in get_args(Constraint) if getattr(self.goals, name) is not None]

    def shortfall(self, name: Constraint, times: Array) -> Array:
        """Give a value above 0 where the constraint is broken, on a scale near 1."""
        limit: float = getattr(self.goals, name)
        if name == "budget":
            return self.cost(times) / limit - 1
        if name == "min_reliability":
            return self.worst_mission_failures(times) + math.log(limit)
        return limit - self.fraction_removed(times)


@dataclass(frozen=True, eq=False)
class Tradeoff(PlanObjective):
    """The objective by one mean value function."""

    model: Model
    costs: CostRates
    goals: Goals

    @cached_property
    def content(self) -> float:
        """A: the faults that matter, which with an end of life are those that show before it."""
        return self.model.total if self.goals.end_of_life is None else float(self.model.mean(self.goals.end_of_life))

    @cached_property
    def typical(self) -> float:
        """A span over which things change: until half of the failures that will show have shown,
        or the data's length.
        """
        if self.goals.end_of_life is not None:
            return self.goals.end_of_life / 8
        scales = np.geomspace(1e-12, 1e18, 601)
        half = scales[np.argmax(self.model.mean(scales) >= self.model.to_come(0.0) / 2)]
        return max(float(half), self.goals.earliest, self.goals.mission_time)

    def mission_failures(self, times: Array) -> Array:
        """`-ln R(x | T)`."""
        return count_expected_failures(self.model, times, times + self.goals.mission_time)  # type: ignore[no-any-return]

    @cached_property
    def _peaks(self) -> tuple[Array, Array]:
        """The times at which mission failures peak, and the highest from each on, with a final 0."""
        times = make_time_grid(0, self.typical, self.goals.end_of_life)
        failures = np.concatenate(([-np.inf], self.mission_failures(times), [-np.inf]))
        tops = np.flatnonzero((failures[1:-1] > failures[:-2]) & (failures[1:-1] >= failures[2:]))
        tops = np.sort(tops[np.argsort(-failures[tops + 1], kind="stable")[:MOST_PEAKS]])
        peaks = np.array(
            [find_minimum(lambda at: -self.mission_failures(at), times[max(top - 1, 0) : top + 2]) for top in tops]
        )
        return peaks, np.maximum.accumulate(np.append(self.mission_failures(peaks), 0)[::-1])[::-1]

    def worst_mission_failures(self, times: Array) -> Array:
        """`-ln` of the lowest reliability from T onward."""
        peaks, highest = self._peaks
        return np.maximum(self.mission_failures(times), highest[np.searchsorted(peaks, times)])

    def fraction_removed(self, times: Array) -> Array:
        return self.model.mean(times) / self.content  # type: ignore[no-any-return]

    def found(self, times: Array) -> Array:
        return np.asarray(self.model.mean(times))

    def left(self, times: Array) -> Array:
        return np.maximum(self.content - self.found(times), 0)

    def effort(self, times: Array) -> Array:
        return np.asarray(self.model.clock.reading(times))
