"""The warranty question, answered from field data or, before there is any, from what testing left."""

import math
from collections.abc import Sequence

from relcast.analysis import explanations, words
from relcast.analysis.catalogue import title
from relcast.analysis.doubts import unsupported
from relcast.analysis.forecast import forecast
from relcast.domain import uncertainty
from relcast.domain.calendar import Calendar
from relcast.domain.clocks import CLOCK_CURVES
from relcast.domain.estimation import given_clock
from relcast.domain.fit import Fit
from relcast.domain.growth import Model, between
from relcast.domain.uncertainty import Interval
from relcast.domain.warranty import detection_rate, field_model, longest_within
from relcast.errors import InputError
from relcast.schemas.analysis import AnalysisRequest
from relcast.schemas.base import Estimate, Phase
from relcast.schemas.forecast import ForecastRequest
from relcast.schemas.warranty import Warranty, WarrantyRequest

CHANCE_ONLY = "The interval covers chance only, not the fit's own uncertainty, so it is too narrow."
NOT_THAT_FAR = "This fit says nothing that far ahead: it shoots up without limit, or needs planned effort."
NOTHING_LEFT_KNOWN = "The faults left after testing are unbounded by this fit, so the field's failures are too."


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


def warranty_from_best(fits: Sequence[Fit], request: AnalysisRequest, question: WarrantyRequest) -> Warranty | None:
    """From the first fit that can answer: one with a finite total in testing, or a known future in the field."""
    if request.phase == "testing":
        able = [fit for fit in fits if math.isfinite(fit.model.total)]
    else:
        able = [fit for fit in fits if fit.can_project(float(fit.model.mean(2 * fit.data.end)), 2 * fit.data.end)]
    return warranty((able or fits)[0], request, question) if fits else None


def warranty(fit: Fit, request: AnalysisRequest, question: WarrantyRequest) -> Warranty:
    in_field = question.usage is None
    start = question.start if question.start is not None else fit.data.end if in_field else 0.0
    end, level = start + question.period, request.level
    model: Model = fit.model
    left, rate, recommended, warnings = None, math.nan, None, []
    if question.usage is None:
        expected = float(between(model, start, end))
        failures = _with_chance(expected if fit.can_project(expected, end) else math.nan, None, level)
        if start == fit.data.end < end:
            recommended = forecast(request, ForecastRequest.model_construct(until=end, level=level)).new_failures
    else:
        left = _faults_left(fit, level)
        rate = question.detection_rate or detection_rate(model, fit.data.end)
        model = field_model(
            left.estimate, rate, given_clock(CLOCK_CURVES[question.usage.clock], question.usage.parameters)
        )
        failures = _with_chance(float(between(model, start, end)), left, level)
        if question.detection_rate is None:
            warnings.append(
                "A unit of use is taken to find faults as a unit of the test's clock did at its end; "
                "give detection_rate if the field is gentler or harsher."
            )
    price = question.cost_per_failure
    longest = None
    if question.budget and price:
        longest = _longest(model, start, question.budget / price, question.period, failures)
    cost = _scaled(failures, price) if price else None
    cautions = unsupported(fit.data) or _disagreement(failures, recommended)
    return Warranty(
        summary=" ".join([_summary(fit, question, failures, cost, longest, request.calendar), *cautions]),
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
        faults_at_release=explanations.estimate(left, fit.specification.curve, asked=True) if left else None,
        detection_rate=rate,
        warnings=cautions + warnings,
    )


def _faults_left(fit: Fit, level: float) -> Interval:
    """The field can find what a bounded test effort would never have reached, so that counts too."""
    return uncertainty.of_fit(fit, [uncertainty.of_solution(each, fit.method, level) for each in fit.solutions]).left


def _with_chance(mean: float, faults: Interval | None, level: float) -> Estimate:
    """With the uncertainty of the faults left too, where that is known."""
    if not math.isfinite(mean):
        return Estimate(estimate=None, reason=NOTHING_LEFT_KNOWN if faults else NOT_THAT_FAR)
    if faults is None or not faults.estimate or math.isnan(faults.upper):
        return Estimate(**uncertainty.with_chance(Interval(mean, mean, mean), level)._asdict(), reason=CHANCE_ONLY)
    count = uncertainty.with_chance(Interval(*(mean * end / faults.estimate for end in faults)), level)
    return Estimate(**count._asdict(), reason=explanations.NO_UPPER_END if math.isinf(count.upper) else None)


def _disagreement(failures: Estimate, recommended: Estimate | None) -> list[str]:
    """The recommended forecast has a measured record, and one curve's tail has not."""
    if not recommended or recommended.estimate is None or (failures.upper or 0) >= recommended.estimate:
        return []
    return [
        f"The recommended forecast expects about {words.counted(recommended.estimate, 'failure')} "
        f"({recommended.lower:,.0f} to {recommended.upper:,.0f}) in that period; budget for that instead."
    ]


def _scaled(failures: Estimate, price: float) -> Estimate:
    values = {name: value and value * price for name, value in failures.model_dump(exclude={"reason"}).items()}
    return Estimate(**values, reason=failures.reason)


def _longest(model: Model, start: float, affordable: float, typical: float, failures: Estimate) -> Estimate:
    if failures.estimate is None:
        return failures
    length = longest_within(model, start, affordable, typical)
    return Estimate(
        estimate=length,
        reason=None if math.isfinite(length) else "Unbounded: the budget covers every failure expected.",
    )


def _summary(
    fit: Fit,
    question: WarrantyRequest,
    failures: Estimate,
    cost: Estimate | None,
    longest: Estimate | None,
    calendar: Calendar,
) -> str:
    if failures.estimate is None:
        return f"The warranty question has no answer yet. {failures.reason}"
    price = f", at a cost of about {words.number(cost.estimate)}" if cost and cost.estimate is not None else ""
    text = (
        f"Over {words.duration(question.period, calendar)}, "
        f"{title(fit.specification.curve.name, fit.specification.clock)} "
        f"expects {words.number(failures.estimate)} failures in the field{price}."
    )
    if longest is None:
        return text
    if longest.estimate is None:
        return f"{text} By that curve the budget covers a warranty of any length."
    return f"{text} On average the budget covers a warranty of {words.duration(longest.estimate, calendar)}."
