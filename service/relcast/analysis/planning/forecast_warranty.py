"""The warranty question, answered from the futures of the recommended forecast.

Field time counts from the release. Field data, and the release cycle, are on that clock already. After testing data,
use in the field continues the test: `usage` says how many time units of testing each stretch of field time is worth.
"""

import math

import numpy as np

from relcast.analysis.data_checks import warn_of_old_data
from relcast.analysis.faults_left import estimate_faults_left
from relcast.analysis.forecaster import FORECAST, OLDEST_AGE, Forecaster
from relcast.analysis.track_record import to_count_estimate
from relcast.calendar import Calendar
from relcast.domain.clocks import CLOCK_CURVES, OBSERVED_EFFORT, TIME
from relcast.domain.data import Array
from relcast.domain.forecast.counts import chance_of_at_most
from relcast.domain.forecast.futures import Futures
from relcast.domain.forecast.outlook import make_interval_probabilities
from relcast.domain.forecast.settling import find_lasting_times
from relcast.domain.inference.estimator import make_given_clock
from relcast.schemas.base import Estimate
from relcast.schemas.warranty import UsageCurve, Warranty, WarrantyRequest
from relcast.text import about_forecasts, about_warranties

# The lengths at which the budget is tried, as shares of the longest.
_LENGTH_SHARES = np.append(0, np.geomspace(1e-4, 1, 120))


def follows_field(forecaster: Forecaster) -> bool:
    """Tell whether the futures are of the field already, so that no usage curve is needed."""
    return forecaster.observation.phase == "operation" or forecaster.method != "growth_curves"


class _Field:
    """The failures in the field that each future expects, by field time."""

    def __init__(self, forecaster: Forecaster, usage: UsageCurve | None) -> None:
        self._forecaster, end = forecaster, forecaster.data.end
        self._usage = None
        if usage and not follows_field(forecaster):
            self._usage = make_given_clock(CLOCK_CURVES[usage.clock], usage.parameters)
        if forecaster.observation.phase == "operation":
            self._release = 0.0
        elif forecaster.release_time is not None and follows_field(forecaster):
            self._release = forecaster.release_time
        else:
            self._release = end
        self.futures = forecaster.forecast_launch(self._release)
        # The field time at which the data ends.
        self.now = max(end - self._release, 0)

    def to_times(self, field_times: Array) -> Array:
        # A usage curve may grow so fast that it overflows.
        advance = np.minimum(self._usage.reading(field_times), OLDEST_AGE) if self._usage else field_times
        return np.asarray(self._release + advance)

    def count_seen(self, start: float, ends: Array) -> Array:
        """Count the failures from `start` to each end that the data holds already."""
        data = self._forecaster.data
        seen = np.interp(
            self.to_times(np.append(start, ends)), np.append(0, data.points), np.append(0, data.cumulative)
        )
        return np.asarray(np.round(seen[1:] - seen[0]))

    def expect(self, start: float, ends: Array) -> Array:
        """Give the failures yet to come from `start` to each end: a row for each end, a column for each future."""
        means = self.futures.expected(np.maximum(self.to_times(np.append(start, ends)) / self._forecaster.data.end, 1))
        return np.asarray(np.maximum(means[1:] - means[0], 0))


