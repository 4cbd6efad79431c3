"""Three-tier fits: `m = a sum (1 - r_i) (1 - exp(-b_i t_i))`.

With layer labels the likelihood is a product over the layers, and each `a_i = a (1 - r_i)` is free, so its maximum is
each layer's own Goel-Okumoto fit. Without labels the sum is fitted as one curve and then taken apart.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from relcast.domain.clocks.readings import Clock, Window, WindowClock
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.curves.three_tier import LAYER_NAMES, THREE_TIER, layer_shares, three_tier
from relcast.domain.data import FailureCounts, Failures, FailureTimes
from relcast.domain.family import Curve
from relcast.domain.fit import Fit, LayerData, LayerFit, Specification
from relcast.domain.fitting.objectives import Method, Objective, objective_for
from relcast.domain.fitting.problem import Problem
from relcast.domain.fitting.solution import MOST_EXTRAPOLATION, Solution, UnfittableError
from relcast.domain.fitting.support import check_has_failures, solve_supported
from relcast.domain.growth import Growth, Layered


def fit_labelled(
    specification: Specification, method: Method, data: Failures, layers: Sequence[LayerData], clock: Clock | Curve
) -> Fit:
    known = _known(clock, "Layer windows")
    fits: list[LayerFit] = []
    parts: list[tuple[Growth, Window]] = []
    for number, layer in enumerate(layers, 1):
        fixed = {"b": rate} if (rate := specification.fixed.get(f"b{number}")) else {}
        try:
            solution = _solve_layer(layer, method, known, fixed)
        except UnfittableError as refusal:
            fits.append(
                LayerFit(layer.name, layer.window, math.nan, math.nan, None, layer.failures, None, str(refusal))
            )
            continue
        total, rate = solution.parameters().values()
        fits.append(LayerFit(layer.name, layer.window, total, rate, len(parts), layer.failures, solution))
        parts.append((solution.growth, layer.window))
    if not parts:
        raise UnfittableError(f"No layer can be fitted. {fits[0].reason}")
    solutions = [fit.solution for fit in fits if fit.solution]
    parameters = _parameters(fits, specification.fixed)
    return Fit(specification, method, data, Layered(parts, known), solutions, parameters, {}, layers=fits)


def _solve_layer(layer: LayerData, method: Method, clock: Clock, fixed: Mapping[str, float]) -> Solution:
    check_has_failures(layer.failures)
    problem = Problem(GOEL_OKUMOTO, objective_for(layer.failures, method), WindowClock(clock, layer.window), fixed)
    return solve_supported(problem, _within(layer.failures, layer.window), method)


def _within(data: Failures, window: Window) -> Failures:
    if isinstance(data, FailureTimes):
        return data
    inside = (data.period_ends > window.start) & (data.edges[:-1] < window.end)
    return FailureCounts(data.period_ends[inside], data.counts[inside])


def fit_unlabelled(
    specification: Specification, method: Method, data: Failures, objective: Objective, clock: Clock | Curve
) -> Fit:
    curve, windows = THREE_TIER, [Window()] * 3
    if specification.phase_ends:
        if specification.phase_ends[1] >= data.end:
            raise UnfittableError("The third phase has not begun by the end of the data; correct phase_ends.")
        windows = [Window(*span, data.end) for span in pairwise([0.0, *specification.phase_ends, math.inf])]
        readings = _known(clock, "Phases").reading(np.array([0.0, *specification.phase_ends]))
        curve = three_tier(list(pairwise([*readings.tolist(), math.inf])))
    solution = solve_supported(Problem(curve, objective, clock, specification.fixed), data, method)
    fits, parts = [], []
    for index, (name, window) in enumerate(zip(LAYER_NAMES, windows, strict=True)):
        part = _layer(solution.growth, index)
        total = solution.determined(lambda growth, at=index: _layer(growth, at).total)  # type: ignore[misc]
        rate = solution.determined(lambda growth, at=index: _layer(growth, at).values[0])  # type: ignore[misc]
        if not total < MOST_EXTRAPOLATION * data.failures:
            total, part = math.nan, replace(part, boundless=solution.growth.boundless)
        fits.append(LayerFit(name, window, total, rate, index))
        parts.append((part, window))
    if solution.growth.boundless:
        parts[-1] = (replace(parts[-1][0], boundless=True), windows[-1])
    model = Layered(parts, solution.growth.clock)
    parameters = _parameters(fits, specification.fixed)
    return Fit(specification, method, data, model, [solution], parameters, solution.clock_parameters(), layers=fits)


def _layer(system: Growth, index: int) -> Growth:
    b3, b2, b1, share2, share1 = system.values
    return Growth(
        GOEL_OKUMOTO, [(b1, b2, b3)[index]], system.log_amplitude + np.log(layer_shares(share1, share2)[index])
    )


def _known(clock: Clock | Curve, what: str) -> Clock:
    if isinstance(clock, Curve):
        raise UnfittableError(f"{what} need a known clock; record its effort or usage, or use the time clock.")
    return clock


def _parameters(layers: Sequence[LayerFit], fixed: Mapping[str, float]) -> dict[str, float]:
    """Each `a_i` and `b_i`; also `a` and each `r_i` when the caller has fixed one of those."""
    numbered = list(enumerate(layers, 1))
    parameters = {f"a{number}": layer.total for number, layer in numbered}
    parameters |= {f"b{number}": layer.rate for number, layer in numbered}
    from_factors = (layer.total / (1 - fixed[f"r{number}"]) for number, layer in numbered if f"r{number}" in fixed)
    if (a := fixed.get("a", next(from_factors, None))) is None:
        return parameters
    return {"a": a} | parameters | {f"r{number}": 1 - layer.total / a for number, layer in numbered}
