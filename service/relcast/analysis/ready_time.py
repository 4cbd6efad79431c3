"""When a verdict is expected to turn to `ready`.

First find the factor by which the failure rate must fall for the targets to hold with their confidence. Then forecast
when it will have fallen so far.
"""

import math

import numpy as np

from relcast.analysis.forecast import estimate_settling_time, to_time_estimate
from relcast.analysis.forecaster import Forecaster
from relcast.analysis.targets import LEVEL, compute_limited_values, find_launch_peak
from relcast.domain.forecast.outlook import make_interval_probabilities
from relcast.domain.forecast.settling import find_lasting_times
from relcast.schemas.forecast import TimeEstimate
from relcast.schemas.readiness import Targets
from relcast.text import about_verdicts

# The waits that are tried for a forecast by the release cycle, in days. Each needs a forecast of its own launch.
WAITS = np.array([0.0, 7, 14, 28, 42, 63, 91, 126, 182, 273, 364, 546, 728])


def estimate_ready_time(forecaster: Forecaster, targets: Targets, fall: float, shortest_test: float) -> TimeEstimate:
    """`fall` is that factor, and 1 if the targets hold already."""
    data, calendar = forecaster.data, forecaster.calendar
    if fall == 1 and data.end >= shortest_test:
        return to_time_estimate([forecaster.start] * 3, calendar)
    if math.isinf(fall):
        return to_time_estimate([math.inf] * 3, calendar, about_verdicts.TOO_FAR_FOR_A_DATE())
    on_curves = forecaster.method == "growth_curves"
    if fall == 1 or (data.failures == 0 and on_curves):
        # With no failures the bound on the rate falls in proportion to the time observed.
        earliest = max(shortest_test, data.end * fall)
        return to_time_estimate([earliest, earliest, math.inf], calendar, about_verdicts.EARLIEST_READY_TIME())
    time = _follow_curves(forecaster, fall) if on_curves else _follow_cycle(forecaster, targets, fall)
    earliest = max(shortest_test, forecaster.start)
    times = [math.inf if end is None else max(end, earliest) for end in (time.estimate, time.lower, time.upper)]
    return to_time_estimate(times, calendar, time.reason)


def _follow_curves(forecaster: Forecaster, fall: float) -> TimeEstimate:
    futures, data = forecaster.futures, forecaster.data
    (rate,) = futures.quantiles(futures.rates_now, np.array([0.5])) / data.end
    return estimate_settling_time(futures, data.end, rate / fall, LEVEL, forecaster.calendar, data=data)


def _follow_cycle(forecaster: Forecaster, targets: Targets, fall: float) -> TimeEstimate:
    """Follow what the targets limit, were the release to ship at each later time, or as it ages if it has shipped."""
    times = forecaster.start + WAITS / forecaster.calendar.days_in_unit
    chances, limits = [], None
    for time in times.tolist():
        futures = forecaster.forecast_launch(time)
        age, peak = time / forecaster.data.end, find_launch_peak(forecaster, futures, time)
        values = np.array([*compute_limited_values(futures, forecaster.data, targets, age, peak).values()])
        if limits is None:
            limits = np.array([futures.quantiles(row, np.array([0.5])) for row in values]) / fall
        chances.append((values <= limits).all(axis=0) @ futures.weights)
    found = find_lasting_times(np.array(chances), times, make_interval_probabilities(LEVEL)).tolist()
    reason = None
    if math.isinf(found[2]):
        wording = about_verdicts.WAITING_WILL_NOT_DO if math.isinf(found[0]) else about_verdicts.LATEST_READY_TIME_OPEN
        reason = wording(sight=times[-1], calendar=forecaster.calendar)
    return to_time_estimate(found, forecaster.calendar, reason)
