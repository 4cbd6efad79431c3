"""The deterministic search: where each constraint holds, the best time within them all, and why there may be none."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations

import numpy as np

from relcast.domain.curves.definition import Formula
from relcast.domain.data import Array
from relcast.domain.numerics.root_finding import Span, find_minimum, find_spans
from relcast.domain.planning.tradeoff import Constraint, PlanObjective

NEAR_BEST = 0.01
FRONTIER_POINTS = 41
# The share of the gain from waiting that is left when the frontier ends.
FRONTIER_TAIL = 1e-3
BINDING_SHORTFALL = 1e-7
# In typical spans. A best time this near the start of its range differs from it only by rounding.
SAME_TIME = 1e-7


def _overlap(first: Sequence[Span], second: Sequence[Span]) -> list[Span]:
    both = [(max(one[0], other[0]), min(one[1], other[1])) for one in first for other in second]
    return [span for span in both if span[0] <= span[1]]


@dataclass(frozen=True, eq=False)
class ExactSearch:
    """`hints` are times worth a look, such as the genetic algorithm's answer."""

    tradeoff: PlanObjective
    hints: Sequence[float] = ()

    @cached_property
    def _grid(self) -> Array:
        return np.union1d(self.tradeoff.grid, self.hints)

    @cached_property
    def _satisfied(self) -> dict[Constraint, list[Span]]:
        return {
            name: find_spans(lambda times, name=name: self.tradeoff.shortfall(name, times) <= 0, self._grid)  # type: ignore[misc]
            for name in self.tradeoff.constraints
        }

    def satisfying(self, names: Iterable[Constraint]) -> list[Span]:
        return reduce(_overlap, (self._satisfied[name] for name in names), [(self._grid[0], self._grid[-1])])

    @cached_property
    def feasible(self) -> list[Span]:
        return self.satisfying(self.tradeoff.constraints)

    def is_endless(self, time: float) -> bool:
        """Whether a time is the end of the search rather than a deadline, and so stands for infinity."""
        return self.tradeoff.deadline is None and time >= self._grid[-1]

    def _points_in(self, span: Span) -> Array:
        return np.union1d(self._grid[(self._grid > span[0]) & (self._grid < span[1])], span)

    def least_within(self, function: Formula, within: Sequence[Span]) -> float:
        """Where a function is least: NaN with nowhere to look, and the end of the search when it keeps falling."""
        if not within:
            return math.nan
        candidates = np.array([find_minimum(function, self._points_in(span)) for span in within])
        best = float(candidates[np.argmin(function(candidates))])
        best = next((start for start, _ in within if 0 < best - start < SAME_TIME * self.tradeoff.typical), best)
        first, at_best, last = function(np.array([within[0][0], best, within[-1][1]]))
        # Far out a falling function stops changing in floating point, which would pass for a minimum.
        return within[-1][1] if last < first and last <= at_best + 1e-12 * (first - at_best) else best

    @cached_property
    def best(self) -> float:
        """NaN when no time is feasible, and infinite when later is always better."""
        time = self.least_within(self.tradeoff.objective, self.feasible)
        return math.inf if self.is_endless(time) else time

    def near_best(self) -> Span:
        """The feasible stretch around the best time on which the objective is within 1% of its least."""
        ceiling = self.tradeoff.objective(np.array([self.best]))[0] * (1 + NEAR_BEST)
        close = find_spans(lambda times: self.tradeoff.objective(times) <= ceiling, np.union1d(self._grid, [self.best]))
        return next(span for span in _overlap(close, self.feasible) if span[0] <= self.best <= span[1])

    def binding(self) -> list[str]:
        at_best = np.array([self.best])
        tight = [
            name for name in self.tradeoff.constraints if self.tradeoff.shortfall(name, at_best)[0] > -BINDING_SHORTFALL
        ]
        ends = {"earliest": self.best <= self._grid[0], "latest": self.best >= self._grid[-1]}
        return [*tight, *(name for name, is_reached in ends.items() if is_reached)]

    def conflicts(self) -> list[tuple[Constraint, ...]]:
        """The smallest sets of constraints that cannot hold together."""
        found: list[tuple[Constraint, ...]] = []
        for size in range(1, len(self.tradeoff.constraints) + 1):
            for names in combinations(self.tradeoff.constraints, size):
                if not self.satisfying(names) and not any(set(smaller) <= set(names) for smaller in found):
                    found.append(names)
        return found

    def cheapest_meeting_targets(self) -> float:
        """The time that meets every constraint but the budget at the least cost."""
        targets = [name for name in self.tradeoff.constraints if name != "budget"]
        return self.least_within(self.tradeoff.cost, self.satisfying(targets))

    def most_reliable_within_budget(self) -> float:
        budget = [name for name in self.tradeoff.constraints if name == "budget"]
        return self.least_within(self.tradeoff.worst_mission_failures, self.satisfying(budget))

    @cached_property
    def horizon(self) -> float:
        """A time after which nothing new happens: waiting gains no more, and every finite answer has come."""
        grid, failures = self._grid, self.tradeoff.worst_mission_failures(self._grid)
        settled = min(
            grid[np.argmax(failures <= FRONTIER_TAIL * min(failures[0], 1))], grid[0] + 8 * self.tradeoff.typical
        )
        ends = [time for within in self._satisfied.values() for span in within for time in span[:1]]
        last = max(
            time for time in (settled, self.best, *ends, grid[0] + self.tradeoff.typical / 2) if math.isfinite(time)
        )
        return min(float(grid[0] + 1.25 * (last - grid[0])), float(grid[-1]))

    def frontier(self) -> Array:
        """Times at which no other is both cheaper and more reliable."""
        cheapest = self.least_within(self.tradeoff.cost, [(self._grid[0], self.horizon)])
        best = [self.best] if math.isfinite(self.best) else []
        times = np.union1d(np.linspace(cheapest, self.horizon, FRONTIER_POINTS), best)
        costs, failures = self.tradeoff.cost(times), self.tradeoff.worst_mission_failures(times)
        order = np.lexsort((failures, costs))
        improves = failures[order] < np.minimum.accumulate(np.append(np.inf, failures[order]))[:-1]
        return np.sort(times[order[improves]])
