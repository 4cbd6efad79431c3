"""The forecast as a caller sees it."""

from datetime import UTC, datetime

import numpy as np
import pytest

from relcast import examples
from relcast.analysis.forecast import build_forecast
from relcast.errors import InputError
from relcast.schemas.forecast import ForecastRequest
from relcast.schemas.observation import Observation

TANDEM = examples.tandem("1")


def ask(data, **request):
    return build_forecast(Observation(data=data, time_unit="week", started_at="2026-01-05"), ForecastRequest(**request))


def counts(values, **rest):
    return {"kind": "counts", "counts": values, **rest}


def times(values, **rest):
    return {"kind": "times", "failure_times": values, **rest}


def test_the_default_path_has_a_point_for_each_period_of_half_the_data():
    answer = ask(TANDEM)
    assert [point.time for point in answer.path] == list(range(20, 31))
    assert answer.until_date == datetime(2026, 8, 3, tzinfo=UTC)
    assert (answer.path[0].upper, answer.path[-1].upper) == (0, answer.new_failures.upper)
    assert answer.summary.startswith(f"Expect about {answer.new_failures.estimate:.0f} more failures (90% interval: ")
    assert "by week 30" in answer.summary
    assert (answer.target, answer.track_record, answer.warnings) == (None, None, [])


def test_weights_follow_the_data():
    assert ask(counts([20] * 20)).members[0].name == "steady"
    falling = ask(counts([round(400 * 0.8**week) for week in range(20)])).members
    assert (falling[0].name, falling[-1].name) == ("gamma", "steady")
    assert sum(member.weight for member in falling) == pytest.approx(1)


@pytest.mark.parametrize(
    ("data", "request_", "field"),
    [
        (TANDEM, {"until": 20}, "forecast.until"),
        (TANDEM, {"planned_effort": []}, "forecast.planned_effort"),
        (counts([3, 2]), {"planned_effort": [1]}, "forecast.planned_effort"),
        (counts([3, 2], effort=[0, 0]), {"planned_effort": [1]}, "forecast.planned_effort"),
        (times([1, 2]), {"planned_effort": [1]}, "forecast.planned_effort"),
    ],
)
def test_a_contradictory_request_names_its_field(data, request_, field):
    with pytest.raises(InputError, match="out") as refusal:
        ask(data, **request_)
    assert refusal.value.field == field


def test_even_effort_is_the_same_as_time():
    data = counts(TANDEM.counts, effort=[7] * 20)
    on_time, on_effort = ask(data, until=26), ask(data, until=26, planned_effort=[7])
    assert on_effort.path == on_time.path
    assert ask(data, planned_effort=[14] * 3).new_failures == on_time.new_failures


def test_a_pause_finds_nothing_and_meets_no_target():
    resumed = ask(TANDEM, planned_effort=[0, 0, 900]).path
    assert [point.upper > 0 for point in resumed] == [False, False, False, True]
    stopped = ask(TANDEM, planned_effort=[0], target_failure_rate=0.1).target
    assert stopped.estimate is None
    assert "No effort" in stopped.reason


def test_a_lower_target_comes_later():
    easy, near, far = (ask(TANDEM, target_failure_rate=rate).target for rate in (50, 0.3, 0.1))
    assert (easy.lower, easy.estimate, easy.upper) == (20, 20, 20)
    assert 20 < near.estimate < far.estimate
    assert near.lower_date < near.date


@pytest.mark.parametrize(
    ("data", "rate", "why"),
    [
        (counts(list(range(20))), 1, "no growth yet"),
        (counts([0] * 5), 1e-3, "too short"),
        (TANDEM, 1e-12, "as far as this data can see"),
        (counts([]), 1, "no time yet"),
    ],
)
def test_a_date_that_the_data_cannot_support_is_null(data, rate, why):
    target = ask(data, target_failure_rate=rate).target
    assert (target.estimate, target.date) == (None, None)
    assert why in target.reason


@pytest.mark.parametrize(
    ("data", "request_", "why"),
    [
        (counts([0] * 8), {}, "No failure has been seen"),
        (times([], observed_until=9), {}, "No failure has been seen"),
        (times([0], observed_until=9), {}, "only 1 failure"),
        (times([4] * 50), {}, "bursts"),
        (counts([40]), {}, "only 1 period"),
        (counts([2**week for week in range(12)]), {}, "no growth yet"),
        (counts([10**9] * 20_000), {}, "no growth yet"),
        (times(np.linspace(0, 1, 200_000).tolist()), {}, "no growth yet"),
        (TANDEM, {"until": 2e7}, "times as far"),
    ],
    ids=range(9),
)
def test_awkward_data_gives_numbers_and_a_warning(data, request_, why):
    answer = ask(data, **request_)
    assert 0 <= answer.new_failures.lower <= answer.new_failures.estimate < answer.new_failures.upper
    assert why in " ".join(answer.warnings)


@pytest.mark.parametrize("data", [counts([]), times([]), times([0, 0])])
def test_data_of_no_length_gives_nulls_with_a_reason(data):
    answer = ask(data, track_record=True)
    assert (answer.until, answer.new_failures.estimate, answer.path) == (None, None, [])
    assert "no time yet" in answer.new_failures.reason
    assert answer.track_record.replays == []


def test_without_failures_the_rate_is_a_bound_near_the_rule_of_three():
    rate = ask(times([], observed_until=100)).failure_rate
    assert rate.estimate is None
    assert rate.upper == pytest.approx(3 / 100, rel=0.35)


def test_a_replay_is_the_forecast_that_would_have_been_given():
    record = ask(TANDEM, track_record=True).track_record
    assert [(replay.time, replay.actual) for replay in record.replays] == [(10, 25), (13, 10), (16, 2)]
    assert record.replays[0].forecasts["recommended"] == ask(counts(TANDEM.counts[:10]), until=20).new_failures
    assert [method.method for method in record.methods] == ["recommended", "recent_rate", "usual_practice"]
    for method in record.methods:
        given = [(replay.forecasts[method.method], replay.actual) for replay in record.replays]
        assert method.held == sum(each.lower <= actual <= each.upper for each, actual in given)


def test_a_baseline_that_cannot_be_fitted_says_so():
    record = ask(counts([0] * 9 + [1]), track_record=True).track_record
    assert (record.methods[-1].forecasts, record.methods[-1].mean_error) == (0, None)
    assert "No curve" in record.replays[0].forecasts["usual_practice"].reason
