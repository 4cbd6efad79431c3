"""Fits models to one set of failure data: finds the clock, checks that the data can bear the model, and solves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relcast.domain import layers as tiers
from relcast.domain.clocks import AUTO_EFFORT, CLOCK_CURVES, EFFORT_CLOCKS, OBSERVED_EFFORT, TIME
from relcast.domain.clocks.effort import EFFORT_CURVES
from relcast.domain.clocks.fits import ClockFit, fit_clock
from relcast.domain.clocks.readings import ELAPSED_TIME, Clock, CurveClock, recorded
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.family import Curve, quietly
from relcast.domain.fit import Fit, LayerData, Specification
from relcast.domain.fitting.objectives import Method, Objective, objective_for
from relcast.domain.fitting.problem import Anchor, Problem, amplitude_anchor
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.fitting.support import check_has_failures, solve_supported


@dataclass(frozen=True, eq=False)
class Estimator:
    """Models that share a clock share its fit."""

    data: Failures
    method: Method = "mle"
    weights: Array | None = None
    layers: Sequence[LayerData] = ()
    _clock_fits: dict[object, ClockFit] = field(default_factory=dict)

    @cached_property
    def _objective(self) -> Objective:
        return objective_for(self.data, self.method, self.weights)

    def until(self, time: float) -> "Estimator":
        """The estimator as it would have stood at an earlier time, with its layers' windows unchanged."""
        data = self.data.until(time)
        layers = [replace(layer, failures=layer.failures.until(time)) for layer in self.layers]
        return Estimator(data, self.method, None if self.weights is None else self.weights[: len(data.points)], layers)

    @quietly
    def fit(self, specification: Specification) -> Fit:
        """Raises UnfittableError when the data cannot bear the model."""
        check_has_failures(self.data)
        clock, clock_fits = self._clock(specification)
        if specification.curve is THREE_TIER:
            if self.layers:
                fit = tiers.fit_labelled(specification, self.method, self.data, self.layers, clock)
            else:
                fit = tiers.fit_unlabelled(specification, self.method, self.data, self._objective, clock)
        else:
            fit = self._fit_curve(specification, clock)
        if clock_fits:
            return replace(fit, clock_fits=clock_fits, clock_parameters=clock_fits[0].solution.parameters())
        if isinstance(clock, CurveClock):
            given = {name: specification.fixed.get(name, 1.0) for name in clock.curve.names}
            return replace(fit, clock_parameters=given)
        return fit

    def _fit_curve(self, specification: Specification, clock: Clock | Curve) -> Fit:
        curve, fixed = specification.curve, specification.fixed
        problem = Problem(curve, self._objective, clock, fixed, amplitude_anchor(curve, fixed))
        solution = solve_supported(problem, self.data, self.method)
        if solution.growth.total < specification.least_total:
            held = replace(problem, anchor=Anchor("total", math.log(specification.least_total)))
            solution = solve_supported(held, self.data, self.method)
        return Fit(
            specification,
            self.method,
            self.data,
            solution.growth,
            [solution],
            solution.parameters(),
            solution.clock_parameters(),
        )

    def _clock(self, specification: Specification) -> tuple[Clock | Curve, list[ClockFit]]:
        """A known clock, or the curve of one that has to be fitted together with the failures."""
        name, fixed = specification.clock, specification.fixed
        if name == TIME:
            return ELAPSED_TIME, []
        what = "effort" if name in EFFORT_CLOCKS else "usage"
        amounts: Array | None = getattr(self.data, what, None)
        if amounts is None:
            if name in (OBSERVED_EFFORT, AUTO_EFFORT):
                raise UnfittableError(f"The {name} clock needs the effort in each period; add data.effort.")
            curve = CLOCK_CURVES[name]
            return (curve if curve.free(fixed) else given_clock(curve, fixed)), []
        assert isinstance(self.data, FailureCounts)
        if not amounts.any():
            raise UnfittableError(f"The recorded {what} is 0 in every period; record it, or use the time clock.")
        if name == OBSERVED_EFFORT:
            return recorded(self.data.period_ends, amounts), []
        fits = self._fit_clocks(EFFORT_CURVES if name == AUTO_EFFORT else [CLOCK_CURVES[name]], amounts, fixed)
        return fits[0].clock, fits

    def _fit_clocks(self, curves: Sequence[Curve], amounts: Array, fixed: Mapping[str, float]) -> list[ClockFit]:
        fits, refusals = [], []
        for curve in curves:
            own = {name: value for name, value in fixed.items() if name in curve.names}
            key = (curve.name, *sorted(own.items()))
            try:
                if key not in self._clock_fits:
                    self._clock_fits[key] = fit_clock(curve, self.data.points, amounts, own)
                fits.append(self._clock_fits[key])
            except UnfittableError as refusal:
                refusals.append(refusal)
        if not fits:
            raise refusals[0]
        return sorted(fits, key=lambda fit: fit.rank)


def given_clock(curve: Curve, parameters: Mapping[str, float]) -> CurveClock:
    """An effort or usage curve with the caller's parameters. Its amplitude is 1 unless given."""
    return CurveClock(curve, curve.values([], 1, parameters), float(np.log(parameters.get(curve.amplitude, 1))))
