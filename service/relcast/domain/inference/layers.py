"""Three-tier fits: `m = a sum (1 - r_i) (1 - exp(-b_i t_i))`.

With layer labels the likelihood is a product over the layers, and each `a_i = a (1 - r_i)` is free, so its maximum is
each layer's own Goel-Okumoto fit. Without labels the sum is fitted as one curve and then taken apart.
"""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from relcast.domain.clocks.readings import Clock, Window, WindowClock
from relcast.domain.curves.definition import NEAR_ZERO, Curve
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.curves.three_tier import LAYER_NAMES, THREE_TIER, layer_shares, make_three_tier_curve
from relcast.domain.data import FailureCounts, Failures, FailureTimes
from relcast.domain.fitting.data_checks import check_and_solve, check_has_failures
from relcast.domain.fitting.objectives import Method, Objective, default_weights, make_objective
from relcast.domain.fitting.problem import FittingProblem
from relcast.domain.fitting.solution import MOST_EXTRAPOLATION, Solution, UnfittableError
from relcast.domain.inference.fitted_model import FittedLayer, FittedModel, LayerData, Specification
from relcast.domain.models.mean_value import LayeredModel, MeanValueFunction
from relcast.text import about_fits
from relcast.text.messages import Reason


def fit_labelled_layers(
    specification: Specification, method: Method, data: Failures, layers: Sequence[LayerData], clock: Clock | Curve
) -> FittedModel:
    known = _require_known_clock(clock, about_fits.WINDOWS_NEED_CLOCK)
    fits: list[FittedLayer] = []
    parts: list[tuple[MeanValueFunction, Window]] = []
    for number, layer in enumerate(layers, 1):
        fixed = {"b": rate} if (rate := specification.fixed.get(f"b{number}")) else {}
        solution, total, rate, reason = None, math.nan, math.nan, None
        try:
            solution = _solve_layer(layer, method, known, fixed)
            total, rate = solution.parameters().values()
        except UnfittableError as refusal:
            reason = refusal.reason
            if layer.failures.failures:
                solution = _solve_at_constant_rate(layer, method, known, reason)
        index = len(parts) if solution else None
        fits.append(FittedLayer(layer.name, layer.window, total, rate, index, layer.failures, solution, reason))
        if solution:
            parts.append((solution.growth, layer.window))
    if all(fit.reason for fit in fits):
        raise UnfittableError(about_fits.NO_LAYER_FITS(cause=fits[0].reason))
    solutions = [fit.solution for fit in fits if fit.solution]
    parameters = _name_parameters(fits, specification.fixed)
    return FittedModel(specification, method, data, LayeredModel(parts, known), solutions, parameters, {}, layers=fits)


def _solve_layer(layer: LayerData, method: Method, clock: Clock, fixed: Mapping[str, float]) -> Solution:
    check_has_failures(layer.failures)
    data = _cut_to_window(layer.failures, layer.window)
    # Outside the window the cumulative count only repeats itself, which least squares would take for more evidence.
    weights = default_weights(layer.failures, method) * np.isin(layer.failures.points, data.points)
    objective = make_objective(layer.failures, method, weights)
    problem = FittingProblem(GOEL_OKUMOTO, objective, WindowClock(clock, layer.window), fixed)
    return check_and_solve(problem, data, method)


def _solve_at_constant_rate(layer: LayerData, method: Method, clock: Clock, cause: str) -> Solution:
    """Fit the curve's limit as b tends to 0, to failures too few to show a trend.

    Leaving the layer out instead would drop its failures from every figure of the system.
    """
    span = WindowClock(clock, layer.window).reading(np.float64(layer.failures.end))
    with contextlib.suppress(UnfittableError):
        if span > 0:
            return _solve_layer(layer, method, clock, {"b": NEAR_ZERO / span})
    raise UnfittableError(about_fits.LAYER_NOT_FITTED(layer=layer.name, cause=cause))


