"""The warranty question answered from one curve, as the paper does, and held against the recommended forecast."""

import math
from collections.abc import Sequence

from relcast.analysis.data_checks import warn_if_unsupported
from relcast.analysis.forecaster import Forecaster
from relcast.analysis.planning.forecast_warranty import forecast_warranty
from relcast.analysis.single_curve.reasons import to_estimate
from relcast.calendar import Calendar
from relcast.domain.clocks import CLOCK_CURVES
from relcast.domain.inference.estimator import make_given_clock
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.inference.intervals import (
    Interval,
    add_poisson_spread,
    combine_intervals,
)
from relcast.domain.models.mean_value import Model, count_expected_failures
from relcast.domain.models.measures import get_generation_rate
from relcast.domain.models.registry import MODELS
from relcast.domain.models.titles import format_model_title
from relcast.domain.planning.warranty import compute_detection_rate, find_longest_warranty, make_field_model
from relcast.errors import InputError
from relcast.schemas.analysis import AnalysisRequest
from relcast.schemas.base import Estimate, Phase
from relcast.schemas.warranty import Warranty, WarrantyRequest
from relcast.text import about_fits, about_models, about_warranties

# The failures by which the forecast must exceed twice a curve's, to be said to disagree.
NOTABLE_FAILURES = 2


def check_warranty(question: WarrantyRequest, phase: Phase, prefix: str = "") -> None:
    if phase == "testing" and question.usage is None:
        raise InputError(
            f"{prefix}usage is missing; with testing data, give the usage curve expected in the field, such as "
            '{"clock": "power_usage", "parameters": {"k": 0, "v": 1}} for steady use.',
            f"{prefix}usage",
        )
    if phase == "operation" and (question.usage or question.detection_rate):
        raise InputError(
            f"{prefix}usage and detection_rate are for testing data, since field data has its own; leave them out.",
            f"{prefix}usage",
        )


def check_poisson(models: Sequence[str], place: str) -> None:
    """Refuse a plan or a warranty on these models if none of them can bear one."""
    if models and not any(MODELS[name].abilities.poisson for name in models):
        raise InputError(about_models.NOT_POISSON(model=models[0]), place)


def asks_one_curve(request: AnalysisRequest, question: WarrantyRequest) -> bool:
    """Tell whether the caller named the curve to answer from, or gave a parameter that only a curve has."""
    return len(request.models or ()) == 1 or question.detection_rate is not None


def check_warranty_of(forecaster: Forecaster, question: WarrantyRequest, on_one_curve: bool, prefix: str = "") -> None:
    """The release cycle has the field in it, so a question to that needs no usage curve."""
    if on_one_curve or forecaster.method == "growth_curves":
        check_warranty(question, forecaster.observation.phase, prefix)


def answer_warranty_from_best(
    fits: Sequence[FittedModel],
    request: AnalysisRequest,
    question: WarrantyRequest,
    forecaster: Forecaster | None = None,
) -> Warranty | None:
    """From the first fit that can answer: one with a finite total in testing, or a known future in the field."""
    fits = [fit for fit in fits if fit.specification.curve.abilities.poisson]
    if request.phase == "testing":
        able = [fit for fit in fits if math.isfinite(fit.model.total)]
    else:
        able = [fit for fit in fits if fit.can_project(float(fit.model.mean(2 * fit.data.end)), 2 * fit.data.end)]
    return answer_warranty((able or fits)[0], request, question, forecaster) if fits else None


