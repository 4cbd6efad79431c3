"""The loss of one curve on one clock, as a function of a position in the search box."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from relcast.domain.clocks.readings import ELAPSED_TIME, Clock, CurveClock
from relcast.domain.curves.definition import Axis, Curve, Values
from relcast.domain.data import Array
from relcast.domain.fitting.objectives import BatchLoss, Objective
from relcast.domain.models.mean_value import MeanValueFunction, compute_log_cdf, log_difference

# `to_come` will show as the clock runs on; `left` adds what a bounded clock never reaches. Under error generation both
# include faults that fixes have yet to add: `present` is `left` without those, and `introduced` is their part of
# `to_come`.
# Each is proportional to the amplitude, so holding any one of them settles the amplitude.
Quantity: TypeAlias = Literal["amplitude", "total", "to_come", "left", "present", "introduced"]

# Elements scored in one call. Larger arrays fall out of the processor's cache and run slower.
BATCH_ELEMENTS = 16_384


class Anchor(NamedTuple):
    """Holds one quantity at a value during a search, which then determines the amplitude."""

    quantity: Quantity
    log_value: float


class Candidates(NamedTuple):
    """The parameters and the clock's readings at some positions, one to a row."""

    values: list[Values]
    clock: Clock
    readings: Values


@dataclass(eq=False)
class FittingProblem:
    """`clock` is a known clock, or a curve whose parameters are searched for together with the main curve's."""

    curve: Curve
    objective: Objective
    clock: Clock | Curve = ELAPSED_TIME
    fixed: Mapping[str, float] = field(default_factory=dict)
    anchor: Anchor | None = None

    def __post_init__(self) -> None:
        self._clock_axes = self.clock.free(self.fixed) if isinstance(self.clock, Curve) else []
        self.free: dict[str, Axis] = dict(self._clock_axes + self.curve.free(self.fixed))
        self._known_readings: Values = (
            None if isinstance(self.clock, Curve) else self.clock.reading(self.objective.times)[None, :]
        )
        # The axes keep the curve's constraint by themselves, unless some values are fixed.
        self._constraint = self.curve.constraint[1] if self.curve.constraint and self.fixed else None

    def coarse(self, size: int) -> "FittingProblem":
        objective = self.objective.coarse(size)
        return self if objective is self.objective else replace(self, objective=objective)

    def trial(self, positions: Array) -> Candidates:
        columns = positions.T[:, :, None]
        if isinstance(self.clock, Curve):
            times = self.objective.times
            clock_values = self.clock.values(columns, times[-1], self.fixed)
            clock: Clock = CurveClock(self.clock, clock_values, np.log(self.fixed.get(self.clock.amplitude, 1)))
            readings = clock.reading(times[None, :])
            span = readings[:, -1:]
        else:
            clock, readings = self.clock, self._known_readings
            span = readings.item(-1)
        return Candidates(self.curve.values(columns[len(self._clock_axes) :], span, self.fixed), clock, readings)

    def score(self, trial: Candidates) -> BatchLoss:
        score = self.objective.score(self.curve, trial.readings, trial.values)
        if self._clock_axes and self.objective.needs_speed:
            score.loss[:] -= trial.clock.log_speed(self.objective.times[None, :-1]).sum(axis=1)
        if self._constraint:
            score.loss[:] = np.where(np.ravel(self._constraint(*trial.values)), score.loss, np.inf)
        return score

    def log_per_amplitude(self, trial: Candidates, quantity: Quantity) -> Values:
        if quantity == "amplitude":
            return 0.0
        if quantity == "total":
            return np.ravel(self.curve.log_total(*trial.values))
        if quantity in ("present", "introduced"):
            alpha = np.ravel(self.curve.get_generation_rate(trial.values))
            if quantity == "present":
                return np.log1p(-alpha) + self.log_per_amplitude(trial, "left")
            return np.log(alpha) + self.log_per_amplitude(trial, "to_come")
        found = self.curve.log_cdf(trial.readings[:, -1:], *trial.values)
        limit = np.inf if quantity == "left" else trial.clock.limit
        return np.ravel(log_difference(found, compute_log_cdf(self.curve, limit, trial.values)))

    def loss(self, positions: Array) -> Array:
        return score_in_batches(self._score_batch, positions, len(self.objective.times))

    def _score_batch(self, positions: Array) -> Array:
        trial = self.trial(positions)
        score = self.score(trial)
        if self.anchor is None:
            return score.loss
        miss = self.anchored(trial, self.anchor) - score.log_amplitude
        return score.loss + score.stiffness * self.objective.excess(miss)  # type: ignore[no-any-return]

    def anchored(self, trial: Candidates, anchor: Anchor) -> Values:
        return anchor.log_value - self.log_per_amplitude(trial, anchor.quantity)

    def growth(self, position: list[float]) -> MeanValueFunction:
        trial = self.trial(np.array([position]))
        if self.anchor is None:
            log_amplitude = self.objective.find_log_amplitude(self.curve, trial.readings, trial.values)
        else:
            log_amplitude = self.anchored(trial, self.anchor)
        clock = trial.clock
        if isinstance(self.clock, Curve):
            assert isinstance(clock, CurveClock)
            clock = replace(clock, values=[value.flat[0] for value in clock.values])
        return MeanValueFunction(
            self.curve, [value.flat[0] for value in trial.values], np.ravel(log_amplitude)[0], clock
        )

    @property
    def parameter_count(self) -> int:
        return len(self.free) + (self.anchor is None)


def score_in_batches(score: Callable[[Array], Array], positions: Array, points: int) -> Array:
    """Score positions on data of so many points, as many at a time as suits the processor's cache."""
    rows = max(1, BATCH_ELEMENTS // points)
    if len(positions) <= rows:
        return score(positions)
    return np.concatenate([score(positions[row : row + rows]) for row in range(0, len(positions), rows)])


def make_amplitude_anchor(curve: Curve, fixed: Mapping[str, float]) -> Anchor | None:
    return Anchor("amplitude", float(np.log(fixed[curve.amplitude]))) if curve.amplitude in fixed else None
