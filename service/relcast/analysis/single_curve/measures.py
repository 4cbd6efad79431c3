"""Measures of one fit at chosen times."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from relcast.analysis.data_checks import warn_if_unsupported
from relcast.analysis.single_curve.selection import apply_planned_effort, follows_plan
from relcast.calendar import Calendar
from relcast.domain.curves import sde_logistic
from relcast.domain.curves.imperfect_debugging import IMPERFECT_DEBUGGING, compute_debugging_state
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.models.mean_value import LayeredModel, MeanValueFunction, Model, resume_layers
from relcast.domain.models.measures import (
    compute_measures,
    find_time_to_intensity,
    find_time_to_reliability,
    find_time_to_remaining,
)
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.schemas.measures import (
    Debugging,
    LayerMeasures,
    Measures,
    MeasuresAt,
    MeasuresRequest,
    NoiseBand,
    TargetReached,
)
from relcast.text import about_fits, about_models


def measure_fit(fit: FittedModel, request: MeasuresRequest, calendar: Calendar, level: float) -> Measures:
    model = resume_layers(fit.model.retimed(apply_planned_effort(fit, request.planned_effort)))
    warnings = warn_if_unsupported(fit.data)
    if request.planned_effort and not follows_plan(fit):
        warnings.append(about_fits.PLANNED_EFFORT_IGNORED())
    if math.isfinite(model.clock.limit):
        warnings.append(about_fits.MEASURES_ON_BOUNDED_CLOCK())
    if fit.at_boundary:
        warnings.append(about_fits.MEASURES_AT_LIMIT())
    if left_out := [layer.name for layer in fit.layers if layer.model_index is None]:
        warnings.append(about_fits.LAYERS_LEFT_OUT(layers=left_out))
    if unlisted := [layer.name for layer in fit.layers if layer.data is None and not math.isfinite(layer.total)]:
        warnings.append(about_fits.LAYERS_NOT_LISTED(layers=unlisted))
    return Measures(
        model=fit.specification.curve.name,
        clock=fit.specification.clock,
        covariates=fit.specification.covariates,
        mission_time=request.mission_time,
        points=[
            _measure_at(fit, model, time, request.mission_time, calendar, level)
            for time in request.at or [fit.data.end]
        ],
        targets=_find_target_times(fit, model, request, calendar),
        warnings=warnings,
    )


def _measure_at(
    fit: FittedModel, model: Model, time: float, mission: float, calendar: Calendar, level: float
) -> MeasuresAt:
    layers = None
    if isinstance(model, LayeredModel):
        layers = [
            LayerMeasures(name=layer.name, **_measure_values(fit, model.parts[layer.model_index], time, mission))
            for layer in fit.layers
            if layer.model_index is not None and (layer.solution or math.isfinite(layer.total))
        ]
    return MeasuresAt(
        time=time,
        date=calendar.date(time),
        debugging=measure_debugging(fit, model, time),
        noise=measure_noise(fit, model, time, level),
        layers=layers,
        **_measure_values(fit, model, time, mission),
    )


def _explain_unknown_future(fit: FittedModel) -> str:
    names = fit.specification.covariates
    return about_models.NEEDS_PLANNED_COVARIATES(names=names) if names else about_fits.NEEDS_PLANNED_EFFORT()


def _measure_values(fit: FittedModel, model: Model, time: float, mission: float) -> dict[str, Any]:
    found = compute_measures(model, time, mission, fit.data.end)
    unknown = [_explain_unknown_future(fit)] if math.isnan(model.mean(time + mission)) else []
    reasons = {
        about_fits.REMAINING_UNBOUNDED: math.isinf(found.remaining_faults),
        about_fits.GENERATION_UNKNOWN: isinstance(model, MeanValueFunction) and not model.generation_known,
        about_fits.MTBF_UNBOUNDED: math.isinf(found.mtbf),
        about_fits.RATE_UNDEFINED: not math.isfinite(found.intensity) and not math.isnan(model.mean(time)),
        about_fits.NO_MEDIAN: math.isinf(found.median_time_to_failure),
    }
    return asdict(found) | {"reasons": unknown + [reason() for reason, applies in reasons.items() if applies]}


def measure_debugging(fit: FittedModel, model: Model, time: float) -> Debugging | None:
    if fit.specification.curve is not IMPERFECT_DEBUGGING:
        return None
    state = compute_debugging_state(float(model.mean(time)), *(fit.parameters[name] for name in ("a", "alpha", "p")))
    return Debugging(time=time, **asdict(state))


@ignore_float_errors
def measure_noise(fit: FittedModel, model: Model, time: float, level: float) -> NoiseBand | None:
    # Scaled by covariates it is another curve, whose noise has no closed form.
    if not isinstance(model, MeanValueFunction) or model.curve is not sde_logistic.SDE_LOGISTIC:
        return None
    arguments = (model.clock.reading(np.float64(time)), model.total, *model.values)
    lower, median, upper = (float(sde_logistic.quantile(0.5 + side * level / 2, *arguments)) for side in (-1, 0, 1))
    variance = float(sde_logistic.variance(*arguments))
    return NoiseBand(
        time=time, mean=float(model.mean(time)), variance=variance, median=median, lower=lower, upper=upper
    )


def _find_target_times(
    fit: FittedModel, model: Model, request: MeasuresRequest, calendar: Calendar
) -> list[TargetReached]:
    reached, typical = [], fit.data.end
    if value := request.target_reliability:
        reached.append(("reliability", value, find_time_to_reliability(model, value, request.mission_time, typical)))
    if value := request.target_intensity:
        reached.append(("intensity", value, find_time_to_intensity(model, value, typical)))
    if value := request.target_remaining_faults:
        reached.append(("remaining_faults", value, find_time_to_remaining(model, value, typical)))
    unknown, never = _explain_unknown_future(fit), about_fits.TARGET_NEVER_REACHED()
    return [
        TargetReached(
            target=name,
            value=value,
            time=time,
            date=calendar.date(time),
            reason=unknown if math.isnan(time) else never if math.isinf(time) else None,
        )
        for name, value, time in reached
    ]
