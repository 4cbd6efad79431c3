"""How a verdict's probability has moved: today's targets, held against what was known in each earlier week."""

import math
from datetime import datetime

import numpy as np

from relcast.analysis.data_checks import FEW_PERIODS
from relcast.analysis.failure_data import cut_failure_data
from relcast.analysis.forecaster import Forecaster
from relcast.analysis.histories import HistoryCache
from relcast.analysis.targets import check_targets_at
from relcast.analysis.verdict_doubts import lacks_severities
from relcast.domain.forecast.gate import compute_chance_of_meeting
from relcast.schemas.context import TrackerContext
from relcast.schemas.data import CountsData
from relcast.schemas.observation import Observation
from relcast.schemas.readiness import Targets
from relcast.schemas.report import Line
from relcast.trackers.versions import version_sort_key

# Each costs a forecast.
MOST_EARLIER_TIMES = 12


def trace_probability(
    observation: Observation, targets: Targets, context: TrackerContext | None, present: float
) -> Line | None:
    """The line ends with the `present` probability. None where the data is too short to have an earlier one."""
    points, cache = [], HistoryCache()
    for time in _choose_earlier_times(observation):
        seen = observation.model_copy(update={"data": cut_failure_data(observation.data, time)})
        moment = observation.calendar.date(time)
        known = _wind_back(context, moment) if context and moment else None
        if not lacks_severities(seen.data, targets, known):
            forecaster = Forecaster(seen, known, targets.severities, cache=cache)
            futures, checks = check_targets_at(forecaster, targets, forecaster.start)
            points.append((time, compute_chance_of_meeting(futures, [check.condition for check in checks])))
    if not points:
        return None
    times, probabilities = np.array([*points, (observation.data.end, present)]).T
    return Line("Probability", times, probabilities)


def _choose_earlier_times(observation: Observation) -> list[float]:
    """Take the ends of periods, a week apart where they are shorter; or even steps through the later failure times."""
    data = observation.data
    if not isinstance(data, CountsData):
        return [float(time) for time in np.linspace(data.end / 2, data.end, MOST_EARLIER_TIMES + 1)[:-1]]
    period_days = observation.calendar.days_in_unit * data.end / len(data.counts)
    stride = 1 if math.isnan(period_days) else max(round(min(7 / period_days, len(data.counts) / FEW_PERIODS)), 1)
    ends = data.period_ends[FEW_PERIODS - 1 :]
    return ends[::-stride][1 : MOST_EARLIER_TIMES + 1][::-1]


def _wind_back(context: TrackerContext, moment: datetime) -> TrackerContext:
    """A forecast hides the reports from `known_until` on by itself."""
    release = context.release
    assert release is not None
    if release.released_at:
        has_shipped = release.released_at <= moment
    else:
        has_shipped = context.has_shipped and any(
            version_sort_key(other.name) > version_sort_key(release.name)
            for other in context.other_releases
            if other.released_at and other.released_at <= moment
        )
    then = {"known_until": moment, "as_of": moment, "has_shipped": has_shipped, "is_overdue": False}
    return context.model_copy(update=then)
