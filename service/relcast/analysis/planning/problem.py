"""Converts a plan's request to the trade-off that is searched, and refuses what cannot be planned."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.analysis.forecaster import FORECAST, Forecaster
from relcast.analysis.planning.outcomes import ReleaseOutcomes
from relcast.analysis.ranges import limit_stored_model
from relcast.analysis.single_curve.selection import apply_planned_effort
from relcast.analysis.single_curve.stored_fits import refit_stored_model
from relcast.calendar import Calendar
from relcast.domain.clocks import CLOCK_CURVES, EFFORT_CLOCKS, OBSERVED_EFFORT, TIME
from relcast.domain.clocks.readings import ELAPSED_TIME, Clock, Window
from relcast.domain.curves import CURVES
from relcast.domain.curves.definition import Curve
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.forecast.effort import accumulate_effort
from relcast.domain.inference.estimator import Estimator, make_given_clock
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.models.mean_value import LayeredModel, MeanValueFunction, Model
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.planning.over_futures import FuturesObjective
from relcast.domain.planning.tradeoff import CostRates, Goals, PlanObjective, Tradeoff
from relcast.errors import ConflictError, InputError
from relcast.schemas.context import ForecastInput
from relcast.schemas.jobs import StoredModel
from relcast.schemas.plan import PlanModel, PlanRequest
from relcast.text.formatting import format_number

# More faults than any software has; costs beyond it would overflow.
MOST_FAULTS = 1e18


@dataclass(frozen=True, eq=False)
class PlanningProblem:
    tradeoff: PlanObjective
    calendar: Calendar
    model: str
    clock: str
    now: float
    fitted: tuple[Estimator, FittedModel] | None
    in_field: bool
    # The recommended forecast, wherever there is data: to plan on, or to check a curve's plan against.
    outcomes: ReleaseOutcomes | None = None


def check_forecast_plan(request: PlanRequest, release: ForecastInput) -> Forecaster:
    """Refuse what cannot be planned on the forecast, before a job is queued."""
    forecaster = Forecaster(release.observation, release.context, planned_effort=request.planned_effort or None)
    data = forecaster.data
    if data.end == 0:
        raise ConflictError("The release has no observed time yet; send its failure data before planning it.")
    if release.context and release.context.has_shipped:
        raise ConflictError(
            "The release has shipped, so there is no release time to plan; correct its released_at, or name another.",
            "model.release",
        )
    if accumulate_effort(data) is None and (request.costs.per_effort or request.planned_effort):
        field = "costs.per_effort" if request.costs.per_effort else "planned_effort"
        raise InputError(
            f"{field} needs recorded effort, and the release has none; record it, or leave this out.", field
        )
    if early := [time for time in request.evaluate_at if time < data.end]:
        raise InputError(
            f"evaluate_at has {early[0]:g}, before the data's end at {data.end:g}; give later times, counted from the "
            "start of testing.",
            "evaluate_at",
        )
    _check_deadlines(request, data.end)
    return forecaster


def prepare_forecast_plan(request: PlanRequest, release: ForecastInput) -> PlanningProblem:
    forecaster = check_forecast_plan(request, release)
    data, goals = forecaster.data, _to_goals(request, forecaster.data.end)
    outcomes = _make_outcomes(forecaster, request)
    sight = goals.earliest + forecaster.sight - data.end
    last = (
        min(time for time in (request.latest, request.end_of_life) if time)
        if request.latest or request.end_of_life
        else sight
    )
    times = np.union1d(outcomes.list_times(goals.earliest, last), request.evaluate_at)
    # Two times that differ only by rounding would make the slope between them noise.
    times = times[np.append(True, np.diff(times) > 1e-12 * times[1:])]
    if len(times) < 2:
        raise InputError(
            "The deadline is too near the earliest release to choose between them; give a later one.", "latest"
        )
    objective = FuturesObjective(outcomes, data.failures, times, CostRates(**dict(request.costs)), goals, sight)
    clock = OBSERVED_EFFORT if forecaster.per_effort else TIME
    return PlanningProblem(objective, forecaster.calendar, FORECAST, clock, data.end, None, False, outcomes)


def _make_outcomes(forecaster: Forecaster, request: PlanRequest) -> ReleaseOutcomes:
    return ReleaseOutcomes(
        forecaster, request.mission_time, request.support_life or forecaster.usual_support_life, request.end_of_life
    )


def _to_goals(request: PlanRequest, data_end: float) -> Goals:
    return Goals(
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
    _check_deadlines(request, data_end)


def _check_deadlines(request: PlanRequest, data_end: float) -> None:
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
    """Prepare a plan on one curve: a stored fit, or else the model that the request gives outright."""
    fitted = outcomes = None
    if stored:
        stored = limit_stored_model(stored)
        observed, estimator, fit = refit_stored_model(stored)
        model = fit.model.retimed(apply_planned_effort(fit, request.planned_effort))
        names, calendar, fitted = (stored.choice.model, stored.choice.clock), observed.calendar, (estimator, fit)
        effort = request.planned_effort if request.planned_effort and accumulate_effort(fit.data) is not None else None
        outcomes = _make_outcomes(
            Forecaster(stored.request, stored.context, stored.request.severities, effort), request
        )
    else:
        model = _make_given_model(request.model)
        names = (request.model.model or "", request.model.clock or TIME)
        calendar = Calendar(request.time_unit, request.started_at)
    data_end = fitted[1].data.end if fitted else 0
    check_plan(request, names, data_end, bounded=math.isfinite(model.total))
    goals = _to_goals(request, data_end)
    tradeoff = Tradeoff(model, CostRates(**dict(request.costs)), goals)
    if not 0 < tradeoff.content < MOST_FAULTS or not np.isfinite(tradeoff.objective(tradeoff.grid)).all():
        raise InputError(
            "The model gives no usable number of failures over this span; check its parameters and end_of_life.",
            "model",
        )
    in_field = bool(stored and stored.request.phase == "operation")
    return PlanningProblem(
        tradeoff, calendar, *names, data_end if fitted else goals.earliest, fitted, in_field, outcomes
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
