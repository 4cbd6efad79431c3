"""Forecasts far from the data that the constants came from. The oracle is a simulated project's known life cycle."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.release_cycle.simulation import NO_SURGE, SURGE, KnownCycle, simulate_project
from relcast.domain.release_cycle.basis import summarize_basis
from relcast.domain.release_cycle.forecast import can_use_cycle, forecast_project, forecast_release
from relcast.domain.release_cycle.history import ReleaseHistory
from tests.support.cycles import NO_DEFECTS, build_project, read_level, read_quantile, spread_weekly

QUARTER = 91
FALLING = spread_weekly([30, 26, 20, 15, 11, 8, 5, 4, 2, 1, *[0] * 8])
RISING = spread_weekly([1, 2, 4, 8, 16, 32])


def compare_with_truth(cycle, earlier, age=0.0, gap=180.0):
    """The forecast for a quarter over the true mean, as the median of five simulated projects."""
    forecasts = [forecast_release(*simulate_project(cycle, earlier, age, gap, seed)) for seed in range(5)]
    return np.median([read_level(each, QUARTER) for each in forecasts]) / cycle.expect(age, age + QUARTER)


@pytest.mark.parametrize("cycle", [SURGE, NO_SURGE])
def test_a_projects_own_launches_win_over_the_prior_as_they_accumulate(cycle):
    none, one, many = (abs(np.log(compare_with_truth(cycle.scale(3), earlier))) for earlier in (0, 1, 8))
    assert none > np.log(4) > one > many
    assert many < np.log(1.6)


@pytest.mark.parametrize("age", [-60, 0, 30, 90])
@pytest.mark.parametrize("factor", [0.1, 1, 100])
def test_a_regular_project_of_any_size_is_forecast_at_any_age(factor, age):
    assert 0.6 < compare_with_truth(SURGE.scale(factor), 8, age) < 1.7


def test_ten_copies_of_every_defect_give_ten_times_the_forecast():
    release, project = simulate_project(SURGE.scale(10), 5, age=20)
    own, *others = (replace(each, report_days=each.report_days.repeat(10)) for each in (release, *project.releases))
    larger = read_level(forecast_release(own, build_project(others)), QUARTER)
    assert larger == pytest.approx(10 * read_level(forecast_release(release, project), QUARTER), rel=0.15)


@pytest.mark.parametrize("gap", [7, 14])
@pytest.mark.parametrize("age", [-28, 0])
def test_a_release_train_is_forecast_as_short_lived(gap, age):
    cycle = KnownCycle((-gap, 0, gap, 3 * gap, 10 * gap), (3, 15, 2, 0.2))
    assert 0.6 < compare_with_truth(cycle, 50, age, gap) < 1.6


def test_tiny_patch_releases_do_not_make_a_major_release_look_quiet():
    release, project = simulate_project(SURGE, 8)
    patches = [ReleaseHistory(str(day), day, np.array([day + 3])) for day in np.arange(-1400.0, -5, 15)]
    futures = forecast_release(release, build_project([*project.releases, *patches]))
    assert read_level(futures, QUARTER) > SURGE.expect(0, QUARTER) / 2


def test_releases_dated_before_the_export_begins_are_not_quiet_releases():
    release, project = simulate_project(SURGE, 1)
    empty = [ReleaseHistory(str(day), day, NO_DEFECTS) for day in np.arange(-2160.0, -300, 180)]
    with_dates = read_level(forecast_release(release, build_project([*project.releases, *empty])), QUARTER)
    assert with_dates == pytest.approx(read_level(forecast_release(release, project), QUARTER), rel=0.1)


def test_a_release_without_defects_so_far_still_gets_its_projects_launch():
    release, project = simulate_project(SURGE, 8)
    futures = forecast_release(replace(release, report_days=NO_DEFECTS), project)
    assert read_level(futures, QUARTER) > SURGE.expect(0, QUARTER) / 3


def test_a_stream_of_one_or_two_defects_a_release_is_forecast_as_sparse():
    futures = forecast_release(*simulate_project(SURGE.scale(0.01), 12))
    assert read_quantile(futures, QUARTER) <= 2
    assert 1 <= read_quantile(futures, QUARTER, 0.95) <= 8


def test_knowing_nothing_does_not_promise_a_quiet_launch():
    assert read_quantile(forecast_release(ReleaseHistory("1", 0.0, NO_DEFECTS), build_project()), 28, 0.95) >= 3


def test_defects_in_no_release_stand_in_only_until_some_are_assigned():
    unassigned = spread_weekly([10] * 50)
    futures = forecast_release(ReleaseHistory("1", 0.0, NO_DEFECTS), build_project([], unassigned))
    assert read_quantile(futures, 28) > 5
    release, project = simulate_project(SURGE, 4)
    mixed = read_level(forecast_release(release, build_project(project.releases, unassigned)), 28)
    assert mixed == pytest.approx(read_level(forecast_release(release, project), 28), rel=0.01)


@pytest.mark.parametrize("release_day", [28.0, 0.0, -56.0])
def test_a_campaign_that_fell_to_nothing_is_forecast_at_a_few_a_week(release_day):
    assert read_quantile(forecast_release(ReleaseHistory("1", release_day, FALLING), build_project()), 28) <= 4 * 3


@pytest.mark.parametrize("release_day", [56.0, 0.0, -42.0])
def test_a_steep_climb_is_not_forecast_to_fall_quickly(release_day):
    # The last two weeks averaged 24.
    assert read_quantile(forecast_release(ReleaseHistory("1", release_day, RISING), build_project()), 28) >= 4 * 20


@pytest.mark.parametrize("factor", [1, 100])
def test_a_release_that_is_years_old_and_silent_stays_quiet_in_a_busy_project(factor):
    assert read_quantile(forecast_release(*simulate_project(SURGE.scale(factor), 4, age=1500)), 182, 0.95) <= 3


def test_successors_lower_the_forecast():
    release = ReleaseHistory("1", -200.0, spread_weekly([3] * 40))
    successor = ReleaseHistory("2", -30.0, spread_weekly([3] * 10))
    shipped, waiting = (
        read_level(forecast_release(release, build_project([each])), 365)
        for each in (successor, replace(successor, release_day=None))
    )
    assert shipped < 0.9 * waiting


@pytest.mark.parametrize("age", [30, 120, 400])
def test_an_unknown_release_day_is_recovered_from_the_reports(age):
    release, project = simulate_project(SURGE, 6, age)
    undated = replace(release, release_day=None)
    assert summarize_basis(undated, project).assumed_release_day == pytest.approx(-age, abs=45)
    futures = forecast_release(undated, project)
    truth = SURGE.expect(age, age + QUARTER)
    assert read_quantile(futures, QUARTER, 0.05) <= truth <= read_quantile(futures, QUARTER, 0.95)


def test_the_cycle_needs_a_date_or_a_dated_release_with_defects():
    undated, reports = ReleaseHistory("2", None, RISING), np.array([-50.0])
    assert can_use_cycle(replace(undated, release_day=0.0), build_project())
    assert can_use_cycle(undated, build_project([ReleaseHistory("1", -90.0, reports)]))
    assert not can_use_cycle(undated, build_project([ReleaseHistory("1", None, reports)]))
    assert not can_use_cycle(undated, build_project([ReleaseHistory("1", -90.0, NO_DEFECTS)]))


@pytest.mark.parametrize("weekly", [1, 10, 1000])
@pytest.mark.parametrize("lead", [91, 3650])
def test_a_steady_project_goes_on_at_its_rate(weekly, lead):
    futures = forecast_project(spread_weekly([weekly] * 150))
    assert read_level(futures, lead) == pytest.approx(weekly * lead / 7, rel=0.15)


def test_a_young_project_gets_the_same_rate_with_a_wider_interval():
    young, old = (forecast_project(spread_weekly([5] * weeks)) for weeks in (3, 150))
    assert read_level(young, QUARTER) == pytest.approx(65, rel=0.15)
    assert read_quantile(young, QUARTER, 0.95) > 1.5 * read_quantile(old, QUARTER, 0.95)


def test_a_projects_forecast_follows_a_change_of_level():
    assert read_level(forecast_project(spread_weekly([20] * 100 + [5] * 40)), QUARTER) == pytest.approx(65, rel=0.35)
