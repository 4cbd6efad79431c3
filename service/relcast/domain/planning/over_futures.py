"""A plan's objective over the futures of a forecast, rather than by one curve.

Cost is linear in the failures, so its expectation is the cost of the expected failures. Reliability is the chance of a
mission without failure over all the futures, `E[exp(-failures expected in it)]`. Both are worked out at some hundred
release times and interpolated, since the search asks for them many thousand times.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, logsumexp

from relcast.domain.data import Array
from relcast.domain.planning.tradeoff import Constraint, CostRates, Goals, PlanObjective

# The search ends where the forecast's sight does. Most of what happens does so in this share of that span.
TYPICAL_SHARE = 0.1
# The least variance of a cost, as a share of its mean squared, so that a certain cost has a gamma distribution too.
LEAST_VARIANCE = 1e-12


class Outcomes(NamedTuple):
    """The failures that each future expects, for one release time."""

    before_release: Array
    in_field: Array
    in_mission: Array
    # In the mission that has the lowest reliability from the release on.
    in_worst_mission: Array
    weights: Array
    dispersion: float
    effort: float


class FuturesObjective(PlanObjective):
    def __init__(
        self,
        outcomes_at: Callable[[float], Outcomes],
        seen: int,
        times: Array,
        costs: CostRates,
        goals: Goals,
        sight: float,
    ) -> None:
        """`seen` failures have come already. `times` are where the futures are read, up to `sight` or beyond."""
        # Only plans need these parts of scipy, which are slow to import.
        from scipy.interpolate import PchipInterpolator

        self.costs, self.goals, self._outcomes_at, self._seen, self._sight = costs, goals, outcomes_at, seen, sight
        table = np.array([_take_expectations(outcomes_at(time)) for time in times.tolist()])
        self._curves = [PchipInterpolator(times, column) for column in table.T]

    @property
    def typical(self) -> float:
        return TYPICAL_SHARE * (self.search_end - self.goals.earliest)

    @property
    def search_end(self) -> float:
        return self.deadline or self._sight

    def found(self, times: Array) -> Array:
        return self._seen + self._read(0, times)

    def left(self, times: Array) -> Array:
        return self._read(1, times)

    def mission_failures(self, times: Array) -> Array:
        return self._read(2, times)

    def worst_mission_failures(self, times: Array) -> Array:
        return np.maximum(self._read(3, times), self.mission_failures(times))

    def effort(self, times: Array) -> Array:
        return self._read(4, times)

    def fraction_removed(self, times: Array) -> Array:
        return 1 - self.left(times) / np.maximum(self.found(times) + self.left(times), np.finfo(float).tiny)

    def compute_chances(self, time: float) -> dict[Constraint, float]:
        """Give the chance that each constraint holds in the future that comes, for a release at this time."""
        goals, chances = self.goals, dict[Constraint, float]()
        if not self.constraints:
            return chances
        outcomes = self._outcomes_at(time)
        if goals.budget is not None:
            chances["budget"] = self._make_cost_distribution(time, outcomes)[0](goals.budget)
        if goals.min_reliability is not None:
            chances["min_reliability"] = float(
                outcomes.weights @ (outcomes.in_worst_mission <= -np.log(goals.min_reliability))
            )
        if goals.min_fraction_removed is not None:
            found = self._seen + outcomes.before_release
            chances["min_fraction_removed"] = float(
                outcomes.weights @ (found >= goals.min_fraction_removed * (found + outcomes.in_field))
            )
        return {name: min(chance, 1.0) for name, chance in chances.items()}

    def find_cost_quantiles(self, time: float, probabilities: Sequence[float]) -> list[float]:
        from scipy.optimize import brentq

        chance_of_at_most, least, most = self._make_cost_distribution(time, self._outcomes_at(time))
        return [
            least
            if chance_of_at_most(least) >= wanted
            else brentq(lambda cost, p=wanted: chance_of_at_most(cost) - p, least, most, rtol=1e-6)
            for wanted in probabilities
        ]

    def _make_cost_distribution(self, time: float, outcomes: Outcomes) -> tuple[Callable[[float], float], float, float]:
        """Give the cost's distribution function, with the certain part of the cost and a bound on all of it.

        In each future the cost of the failures to come is gamma, with the mean and variance of their counts.
        """
        costs = self.costs
        certain = (
            costs.fix_in_test * self._seen
            + costs.per_time * time
            + costs.per_effort * outcomes.effort
            + costs.already_spent
        )
        means = np.maximum(costs.fix_in_test * outcomes.before_release + costs.fix_in_field * outcomes.in_field, 1e-100)
        variances = outcomes.dispersion * (
            costs.fix_in_test**2 * outcomes.before_release + costs.fix_in_field**2 * outcomes.in_field
        )
        scales = np.maximum(variances / means, LEAST_VARIANCE * means)

        def chance_of_at_most(cost: float) -> float:
            # Rounding must not make a cost that is certain look exceeded.
            spare = cost - certain + 1e-12 * certain
            return float(outcomes.weights @ gammainc(means / scales, spare / scales)) if spare > 0 else 0.0

        # Cantelli's inequality, for a chance of one in a million.
        return chance_of_at_most, certain, certain + float((means + 1e3 * np.sqrt(means * scales)).max())

    def _read(self, column: int, times: Array) -> Array:
        return np.asarray(np.maximum(self._curves[column](times), 0))


def _take_expectations(outcomes: Outcomes) -> list[float]:
    weights = outcomes.weights
    return [
        float(weights @ outcomes.before_release),
        float(weights @ outcomes.in_field),
        -float(logsumexp(-outcomes.in_mission, b=weights)),
        -float(logsumexp(-outcomes.in_worst_mission, b=weights)),
        outcomes.effort,
    ]