def answer_warranty(
    fit: FittedModel, request: AnalysisRequest, question: WarrantyRequest, forecaster: Forecaster | None = None
) -> Warranty:
    in_field = question.usage is None
    start = question.start if question.start is not None else fit.data.end if in_field else 0.0
    end, level = start + question.period, request.level
    model: Model = fit.model
    left, rate, warnings = None, math.nan, list[str]()
    on_forecast = forecast_warranty(
        forecaster or Forecaster(request), question.model_copy(update={"budget": None}), level
    )
    recommended = on_forecast.failures if on_forecast else None
    if question.usage is None:
        expected = float(count_expected_failures(model, start, end))
        failures = _estimate_failures(expected if fit.can_project(expected, end) else math.nan, None, level)

    else:
        left = _estimate_faults_left(fit, level)
        rate = question.detection_rate or compute_detection_rate(model, fit.data.end)
        usage = make_given_clock(CLOCK_CURVES[question.usage.clock], question.usage.parameters)
        model = make_field_model(left.estimate, rate, usage, get_generation_rate(fit.model))
        failures = _estimate_failures(float(count_expected_failures(model, start, end)), left, level)
        if question.detection_rate is None:
            warnings.append(about_warranties.DETECTION_RATE_ASSUMED())
    price = question.cost_per_failure
    longest = None
    if question.budget and price:
        longest = _find_longest(model, start, question.budget / price, question.period, failures)
    cost = _price_failures(failures, price) if price else None
    # A detection rate of the caller's own describes another field than the forecast supposes.
    disagreement = [] if question.detection_rate else _compare_with_forecast(failures, recommended)
    cautions = warn_if_unsupported(fit.data)
    return Warranty(
        summary=" ".join(
            [*disagreement, _summarize_warranty(fit, question, failures, cost, longest, request.calendar), *cautions]
        ),
        model=fit.specification.curve.name,
        clock=fit.specification.clock,
        basis="field_data" if in_field else "testing_data",
        start=start,
        end=end,
        level=level,
        failures=failures,
        cost=cost,
        recommended_forecast=recommended,
        longest_warranty=longest,
        faults_at_release=to_estimate(left, fit.specification.curve, asked=True) if left else None,
        detection_rate=rate,
        warnings=disagreement + cautions + warnings,
    )


def _estimate_faults_left(fit: FittedModel, level: float) -> Interval:
    """The field can find what a bounded test effort would never have reached, so that counts too."""
    return combine_intervals(fit, fit.compute_fault_intervals(level)).left


def _estimate_failures(mean: float, faults: Interval | None, level: float) -> Estimate:
    """With the uncertainty of the faults left too, where that is known."""
    if not math.isfinite(mean):
        return Estimate(
            estimate=None, reason=about_warranties.FAULTS_UNBOUNDED() if faults else about_warranties.NOT_THAT_FAR()
        )
    if faults is None or not faults.estimate or math.isnan(faults.upper):
        return Estimate(
            **add_poisson_spread(Interval(mean, mean, mean), level)._asdict(), reason=about_warranties.CHANCE_ONLY()
        )
    count = add_poisson_spread(Interval(*(mean * end / faults.estimate for end in faults)), level)
    return Estimate(**count._asdict(), reason=about_fits.NO_UPPER_END() if math.isinf(count.upper) else None)


def _compare_with_forecast(failures: Estimate, recommended: Estimate | None) -> list[str]:
    """The recommended forecast has a measured record, and one curve's tail has not."""
    if (
        not recommended
        or recommended.estimate is None
        or (failures.estimate is None or recommended.estimate <= 2 * failures.estimate + NOTABLE_FAILURES)
    ):
        return []
    return [
        about_warranties.FORECAST_DISAGREES(
            failures=recommended.estimate, lower=recommended.lower, upper=recommended.upper
        )
    ]


def _price_failures(failures: Estimate, price: float) -> Estimate:
    values = {
        name: value and value * price
        for name, value in failures.model_dump(include={"estimate", "lower", "upper"}).items()
    }
    return Estimate(**values, reason=failures.reason)


def _find_longest(model: Model, start: float, affordable: float, typical: float, failures: Estimate) -> Estimate:
    if failures.estimate is None:
        return failures
    length = find_longest_warranty(model, start, affordable, typical)
    return Estimate(
        estimate=length,
        reason=None if math.isfinite(length) else about_warranties.BUDGET_COVERS_ALL(),
    )


def _summarize_warranty(
    fit: FittedModel,
    question: WarrantyRequest,
    failures: Estimate,
    cost: Estimate | None,
    longest: Estimate | None,
    calendar: Calendar,
) -> str:
    if failures.estimate is None:
        return about_warranties.NO_ANSWER(cause=failures.reason)
    text = about_warranties.CURVE_EXPECTS(
        period=question.period,
        model=format_model_title(fit.specification.curve.name, fit.specification.clock, fit.specification.covariates),
        failures=failures.estimate,
        price=about_warranties.PRICE(cost=cost.estimate) if cost and cost.estimate is not None else "",
        calendar=calendar,
    )
    if longest is None:
        return text
    cover = about_warranties.CURVE_COVERS_ANY if longest.estimate is None else about_warranties.COVERS
    return f"{text} {cover(length=longest.estimate, calendar=calendar)}"
