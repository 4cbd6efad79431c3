"""Chooses the reason for a fit's status, and the notes on its parameters."""

import math

from relcast.domain.clocks import CLOCK_CURVES, EFFORT_CLOCKS, OBSERVED_EFFORT
from relcast.domain.curves.definition import EXPONENTIAL, LINE, LOGARITHM, ModelDefinition
from relcast.domain.curves.imperfect_debugging import IMPERFECT_DEBUGGING
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.inference.fitted_model import FittedModel, Optimum
from relcast.domain.inference.intervals import Interval
from relcast.schemas.base import Estimate
from relcast.text import about_fits


def to_estimate(interval: Interval, curve: ModelDefinition, *, asked: bool) -> Estimate:
    """Convert an interval of faults, with the reason for any null. `asked` says whether its ends were wanted."""
    reason = None
    if not math.isfinite(interval.estimate):
        reason = about_fits.NO_LEVELLING() if curve.has_total else about_fits.NO_FINITE_TOTAL()
    elif math.isinf(interval.upper):
        reason = about_fits.NO_UPPER_END()
    elif asked and math.isnan(interval.upper):
        reason = about_fits.NO_FREEDOM()
    return Estimate(estimate=interval.estimate, lower=interval.lower, upper=interval.upper, reason=reason)


def to_parameter_estimate(interval: Interval, fit: FittedModel) -> Estimate:
    """Convert a parameter's interval, with the reason for any end that is null."""
    reason = None
    if math.isinf(interval.lower) and math.isinf(interval.upper):
        reason = about_fits.PARAMETER_OPEN()
    elif math.isinf(interval.lower):
        reason = about_fits.PARAMETER_OPEN_BELOW()
    elif math.isinf(interval.upper):
        reason = about_fits.PARAMETER_OPEN_ABOVE()
    elif math.isnan(interval.lower) or math.isnan(interval.upper):
        irregular = fit.at_boundary or any(solution.merged for solution in fit.solutions)
        reason = about_fits.PARAMETER_AT_BOUNDARY() if irregular else about_fits.PARAMETER_OPEN()
    return Estimate(estimate=interval.estimate, lower=interval.lower, upper=interval.upper, reason=reason)


def explain_boundary(solution: Optimum, parameters: dict[str, float], what: str = "total") -> str | None:
    """Say why a solution is at a boundary, and what that leaves open. `what` names the curve's total."""
    if not solution.at_boundary:
        return None
    if limits := list(dict.fromkeys(solution.limits.values())):
        # A line is the only curve that is a limit of both.
        cause = about_fits.AT_LIMIT(limits=[LINE] if set(limits) == {EXPONENTIAL, LOGARITHM} else limits)
    elif solution.growth.boundless and not solution.on_ridge:
        cause = about_fits.NEAR_LIMIT()
    else:
        cause = about_fits.ON_RIDGE()
    effects = [about_fits.IS_UNBOUNDED(what=what)] if solution.growth.boundless else []
    if names := [name for name, value in parameters.items() if not math.isfinite(value)]:
        effects.append(about_fits.UNDETERMINED(parameters=names))
    return cause.followed_by(*effects, about_fits.CRITERIA_HOLD())


def explain_fit_status(fit: FittedModel) -> str | None:
    if solution := fit.sole_solution:
        parameters = {**fit.parameters, **({} if fit.clock_fits else fit.clock_parameters)}
        return explain_boundary(solution, parameters)
    if names := [layer.name for layer in fit.layers if layer.solution and layer.solution.at_boundary]:
        return about_fits.LAYERS_AT_LIMIT(layers=names)
    return None


def list_fit_notes(fit: FittedModel) -> list[str]:
    """Note which parameters were fixed or merged, and anything else that changes how the numbers read."""
    curve, notes = fit.specification.curve, fit.list_notes()
    if curve is IMPERFECT_DEBUGGING and "p" not in fit.specification.fixed:
        notes.append(about_fits.FIX_CHANCE_FIXED())
    notes += [about_fits.PARAMETER_MERGED(name=name) for solution in fit.solutions for name in solution.merged]
    if curve is THREE_TIER:
        notes += _list_layer_notes(fit)
    notes += _list_clock_notes(fit)
    if not math.isfinite(fit.information.log_likelihood):
        notes.append(about_fits.NO_LIKELIHOOD())
    return notes


def _list_layer_notes(fit: FittedModel) -> list[str]:
    notes: list[str] = []
    if "a" not in fit.parameters:
        notes.append(about_fits.ONLY_LAYER_TOTALS())
    elif negative := [name for name, value in fit.parameters.items() if name.startswith("r") and value < 0]:
        notes.append(about_fits.NEGATIVE_FACTOR(parameters=negative))
    if left_out := [layer.name for layer in fit.layers if layer.model_index is None]:
        notes.append(about_fits.LAYERS_LEFT_OUT(layers=left_out))
    if not any(layer.data for layer in fit.layers):
        notes.append(about_fits.LAYERS_BY_RATE())
    return notes


def _list_clock_notes(fit: FittedModel) -> list[str]:
    name, notes = fit.specification.clock, list[str]()
    if name == OBSERVED_EFFORT:
        notes.append(about_fits.EFFORT_GOES_ON())
    if name in CLOCK_CURVES and not fit.clock_fits and CLOCK_CURVES[name].amplitude not in fit.specification.fixed:
        amount = "effort" if name in EFFORT_CLOCKS else "usage"
        notes.append(about_fits.CLOCK_FITTED_JOINTLY(amount=amount, scale=CLOCK_CURVES[name].amplitude))
    if name == "project_usage":
        notes.append(about_fits.INITIAL_USAGE_DROPS_OUT())
    return notes
