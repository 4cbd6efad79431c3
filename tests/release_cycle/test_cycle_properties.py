"""What holds for every history."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.release_cycle.simulation import SURGE, simulate_project
from relcast.domain.release_cycle.basis import summarize_basis
from relcast.domain.release_cycle.forecast import forecast_project, forecast_release
from relcast.domain.release_cycle.history import ReleaseHistory
from tests.support.cycles import NO_DEFECTS, build_project, read_level

LEADS = np.array([0.0, 1e-6, 1, 7, 91, 365, 1100, 1101, 4000, 200_000])

# Some days bring hundreds of reports at once, as a migration does.
bursts = st.tuples(st.floats(-8000, -1e-6), st.sampled_from([1, 1, 1, 2, 400]))
report_days = st.lists(bursts, max_size=12).map(lambda pairs: np.sort([day for day, n in pairs for _ in range(n)]))
past_days = st.none() | st.floats(-8000, 0) | st.sampled_from([0.0, -100.0])
releases = st.builds(ReleaseHistory, st.just("this"), past_days | st.floats(0, 4000), report_days)
others = st.lists(st.builds(ReleaseHistory, st.text(max_size=2), past_days, report_days), max_size=6)


def assert_coherent(futures):
    expected, rates = futures.expected(LEADS), futures.rates(LEADS)
    assert expected.shape == rates.shape == (len(LEADS), len(futures.weights))
    assert futures.weights.sum() == pytest.approx(1)
    assert (futures.weights > 0).all()
    assert np.isfinite(expected).all()
    assert np.isfinite(rates).all()
    assert (expected[0] == 0).all()
    assert (np.diff(expected, axis=0) >= 0).all()
    assert (rates >= 0).all()
    # No single far-out future rules the mean, which plans take.
    assert (expected[-1] * futures.weights).max() < 0.2 * expected[-1] @ futures.weights


@settings(max_examples=40)
@given(releases, others, report_days)
def test_a_releases_futures_are_coherent(release, others, unassigned_days):
    project = build_project(others, unassigned_days)
    assert_coherent(forecast_release(release, project))
    assert (summarize_basis(release, project).assumed_release_day is None) == (release.release_day is not None)


@settings(max_examples=30)
@given(report_days)
def test_a_projects_futures_are_coherent(report_days):
    assert_coherent(forecast_project(report_days))


@settings(max_examples=25)
@given(releases, others, st.data())
def test_order_names_and_blank_releases_change_no_bit(release, others, data):
    blank = ReleaseHistory("blank", None, NO_DEFECTS)
    shuffled = data.draw(st.permutations([*others, blank, blank]))
    renamed = [replace(each, name=str(number)) for number, each in enumerate(shuffled)]
    first = forecast_release(release, build_project(others))
    second = forecast_release(replace(release, name="other"), build_project(renamed))
    assert np.array_equal(first.expected(LEADS), second.expected(LEADS))


def wait(release, days):
    release_day = None if release.release_day is None else release.release_day - days
    return ReleaseHistory(release.name, release_day, release.report_days - days)


@pytest.mark.parametrize("release_day", [60.0, 0.0, -200.0, None])
def test_the_forecast_does_not_jump_when_another_release_ships(release_day):
    release, project = simulate_project(SURGE, 4, age=170)
    release = replace(release, release_day=release_day)
    upcoming = next(each for each in project.releases if each.release_day is None)
    rest = [each for each in project.releases if each is not upcoming]
    before, after = (
        read_level(forecast_release(release, build_project([*rest, replace(upcoming, release_day=day)])), 91)
        for day in (None, -0.01)
    )
    assert after == pytest.approx(before, rel=0.01)


def test_the_forecast_moves_little_from_day_to_day_through_its_own_release_day():
    release, project = simulate_project(SURGE, 4, age=-5)
    levels = [
        read_level(
            forecast_release(wait(release, day), build_project(wait(each, day) for each in project.releases)), 91
        )
        for day in range(8)
    ]
    assert np.abs(np.diff(np.log(levels))).max() < 0.15
