"""Measures of one fit at chosen times."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from relcast.analysis.doubts import unsupported
from relcast.analysis.setup import PLAN_IGNORED, follows_plan, planned
from relcast.domain import measures as questions
from relcast.domain.calendar import Calendar
from relcast.domain.curves import sde_logistic
from relcast.domain.curves.imperfect_debugging import IMPERFECT_DEBUGGING, debugging
from relcast.domain.family import quietly
from relcast.domain.fit import Fit
from relcast.domain.growth import Growth, Layered, Model
from relcast.schemas.measures import (
    Debugging,
    LayerMeasures,
    Measures,
    MeasuresAt,
    MeasuresRequest,
    NoiseBand,
    TargetReached,
)

NEEDS_PLAN = "The effort after the data's end is not known; give planned_effort."


def measures(fit: Fit, request: MeasuresRequest, calendar: Calendar, level: float) -> Measures:
    model = fit.model.retimed(planned(fit, request.planned_effort))
    warnings = unsupported(fit.data)
    if request.planned_effort and not follows_plan(fit):
        warnings.append(PLAN_IGNORED)
    if math.isfinite(model.clock.limit):
        warnings.append("This clock comes to a stop, so failures also become rare because effort or use runs out.")
    if fit.at_boundary:
        warnings.append("The fit is at a limit of its family, so measures far from the data are only that limit's.")
    return Measures(
        model=fit.specification.curve.name,
        clock=fit.specification.clock,
        mission_time=request.mission_time,
        points=[
            _point(fit, model, time, request.mission_time, calendar, level) for time in request.at or [fit.data.end]
        ],
        targets=_targets(model, request, fit.data.end, calendar),
        warnings=warnings,
    )


def _point(fit: Fit, model: Model, time: float, mission: float, calendar: Calendar, level: float) -> MeasuresAt:
    layers = None
    if isinstance(model, Layered):
        layers = [
            LayerMeasures(name=layer.name, **_values(model.parts[layer.model_index], time, mission, fit.data.end))
            for layer in fit.layers
            if layer.model_index is not None and (layer.solution or math.isfinite(layer.total))
        ]
    return MeasuresAt(
        time=time,
        date=calendar.date(time),
        debugging=debugging_at(fit, model, time),
        noise=noise_at(fit, model, time, level),
        layers=layers,
        **_values(model, time, mission, fit.data.end),
    )


def _values(model: Model, time: float, mission: float, typical: float) -> dict[str, Any]:
    found = questions.measures_at(model, time, mission, typical)
    reasons = {
        NEEDS_PLAN: math.isnan(model.mean(time + mission)),
        "Remaining faults are unbounded, since the fit has no finite total.": math.isinf(found.remaining_faults),
        "The failure rate is 0, so the MTBF is unbounded.": math.isinf(found.mtbf),
        "The failure rate is unbounded or undefined at this time.": not math.isfinite(found.intensity)
        and not math.isnan(model.mean(time)),
        "There is no median: more likely than not, no further failure comes.": math.isinf(found.median_time_to_failure),
    }
    return asdict(found) | {
        "remaining_faults_variance": found.remaining_faults,
        "reasons": [reason for reason, applies in reasons.items() if applies],
    }


def debugging_at(fit: Fit, model: Model, time: float) -> Debugging | None:
    if fit.specification.curve is not IMPERFECT_DEBUGGING:
        return None
    books = debugging(float(model.mean(time)), *(fit.parameters[name] for name in ("a", "alpha", "p")))
    return Debugging(time=time, **asdict(books))


@quietly
def noise_at(fit: Fit, model: Model, time: float, level: float) -> NoiseBand | None:
    if fit.specification.curve is not sde_logistic.SDE_LOGISTIC or not isinstance(model, Growth):
        return None
    arguments = (model.clock.reading(np.float64(time)), model.total, *model.values)
    lower, median, upper = (float(sde_logistic.quantile(0.5 + side * level / 2, *arguments)) for side in (-1, 0, 1))
    variance = float(sde_logistic.variance(*arguments))
    return NoiseBand(
        time=time, mean=float(model.mean(time)), variance=variance, median=median, lower=lower, upper=upper
    )


def _targets(model: Model, request: MeasuresRequest, typical: float, calendar: Calendar) -> list[TargetReached]:
    reached = []
    if value := request.target_reliability:
        reached.append(
            ("reliability", value, questions.time_to_reliability(model, value, request.mission_time, typical))
        )
    if value := request.target_intensity:
        reached.append(("intensity", value, questions.time_to_intensity(model, value, typical)))
    if value := request.target_remaining_faults:
        reached.append(("remaining_faults", value, questions.time_to_remaining(model, value, typical)))
    never = "This model never reaches the target, or not within 10,000 times the data's length."
    return [
        TargetReached(
            target=name,
            value=value,
            time=time,
            date=calendar.date(time),
            reason=NEEDS_PLAN if math.isnan(time) else never if math.isinf(time) else None,
        )
        for name, value, time in reached
    ]
