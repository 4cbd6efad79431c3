"""Which silences are ordinary."""

from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from relcast.trackers.pace import Stretch, find_gap, is_fresh

ORIGIN = datetime(2025, 1, 1, tzinfo=UTC)
HISTORIES = st.lists(st.integers(0, 5000), min_size=1, max_size=200).map(
    lambda hours: [ORIGIN + timedelta(hours=hour) for hour in sorted(hours)]
)


@given(HISTORIES)
def test_a_weekend_is_always_fresh_and_two_weeks_never(created):
    assert is_fresh(created, timedelta(days=4))
    assert not is_fresh(created, timedelta(weeks=2))


def test_a_slow_project_may_be_silent_for_longer():
    daily, weekly = ([ORIGIN + timedelta(days=step * number) for number in range(30)] for step in (1, 7))
    assert (is_fresh(daily, timedelta(days=10)), is_fresh(weekly, timedelta(days=10))) == (False, True)


@given(HISTORIES, st.integers(0, 200), st.integers(0, 200))
def test_a_gap_lies_within_its_stretch_and_is_longer_than_a_weekend(created, start, days):
    stretch = Stretch(ORIGIN + timedelta(days=start), ORIGIN + timedelta(days=start + days))
    if gap := find_gap(created, stretch):
        assert stretch.start <= gap.start < gap.end - timedelta(days=4) < gap.end <= stretch.end
