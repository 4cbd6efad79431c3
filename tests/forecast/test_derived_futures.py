"""Futures made from other futures, and the calendar that puts dates on them."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from relcast.calendar import Calendar
from relcast.domain.data import FailureCounts
from relcast.domain.forecast.layered import LayerFutures, SystemFutures
from relcast.domain.forecast.outlook import build_outlook
from relcast.domain.forecast.subsets import PRIOR_FAILURES, SubsetFutures

COUNTS = FailureCounts(np.arange(1.0, 13), np.array([30.0, 26, 20, 15, 11, 8, 5, 6, 2, 3, 1, 1]))
OUTLOOK, AGES, ENDS = build_outlook(COUNTS), np.array([1.2, 1.5, 3]), np.array([0.05, 0.5, 0.95])


def test_a_subset_has_the_moments_of_the_whole_times_a_beta_share():
    subset, share = SubsetFutures(OUTLOOK, 4, 16, 0.3), stats.beta(4 + 0.3 * PRIOR_FAILURES, 16 + 0.7 * PRIOR_FAILURES)
    for power in (1, 2):
        whole = OUTLOOK.expected(AGES) ** power @ OUTLOOK.weights
        assert subset.expected(AGES) ** power @ subset.weights == pytest.approx(share.moment(power) * whole, rel=1e-3)


def test_a_layer_tested_for_half_the_time_is_its_own_forecast_and_layers_add_up():
    layer = LayerFutures(COUNTS, system_end=24)
    own = OUTLOOK.quantiles(OUTLOOK.expected(np.array([2.0]))[0], ENDS)
    assert layer.quantiles(layer.expected(np.array([1.5]))[0], ENDS) == pytest.approx(own, rel=0.03)
    system = SystemFutures([layer, layer])
    assert system.quantiles(system.expected(np.array([1.5]))[0], ENDS) == pytest.approx(2 * own, rel=0.03)


def test_quantiles_of_a_count_that_may_be_unbounded_are_scipys_below_that_chance():
    is_unbounded = np.cumsum(OUTLOOK.weights) > 0.8
    counts = OUTLOOK.count_failures(np.where(is_unbounded, np.inf, 40.0), ENDS)
    bounded, dispersion = OUTLOOK.weights[~is_unbounded].sum(), max(OUTLOOK.dispersion, 1.0001)
    assert counts.tolist() == [*stats.nbinom(40 / (dispersion - 1), 1 / dispersion).ppf(ENDS[:2] / bounded), np.inf]


@given(
    unit=st.sampled_from(["hour", "day", "week", "month", "year"]),
    zone=st.sampled_from(["UTC", "Europe/Berlin", "Pacific/Auckland"]),
    first=st.integers(0, 800),
    later=st.integers(-(10**8), 10**9),
)
def test_the_time_of_a_date_has_that_date(unit, zone, first, later):
    start = datetime(2020, 1, 1, tzinfo=ZoneInfo(zone)) + timedelta(days=first)
    moment, calendar = start.astimezone(UTC) + timedelta(seconds=later), Calendar(unit, start)
    # In the hour that a clock repeats, the wall clock cannot tell the two apart.
    assert calendar.date(calendar.find_time(moment)).replace(tzinfo=None) == moment.astimezone(start.tzinfo).replace(
        tzinfo=None
    )
