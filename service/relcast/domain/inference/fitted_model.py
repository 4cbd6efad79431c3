"""Which model to fit, and the fitted model: the one interface through which every kind is ranked and questioned.

`FittedModel` answers for a curve. Another kind overrides what differs, so that callers need not tell them apart.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

from relcast.domain.clocks import TIME
from relcast.domain.clocks.readings import Window
from relcast.domain.curves.change_point import CHANGE_POINT
from relcast.domain.curves.definition import ModelDefinition
from relcast.domain.data import Array, Failures
from relcast.domain.fitting.objectives import Method
from relcast.domain.fitting.solution import MOST_EXTRAPOLATION, Solution
from relcast.domain.inference.clock_fitting import FittedClock
from relcast.domain.inference.criteria import (
    ErrorCriteria,
    InformationCriteria,
    compute_error_criteria,
    compute_information_criteria,
    compute_log_likelihood,
    estimate_dispersion,
)
from relcast.domain.inference.intervals import FaultIntervals, Interval, add_poisson_spread, compute_solution_intervals
from relcast.domain.inference.parameter_intervals import compute_parameter_intervals
from relcast.domain.models.mean_value import Model
from relcast.text import about_models


@dataclass(frozen=True)
class Specification:
    curve: ModelDefinition
    clock: str = TIME
    fixed: Mapping[str, float] = field(default_factory=dict)
    # When unlabelled three-tier testing moved from the first layer to the second, and to the third.
    phase_ends: tuple[float, float] | None = None
    # Faults carried in from an earlier release, below which the total may not fall.
    least_total: float = 0.0
    covariates: tuple[str, ...] = ()
    # Whether to fit the best subset of those covariates, rather than them all.
    selects_covariates: bool = False


class Boundable(Protocol):
    @property
    def boundless(self) -> bool: ...


class Optimum(Protocol):
    """Where a search ended, as far as a fit's status needs to know."""

    @property
    def at_boundary(self) -> bool: ...
    @property
    def limits(self) -> dict[str, str]: ...
    @property
    def on_ridge(self) -> bool: ...
    @property
    def growth(self) -> Boundable: ...


@dataclass(frozen=True, eq=False)
class TriedSubset:
    """One subset of the covariates, with its fit or the reason why it has none."""

    covariates: tuple[str, ...]
    fit: "FittedModel | None" = None
    refusal: str | None = None

    @property
    def rank(self) -> tuple[int, float]:
        return self.fit.rank if self.fit else (2, 0.0)


@dataclass(frozen=True, eq=False)
class LayerData:
    name: str
    failures: Failures
    window: Window


@dataclass(frozen=True, eq=False)
class FittedLayer:
    """One layer of a three-tier fit. `total` and `rate` are NaN where undetermined.

    `reason` says why the layer has no curve of its own. If it has a `solution` all the same, that is a constant rate.
    """

    name: str
    window: Window
    total: float
    rate: float
    model_index: int | None
    data: Failures | None = None
    solution: Solution | None = None
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class FittedModel:
    specification: Specification
    method: Method
    data: Failures
    model: Model
    # One for a single curve; one for each layer when the data labels its layers.
    solutions: Sequence[Solution]
    parameters: Mapping[str, float]
    clock_parameters: Mapping[str, float]
    # The fit of the clock in use first, then any that it was chosen from.
    clock_fits: Sequence[FittedClock] = ()
    layers: Sequence[FittedLayer] = ()
    # Where the covariates were selected: every subset that was tried, best first.
    subsets: Sequence[TriedSubset] = ()
    tried_all_subsets: bool = True

    @property
    def sole_solution(self) -> Optimum | None:
        """The optimum that explains the fit's status. Labelled layers each have their own."""
        return (
            self.solutions[0] if len(self.solutions) == 1 and not any(each.solution for each in self.layers) else None
        )

    @property
    def is_a_step(self) -> bool:
        return any(solution.is_a_step for solution in self.solutions)

    @property
    def change_time(self) -> float | None:
        """When the model's parameters change, if they do."""
        return self.parameters["tau"] if self.specification.curve is CHANGE_POINT else None

    @cached_property
    def lacks_planned_covariates(self) -> bool:
        """Whether it says nothing past the data's end, since its covariates are not known there."""
        return bool(self.specification.covariates) and math.isnan(
            self.model.mean(math.nextafter(self.data.end, math.inf))
        )

    @property
    def at_boundary(self) -> bool:
        return any(solution.at_boundary for solution in self.solutions)

    @property
    def identified(self) -> int:
        return sum(solution.identified for solution in self.solutions)

    def list_notes(self) -> list[str]:
        """List what a reader must know about this kind of fit."""
        notes: list[str] = [about_models.COEFFICIENTS_ARE_ASSOCIATIONS()] if self.specification.covariates else []
        if self.lacks_planned_covariates:
            notes.append(about_models.NEEDS_PLANNED_COVARIATES(names=self.specification.covariates))
        if self.subsets:
            notes.append(about_models.SUBSET_SELECTED(subsets=len(self.subsets)))
        if self.subsets and not self.subsets[0].covariates:
            notes.append(about_models.NO_COVARIATE_HELPS())
        if not self.tried_all_subsets:
            notes.append(about_models.SUBSETS_SEARCHED_FORWARD())
        return notes

    def compute_fault_intervals(self, level: float | None) -> list[FaultIntervals]:
        """Compute the intervals of the whole, or of each labelled layer. With no level there are only estimates."""
        return [compute_solution_intervals(solution, self.method, level) for solution in self.solutions]

    def compute_parameter_intervals(self, parts: Sequence[FaultIntervals], level: float) -> dict[str, Interval]:
        """Compute the interval of each estimated parameter. `parts` are from `compute_fault_intervals`."""
        return compute_parameter_intervals(self, parts, level)

    def to_count_interval(self, faults: Interval, level: float) -> Interval:
        """Turn the interval of the faults expected into one for their actual number."""
        return add_poisson_spread(faults, level)

    def can_project(self, failures: float, until: float) -> bool:
        """Tell whether a projection means anything.

        A fit that shoots up at the data's end gives a figure that depends only on where the search stopped.
        """
        return failures < MOST_EXTRAPOLATION * self.data.failures * max(until / self.data.end - 1, 1)

    @cached_property
    def fitted(self) -> Array:
        return self.model.mean(self.data.points)  # type: ignore[no-any-return]

    @cached_property
    def errors(self) -> ErrorCriteria:
        return compute_error_criteria(self.data.cumulative, self.fitted, self.identified)

    @cached_property
    def information(self) -> InformationCriteria:
        log_likelihood = compute_log_likelihood(self.model, self.data)
        return compute_information_criteria(log_likelihood, self.identified, len(self.data.points))

    @cached_property
    def dispersion(self) -> float:
        return estimate_dispersion(self.data, self.fitted, self.identified)

    @property
    def rank(self) -> tuple[bool, float]:
        """Lower is better. Models too flexible for the data to have the criterion come last."""
        if self.method == "mle":
            first, fallback = self.information.aicc, self.information.aic
        else:
            first, fallback = self.errors.residual_variance, self.errors.sse
        return (False, first) if math.isfinite(first) else (True, fallback if math.isfinite(fallback) else math.inf)