def isolate_layer(fit: FittedModel, layer: FittedLayer) -> FittedModel | None:
    """Give a labelled layer as a Goel-Okumoto fit to its own failures in its own window; None if it has no fit."""
    if layer.solution is None or layer.data is None:
        return None
    specification = Specification(GOEL_OKUMOTO, fit.specification.clock)
    data, parameters = _cut_to_window(layer.data, layer.window), {"a": layer.total, "b": layer.rate}
    return FittedModel(specification, fit.method, data, layer.solution.growth, [layer.solution], parameters, {})


def _cut_to_window(data: Failures, window: Window) -> Failures:
    if isinstance(data, FailureTimes):
        return data
    inside = (data.period_ends > window.start) & (data.edges[:-1] < window.end)
    return FailureCounts(data.period_ends[inside], data.counts[inside])


def fit_unlabelled_layers(
    specification: Specification, method: Method, data: Failures, objective: Objective, clock: Clock | Curve
) -> FittedModel:
    curve, windows = THREE_TIER, [Window()] * 3
    if specification.phase_ends:
        if specification.phase_ends[1] >= data.end:
            raise UnfittableError(about_fits.THIRD_PHASE_NOT_BEGUN())
        windows = [Window(*span, data.end) for span in pairwise([0.0, *specification.phase_ends, math.inf])]
        readings = _require_known_clock(clock, about_fits.PHASES_NEED_CLOCK).reading(
            np.array([0.0, *specification.phase_ends])
        )
        curve = make_three_tier_curve(list(pairwise([*readings.tolist(), math.inf])))
    solution = check_and_solve(FittingProblem(curve, objective, clock, specification.fixed), data, method)
    fits, parts = [], []
    for index, (name, window) in enumerate(zip(LAYER_NAMES, windows, strict=True)):
        part = _extract_layer(solution.growth, index)
        total = solution.determined(lambda growth, at=index: _extract_layer(growth, at).total)  # type: ignore[misc]
        rate = solution.determined(lambda growth, at=index: _extract_layer(growth, at).values[0])  # type: ignore[misc]
        if not total < MOST_EXTRAPOLATION * data.failures:
            total, part = math.nan, replace(part, boundless=solution.growth.boundless)
        fits.append(FittedLayer(name, window, total, rate, index))
        parts.append((part, window))
    if solution.growth.boundless:
        parts[-1] = (replace(parts[-1][0], boundless=True), windows[-1])
    model = LayeredModel(parts, solution.growth.clock)
    parameters = _name_parameters(fits, specification.fixed)
    return FittedModel(
        specification, method, data, model, [solution], parameters, solution.clock_parameters(), layers=fits
    )


def _extract_layer(system: MeanValueFunction, index: int) -> MeanValueFunction:
    b3, b2, b1, share2, share1 = system.values
    return MeanValueFunction(
        GOEL_OKUMOTO, [(b1, b2, b3)[index]], system.log_amplitude + np.log(layer_shares(share1, share2)[index])
    )


def _require_known_clock(clock: Clock | Curve, otherwise: Reason) -> Clock:
    if isinstance(clock, Curve):
        raise UnfittableError(otherwise())
    return clock


def _name_parameters(layers: Sequence[FittedLayer], fixed: Mapping[str, float]) -> dict[str, float]:
    """Each `a_i` and `b_i`; also `a` and each `r_i` when the caller has fixed one of those."""
    numbered = list(enumerate(layers, 1))
    parameters = {f"a{number}": layer.total for number, layer in numbered}
    parameters |= {f"b{number}": layer.rate for number, layer in numbered}
    from_factors = (layer.total / (1 - fixed[f"r{number}"]) for number, layer in numbered if f"r{number}" in fixed)
    if (a := fixed.get("a", next(from_factors, None))) is None:
        return parameters
    return {"a": a} | parameters | {f"r{number}": 1 - layer.total / a for number, layer in numbered}
