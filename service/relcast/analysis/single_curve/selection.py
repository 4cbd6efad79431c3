"""Chooses the models to fit, and converts a request's data and choices to the domain's types."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import chain

import numpy as np

from relcast.analysis.failure_data import to_failures
from relcast.analysis.single_curve.covariates import check_covariate_names, get_covariates
from relcast.domain.clocks import AUTO_EFFORT, EFFORT_CLOCKS, OBSERVED_EFFORT, USAGE_CLOCKS
from relcast.domain.clocks.readings import Clock, SplicedClock, Window
from relcast.domain.curves import GENERAL_CURVES
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.data import FailureCounts, Failures, FailureTimes
from relcast.domain.fitting.objectives import Method
from relcast.domain.forecast.effort import make_planned_clock
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel, LayerData, Specification
from relcast.domain.models.registry import MODELS
from relcast.errors import InputError
from relcast.schemas.choice import BEST_SUBSET, NUMBERED, ModelChoice
from relcast.schemas.data import CountsData, FailureData, Layer
from relcast.schemas.observation import Observation

UNLABELLED = "(no layer)"
CURVES_ON_EFFORT = ("goel_okumoto", "delayed_s", "inflection_s", "imperfect_debugging")
CURVES_ON_USAGE = ("goel_okumoto", "imperfect_debugging")
USAGE_CLOCKS_OF = {"project": ("project_usage",), "product": ("power_usage", "bass_usage"), None: USAGE_CLOCKS}
# C-SFRAT's geometric, second-order discrete Weibull and negative binomial hazards.
COVARIATE_BASELINES = (
    ModelChoice(model="goel_okumoto", covariates=BEST_SUBSET),
    ModelChoice(model="weibull", fixed={"shape": 2}, covariates=BEST_SUBSET),
    ModelChoice(model="negative_binomial_2", covariates=BEST_SUBSET),
)
# In periods times covariates. Beyond these the default is the first baseline alone, and then none, to keep it quick.
MOST_VALUES_FOR_ALL_BASELINES, MOST_VALUES_FOR_ANY = 2_000, 30_000


def choose_default_models(observation: Observation) -> list[ModelChoice]:
    data = observation.data
    pairs: list[tuple[str, str]] = []
    if observation.phase == "testing":
        pairs += [(curve.name, "time") for curve in GENERAL_CURVES]
    if isinstance(data, CountsData) and any(data.effort or ()):
        pairs += [(curve, clock) for clock in (OBSERVED_EFFORT, AUTO_EFFORT) for curve in CURVES_ON_EFFORT]
    if observation.phase == "operation" or (isinstance(data, CountsData) and any(data.usage or ())):
        pairs += [(curve, clock) for clock in USAGE_CLOCKS_OF[observation.software_type] for curve in CURVES_ON_USAGE]
    if data.layers:
        pairs.append((THREE_TIER.name, "time"))
    return [ModelChoice(model=curve, clock=clock) for curve, clock in pairs] + _choose_covariate_models(data)


def _choose_covariate_models(data: FailureData) -> list[ModelChoice]:
    if not isinstance(data, CountsData) or not data.covariates or not data.counts:
        return []
    if (values := len(data.counts) * len(data.covariates)) > MOST_VALUES_FOR_ALL_BASELINES:
        return [COVARIATE_BASELINES[0]] if values <= MOST_VALUES_FOR_ANY else []
    periods = FailureCounts(np.array(data.period_ends), np.array(data.counts))
    # A model that cannot take failure times counts periods, which must then be equal.
    return [each for each in COVARIATE_BASELINES if periods.has_equal_periods or MODELS[each.model].abilities.times]


def check_choices(choices: Sequence[ModelChoice], estimator: Estimator) -> None:
    layers = len(estimator.layers) or 3
    for index, choice in enumerate(choices):
        place = f"models[{index}].covariates"
        check_covariate_names(choice.named_covariates, estimator.data, place)
        if choice.covariates == BEST_SUBSET and not get_covariates(estimator.data):
            raise InputError(f"{place} is best, but the data has none; send data.covariates, or leave it out.", place)
        if choice.phase_ends and estimator.layers:
            raise InputError(
                f"models[{index}].phase_ends is for data without layers; give each layer its window instead.",
                f"models[{index}].phase_ends",
            )
        for name in choice.fixed:
            if (match := NUMBERED.fullmatch(name)) and int(match[2]) > layers:
                raise InputError(
                    f"models[{index}].fixed has {name}, but there are only {layers} layers; number them from 1.",
                    f"models[{index}].fixed",
                )


def to_specification(choice: ModelChoice, least_total: float = 0, data: Failures | None = None) -> Specification:
    """A choice of the best covariates needs the `data` that has them."""
    ends, selects = choice.phase_ends, choice.covariates == BEST_SUBSET
    return Specification(
        MODELS[choice.model],
        choice.clock,
        choice.fixed,
        (ends[0], ends[1]) if ends else None,
        least_total,
        tuple(get_covariates(data) if selects and data else choice.named_covariates),
        selects,
    )


def make_estimator(
    data: FailureData,
    method: Method,
    weights: list[float] | None = None,
    planned_covariates: Mapping[str, Sequence[float]] | None = None,
) -> Estimator:
    failures = to_failures(data)
    check_covariate_names(planned_covariates or (), failures, "planned_covariates")
    if weights is not None and len(weights) != len(failures.points):
        each = "period" if isinstance(data, CountsData) else "failure"
        raise InputError(
            f"weights has {len(weights)} values for {len(failures.points)} {each}s; give one for each {each}.",
            "weights",
        )
    return Estimator(
        failures,
        method,
        None if weights is None else np.array(weights),
        split_layers(data),
        planned_covariates=planned_covariates or {},
    )


def split_layers(data: FailureData) -> list[LayerData]:
    """The labelled layers, and one more for any failures that have no label."""
    if not data.layers:
        return []
    series: list[FailureCounts | FailureTimes]
    if isinstance(data, CountsData):
        counts = np.array([layer.counts for layer in data.layers], dtype=float)
        rows = [*counts, np.subtract(data.counts, counts.sum(axis=0))]
        series = [FailureCounts(np.array(data.period_ends), row) for row in rows]
    else:
        times = [layer.failure_times for layer in data.layers]
        rest = sorted((Counter(data.failure_times) - Counter(chain(*times))).elements())
        series = [FailureTimes(np.array(each, dtype=float), data.end) for each in (*times, rest)]
    layers = [*data.layers, Layer(name=UNLABELLED)] if series[-1].failures else [*data.layers]
    return [
        LayerData(layer.name, failures, Window(layer.tested_from, layer.tested_until or math.inf, data.end))
        for layer, failures in zip(layers, series, strict=False)
    ]


def follows_plan(fit: FittedModel) -> bool:
    """Whether the fit's clock reads recorded effort, so that planned effort can continue it."""
    return fit.specification.clock in EFFORT_CLOCKS and getattr(fit.data, "effort", None) is not None


def apply_planned_effort(fit: FittedModel, effort: Sequence[float] | None) -> Callable[[Clock], Clock]:
    """Give a function that continues a clock with the planned effort after the data's end."""
    if not effort or not follows_plan(fit):
        return lambda clock: clock
    assert isinstance(fit.data, FailureCounts)
    future = make_planned_clock(fit.data, effort)
    return lambda clock: SplicedClock(clock, fit.data.end, future)
