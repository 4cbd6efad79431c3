"""Converts a plan's request to the trade-off that is searched, and refuses what cannot be planned."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.analysis.single_curve.selection import apply_planned_effort
from relcast.analysis.single_curve.stored_fits import refit_stored_model
from relcast.calendar import Calendar
from relcast.domain.clocks import CLOCK_CURVES, EFFORT_CLOCKS, OBSERVED_EFFORT, TIME
from relcast.domain.clocks.readings import ELAPSED_TIME, Clock, Window
from relcast.domain.curves import CURVES
from relcast.domain.curves.definition import Curve
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.inference.estimator import Estimator, make_given_clock
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.models.mean_value import LayeredModel, MeanValueFunction, Model
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.planning.tradeoff import CostRates, Goals, Tradeoff
from relcast.errors import InputError
from relcast.schemas.jobs import StoredModel
from relcast.schemas.plan import PlanModel, PlanRequest
from relcast.text.formatting import format_number

# More faults than any software has; costs beyond it would overflow.
MOST_FAULTS = 1e18


@dataclass(frozen=True, eq=False)
class PlanningProblem:
    tradeoff: Tradeoff
    calendar: Calendar
    model: str
    clock: str
    now: float
    fitted: tuple[Estimator, FittedModel] | None
    in_field: bool


def check_plan(request: PlanRequest, choice: tuple[str, str], data_end: float, *, bounded: bool) -> None:
    """What can be refused without fitting, so that it is refused before a job is queued."""
    model, clock = choice
    if not bounded and request.end_of_life is None:
        raise InputError(
            f"{model} has no finite total here, so the cost of faults left has no limit; "
            "give end_of_life, the time after which failures no longer matter.",
            "end_of_life",
        )
    if request.costs.per_effort and clock not in EFFORT_CLOCKS:
        raise InputError(
            f"costs.per_effort needs an effort clock, but the model runs on {clock}; choose one, or use "
            "costs.per_time.",
            "costs.per_effort",
        )
    if clock == OBSERVED_EFFORT and not request.planned_effort:
        raise InputError(
            "planned_effort is missing; a model on observed_effort needs the effort of the coming periods.",
            "planned_effort",
        )
    earliest = max(request.earliest or 0, data_end)
    for name in ("latest", "end_of_life"):
        if (time := getattr(request, name)) is not None and time <= earliest:
            raise InputError(
                f"{name} is {time:g}, not after the earliest release at {format_number(earliest)}; "
                "give a later time, counted from the start of testing.",
                name,
            )


@ignore_float_errors
def prepare_plan(request: PlanRequest, stored: StoredModel | None) -> PlanningProblem:
    if stored:
        observed, estimator, fit = refit_stored_model(stored)
        model = fit.model.retimed(apply_planned_effort(fit, request.planned_effort))
        names, calendar, fitted = (stored.choice.model, stored.choice.clock), observed.calendar, (estimator, fit)
    else:
        model = _make_given_model(request.model)
        names = (request.model.model or "", request.model.clock or TIME)
        calendar, fitted = Calendar(request.time_unit, request.started_at), None
    data_end = fitted[1].data.end if fitted else 0
    check_plan(request, names, data_end, bounded=math.isfinite(model.total))
    goals = Goals(
        mission_time=request.mission_time,
        cost_weight=request.weights.cost,
        reliability_weight=request.weights.reliability,
        budget=request.budget,
        min_reliability=request.min_reliability,
        min_fraction_removed=request.min_fraction_removed,
        earliest=max(request.earliest or 0, data_end),
        latest=request.latest,
        end_of_life=request.end_of_life,
    )
    tradeoff = Tradeoff(model, CostRates(**dict(request.costs)), goals)
    if not 0 < tradeoff.content < MOST_FAULTS or not np.isfinite(tradeoff.objective(tradeoff.grid)).all():
        raise InputError(
            "The model gives no usable number of failures over this span; check its parameters and end_of_life.",
            "model",
        )
    return PlanningProblem(
        tradeoff,
        calendar,
        *names,
        data_end if fitted else goals.earliest,
        fitted,
        bool(stored and stored.request.phase == "operation"),
    )


def _make_given_model(given: PlanModel) -> Model:
    assert given.model is not None and given.parameters is not None
    curve, values = CURVES[given.model], given.parameters
    clock = (
        make_given_clock(CLOCK_CURVES[given.clock], given.clock_parameters)
        if given.clock in CLOCK_CURVES
        else ELAPSED_TIME
    )
    if curve is not THREE_TIER:
        return _make_mean_value(curve, values, clock)
    layers = [{"a": values[f"a{number}"], "b": values[f"b{number}"]} for number in range(1, len(values) // 2 + 1)]
    return LayeredModel([(_make_mean_value(GOEL_OKUMOTO, layer, clock), Window()) for layer in layers], clock)


def _make_mean_value(curve: Curve, values: dict[str, float], clock: Clock) -> MeanValueFunction:
    return MeanValueFunction(curve, curve.values([], 1, values), math.log(values[curve.amplitude]), clock)
