"""Fits models to one set of failure data. This is the one place that knows which search suits which kind of model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relcast.domain.clocks import AUTO_EFFORT, CLOCK_CURVES, EFFORT_CLOCKS, OBSERVED_EFFORT, TIME
from relcast.domain.clocks.effort import EFFORT_CURVES
from relcast.domain.clocks.readings import ELAPSED_TIME, Clock, CurveClock, make_recorded_clock
from relcast.domain.curves.change_point import CHANGE_POINT
from relcast.domain.curves.covariates import make_covariate_curve
from relcast.domain.curves.definition import Curve, ModelDefinition
from relcast.domain.curves.period_hazards import PeriodHazard
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.data import Array, CovariateSchedule, FailureCounts, Failures
from relcast.domain.fitting.data_checks import check_abilities, check_and_solve, check_has_failures
from relcast.domain.fitting.objectives import Method, Objective, UnmergedCountsLikelihood, make_objective
from relcast.domain.fitting.problem import Anchor, FittingProblem, Quantity, make_amplitude_anchor
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.change_point_fits import fit_change_point
from relcast.domain.inference.clock_fitting import FittedClock, compute_clock_weights, fit_clock
from relcast.domain.inference.covariate_fits import (
    check_covariates,
    check_distance_from_zero,
    fit_best_subset,
    list_covariate_starts,
)
from relcast.domain.inference.fitted_model import FittedModel, LayerData, Specification
from relcast.domain.inference.gap_fits import fit_gaps
from relcast.domain.inference.layers import fit_labelled_layers, fit_unlabelled_layers
from relcast.domain.models.gap_laws import GapLaw
from relcast.domain.models.mean_value import LayeredModel
from relcast.domain.models.simulation import simulate_failures
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.text import about_fits, about_models


@dataclass(frozen=True, eq=False)
class Estimator:
    """Fits any number of models to the same data. An effort curve is fitted once, however many models run on it."""

    data: Failures
    method: Method = "mle"
    weights: Array | None = None
    layers: Sequence[LayerData] = ()
    _clock_fits: dict[object, FittedClock] = field(default_factory=dict)
    # Each covariate's values in the periods to come.
    planned_covariates: Mapping[str, Sequence[float]] = field(default_factory=dict)
    # For data that was cut short: the whole, whose later covariates stand in for a plan.
    uncut: Failures | None = None

    @cached_property
    def _objective(self) -> Objective:
        return make_objective(self.data, self.method, self.weights)

    def until(self, time: float) -> "Estimator":
        """The estimator as it would have stood at an earlier time, with its layers' windows unchanged."""
        data = self.data.until(time)
        layers = [replace(layer, failures=layer.failures.until(time)) for layer in self.layers]
        weights = None if self.weights is None else self.weights[: len(data.points)]
        return Estimator(data, self.method, weights, layers, uncut=self.uncut or self.data)

    def replicate(self, fit: FittedModel, random: np.random.Generator, dispersion: float = 1.0) -> "Estimator":
        """Give the estimator of other data, simulated from one of this estimator's fits."""
        data = simulate_failures(fit.model, fit.data, random, dispersion)
        layers = list(self.layers)
        if isinstance(fit.model, LayeredModel):
            for index, (layer, fitted) in enumerate(zip(layers, fit.layers, strict=False)):
                if fitted.model_index is not None:
                    drawn = simulate_failures(fit.model.parts[fitted.model_index], layer.failures, random, dispersion)
                    layers[index] = replace(layer, failures=drawn)
        # Every replicate has the same effort, so its fits are kept. A caller's weights fit only the original times.
        weights = self.weights if len(data.points) == len(fit.data.points) else None
        return replace(self, data=data, layers=layers, weights=weights)

    @ignore_float_errors
    def fit(self, specification: Specification) -> FittedModel:
        """Raises UnfittableError when the data cannot bear the model."""
        model = specification.curve
        check_has_failures(self.data)
        check_abilities(model.abilities, self.data, self.method)
        if isinstance(model, GapLaw):
            return fit_gaps(specification, model, self.data)
        if model is CHANGE_POINT:
            return fit_change_point(specification, self.data, self._fit_on_clock)
        if specification.covariates:
            return self._fit_with_covariates(specification)
        return self._fit_on_clock(specification)

    def make_curve(self, model: ModelDefinition, covariates: Sequence[str] = ()) -> Curve:
        """Give the curve that a model stands for on this data, with these covariates and their plan."""
        if isinstance(model, PeriodHazard):
            assert isinstance(self.data, FailureCounts)
            if not self.data.has_equal_periods:
                raise UnfittableError(about_models.NEEDS_EQUAL_PERIODS())
            model = model.to_curve(self.data.end / len(self.data.counts))
        assert isinstance(model, Curve)
        if not covariates:
            return model
        whole = self.uncut or self.data
        assert isinstance(whole, FailureCounts)
        schedule = CovariateSchedule(whole.edges, whole.covariates).select(covariates, self.planned_covariates)
        return make_covariate_curve(model, covariates, schedule, len(self.data.points))

    def _fit_with_covariates(self, specification: Specification) -> FittedModel:
        data, names, fixed = self.data, specification.covariates, specification.fixed
        assert isinstance(data, FailureCounts)
        if specification.selects_covariates:
            return fit_best_subset(specification, data, self.fit)
        check_covariates(data, names)
        check_distance_from_zero(data, names, self.make_curve(specification.curve))
        curve = self.make_curve(specification.curve, names)
        objective = UnmergedCountsLikelihood(data.edges, data.counts) if self.method == "mle" else self._objective
        problem = FittingProblem(curve, objective, ELAPSED_TIME, fixed, make_amplitude_anchor(curve, fixed))
        solution = check_and_solve(problem, data, self.method, list_covariate_starts(problem, data, names))
        return FittedModel(specification, self.method, data, solution.growth, [solution], solution.parameters(), {})

    def _fit_on_clock(self, specification: Specification) -> FittedModel:
        clock, clock_fits = self._resolve_clock(specification)
        if specification.curve is THREE_TIER:
            if self.layers:
                fit = fit_labelled_layers(specification, self.method, self.data, self.layers, clock)
            else:
                fit = fit_unlabelled_layers(specification, self.method, self.data, self._objective, clock)
        else:
            fit = self._fit_curve(specification, clock)
        if clock_fits:
            return replace(fit, clock_fits=clock_fits, clock_parameters=clock_fits[0].solution.parameters())
        if isinstance(clock, CurveClock):
            given = {name: specification.fixed.get(name, 1.0) for name in clock.curve.names}
            return replace(fit, clock_parameters=given)
        return fit

    def _fit_curve(self, specification: Specification, clock: Clock | Curve) -> FittedModel:
        curve, fixed = self.make_curve(specification.curve), specification.fixed
        problem = FittingProblem(curve, self._objective, clock, fixed, make_amplitude_anchor(curve, fixed))
        solution = check_and_solve(problem, self.data, self.method)
        if specification.least_total and solution.growth.count_faults_left(0.0) < specification.least_total:
            # Faults carried in are there from the start, so those that fixes add cannot stand in for them.
            at_start: Quantity = "amplitude" if curve.generation_parameter else "total"
            held = replace(problem, anchor=Anchor(at_start, math.log(specification.least_total)))
            solution = check_and_solve(held, self.data, self.method)
        return FittedModel(
            specification,
            self.method,
            self.data,
            solution.growth,
            [solution],
            solution.parameters(),
            solution.clock_parameters(),
        )

    def _resolve_clock(self, specification: Specification) -> tuple[Clock | Curve, list[FittedClock]]:
        """A known clock, or the curve of one that has to be fitted together with the failures."""
        name, fixed = specification.clock, specification.fixed
        if name == TIME:
            return ELAPSED_TIME, []
        what = "effort" if name in EFFORT_CLOCKS else "usage"
        amounts: Array | None = getattr(self.data, what, None)
        if amounts is None:
            if name in (OBSERVED_EFFORT, AUTO_EFFORT):
                raise UnfittableError(about_fits.CLOCK_NEEDS_EFFORT(clock=name))
            curve = CLOCK_CURVES[name]
            return (curve if curve.free(fixed) else make_given_clock(curve, fixed)), []
        assert isinstance(self.data, FailureCounts)
        if not amounts.any():
            raise UnfittableError(about_fits.CLOCK_NEVER_RAN(amount=what))
        if name == OBSERVED_EFFORT:
            return make_recorded_clock(self.data.period_ends, amounts), []
        fits = self._fit_clocks(EFFORT_CURVES if name == AUTO_EFFORT else [CLOCK_CURVES[name]], amounts, fixed)
        return fits[0].clock, fits

    def _fit_clocks(self, curves: Sequence[Curve], amounts: Array, fixed: Mapping[str, float]) -> list[FittedClock]:
        fits, refusals, weights = [], [], None
        if self.method == "wlse":
            weights = compute_clock_weights(amounts) if self.weights is None else self.weights
        for curve in curves:
            own = {name: value for name, value in fixed.items() if name in curve.names}
            key = (curve.name, *sorted(own.items()))
            try:
                if key not in self._clock_fits:
                    self._clock_fits[key] = fit_clock(curve, self.data.points, amounts, own, weights)
                fits.append(self._clock_fits[key])
            except UnfittableError as refusal:
                refusals.append(refusal)
        if not fits:
            raise refusals[0]
        return sorted(fits, key=lambda fit: fit.rank)


def make_given_clock(curve: Curve, parameters: Mapping[str, float]) -> CurveClock:
    """An effort or usage curve with the caller's parameters. Its amplitude is 1 unless given."""
    return CurveClock(curve, curve.values([], 1, parameters), float(np.log(parameters.get(curve.amplitude, 1))))