def forecast_warranty(forecaster: Forecaster, question: WarrantyRequest, level: float) -> Warranty | None:
    """Give None for data that covers no time."""
    if forecaster.data.end == 0:
        return None
    field, probabilities = _Field(forecaster, question.usage), make_interval_probabilities(level)
    futures, start = field.futures, field.now if question.start is None else question.start
    ends = np.array([start + question.period])
    seen, (means,) = field.count_seen(start, ends).item(), field.expect(start, ends)
    counts = seen + futures.count_failures(means, probabilities)
    price, in_field = question.cost_per_failure, forecaster.observation.phase == "operation"
    warranty = Warranty(
        summary="",
        model=FORECAST,
        clock=OBSERVED_EFFORT if forecaster.per_effort else TIME,
        basis="field_data" if in_field or field.now else "testing_data",
        start=start,
        end=ends.item(),
        level=level,
        failures=to_count_estimate(counts),
        cost=to_count_estimate(price * counts) if price else None,
        recommended_forecast=to_count_estimate(counts),
        longest_warranty=None,
        faults_at_release=None,
        detection_rate=None,
        expected_cost=price * (seen + float(futures.weights @ means)) if price else None,
        warnings=_list_cautions(forecaster),
    )
    if not follows_field(forecaster):
        left = estimate_faults_left(forecaster, level, None, warranty.failures)
        warranty.faults_at_release = Estimate(**dict(left))
    if question.budget and price:
        affordable = question.budget / price
        chances = _compute_chances_within(futures, affordable - np.array([seen]), means[None])
        warranty.chance_within_budget = chances.item()
        longest = max(question.period, forecaster.sight - forecaster.data.end)
        warranty.longest_warranty = _find_longest(field, start, longest, affordable, probabilities, forecaster.calendar)
    warranty.summary = " ".join([*_describe_warranty(warranty, forecaster.calendar), *warranty.warnings])
    if question.usage:
        warranty.warnings.append(
            about_warranties.USAGE_IGNORED()
            if follows_field(forecaster)
            else about_warranties.USE_LIKE_TESTING(calendar=forecaster.calendar)
        )
    return warranty


def _compute_chances_within(futures: Futures, affordable: Array, means: Array) -> Array:
    """Give the chance that no more than the affordable failures come, for each row of means."""
    chances = chance_of_at_most(np.floor(np.maximum(affordable, 0) + 1e-9)[:, None], means, futures.dispersion)
    return np.asarray(np.where(affordable >= 0, np.minimum(chances @ futures.weights, 1), 0))


def _find_longest(
    field: _Field, start: float, longest: float, affordable: float, probabilities: Array, calendar: Calendar
) -> Estimate:
    """Find the length whose expected cost is the budget, and the interval of the length for which it will last."""
    lengths = longest * _LENGTH_SHARES
    seen, means = field.count_seen(start, start + lengths), field.expect(start, start + lengths)
    expected = seen + means @ field.futures.weights
    estimate = float(np.interp(affordable, expected, lengths, right=math.inf))
    # Every fourth length is enough for the ends of an interval.
    spent = 1 - _compute_chances_within(field.futures, affordable - seen[::4], means[::4])
    _, lower, upper = find_lasting_times(spent, lengths[::4], probabilities).tolist()
    reason = None
    if math.isinf(estimate):
        reason = about_warranties.BUDGET_OUTLASTS_SIGHT(length=longest, calendar=calendar)
    elif math.isinf(upper):
        reason = about_warranties.BUDGET_MAY_OUTLAST_SIGHT(length=longest, calendar=calendar)
    return Estimate(estimate=estimate, lower=min(lower, estimate), upper=max(upper, estimate), reason=reason)


def _list_cautions(forecaster: Forecaster) -> list[str]:
    cautions = warn_of_old_data(forecaster.context)
    if forecaster.obstacle and forecaster.method == "growth_curves":
        cautions.append(about_warranties.WITHOUT_GROWTH())
    return cautions


def _describe_warranty(warranty: Warranty, calendar: Calendar) -> list[str]:
    failures = warranty.failures
    expected = about_forecasts.ABOUT_FAILURES if failures.estimate else about_forecasts.NO_FAILURES
    sentences = [
        about_warranties.FORECAST_EXPECTS(
            period=warranty.end - warranty.start,
            expected=expected(failures=failures.estimate),
            level=warranty.level,
            lower=failures.lower,
            upper=failures.upper,
            price=about_warranties.PRICE_WITH_INTERVAL(**dict(warranty.cost)) if warranty.cost else "",
            calendar=calendar,
        )
    ]
    if longest := warranty.longest_warranty:
        sentences.append(about_warranties.CHANCE_WITHIN_BUDGET(chance=warranty.chance_within_budget))
        covers = (
            longest.reason
            if longest.estimate is None
            else about_warranties.COVERS(length=longest.estimate, calendar=calendar)
        )
        sentences.append(covers or "")
    return sentences
