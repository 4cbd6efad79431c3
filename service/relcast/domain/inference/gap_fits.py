"""Fits of the models of the gaps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

from relcast.domain.data import Failures
from relcast.domain.fitting.gaps import GapProblem, GapSolution, solve_gaps
from relcast.domain.fitting.profile import FARTHEST_END
from relcast.domain.inference.fitted_model import FittedModel, Specification
from relcast.domain.inference.intervals import FaultIntervals, Interval
from relcast.domain.models.gap_laws import GapLaw
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.text import about_models


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedGapModel(FittedModel):
    solution: GapSolution

    @property
    def sole_solution(self) -> GapSolution:
        return self.solution

    @property
    def at_boundary(self) -> bool:
        return self.solution.at_boundary

    @property
    def is_a_step(self) -> bool:
        return self.solution.is_a_step

    @property
    def identified(self) -> int:
        return len(self.solution.problem.free)

    @property
    def has_no_fault_left(self) -> bool:
        return math.isclose(self.model.total, self.data.failures)

    def list_notes(self) -> list[str]:
        notes: list[str] = [about_models.FOLLOWS_THE_GAPS()]
        if self.specification.curve.has_total:
            notes.append(about_models.TOTAL_IS_EXACT())
        if self.has_no_fault_left:
            notes.append(about_models.NO_FAULT_LEFT())
        return notes

    def to_count_interval(self, faults: Interval, level: float) -> Interval:
        """N is the number of faults itself and not a Poisson mean, so there is no chance to add."""
        return faults

    def compute_fault_intervals(self, level: float | None) -> list[FaultIntervals]:
        total, seen = Interval(self.model.total), self.data.failures
        name = self.solution.problem.law.total_parameter
        if level and name:
            total = (
                self._find_intervals(level).get(name, Interval(*[total.estimate] * 3))._replace(estimate=total.estimate)
            )
            if name in self.solution.problem.free and total.upper > FARTHEST_END * seen:
                total = total._replace(upper=math.inf)
        left = Interval(*(end - seen for end in total))
        return [FaultIntervals(total, left, left, {})]

    def compute_parameter_intervals(self, parts: Sequence[FaultIntervals], level: float) -> dict[str, Interval]:
        free = [name for name in self.parameters if name in self.solution.problem.free]
        if self.at_boundary:
            return {name: Interval(self.parameters[name]) for name in free}
        found, total = self._find_intervals(level), self.solution.problem.law.total_parameter
        return {name: parts[0].total if name == total else found[name] for name in free}

    @ignore_float_errors
    def _find_intervals(self, level: float) -> dict[str, Interval]:
        extents = self.solution.find_extents(float(special.ndtri((1 + level) / 2)))
        return {name: Interval(self.parameters[name], *extent) for name, extent in extents.items()}


def fit_gaps(specification: Specification, law: GapLaw, data: Failures) -> FittedModel:
    solution = solve_gaps(GapProblem(law, data, specification.fixed))
    return FittedGapModel(specification, "mle", data, solution.growth, [], solution.parameters(), {}, solution=solution)
