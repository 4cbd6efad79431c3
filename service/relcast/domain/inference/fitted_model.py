"""Which model to fit, and the fitted model with its criteria."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from relcast.domain.clocks import TIME
from relcast.domain.clocks.readings import Window
from relcast.domain.curves.definition import Curve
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
from relcast.domain.models.mean_value import Model


@dataclass(frozen=True)
class Specification:
    curve: Curve
    clock: str = TIME
    fixed: Mapping[str, float] = field(default_factory=dict)
    # When unlabelled three-tier testing moved from the first layer to the second, and to the third.
    phase_ends: tuple[float, float] | None = None
    # Faults carried in from an earlier release, below which the total may not fall.
    least_total: float = 0.0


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

    @property
    def at_boundary(self) -> bool:
        return any(solution.at_boundary for solution in self.solutions)

    @property
    def identified(self) -> int:
        return sum(solution.identified for solution in self.solutions)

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
