"""A demonstration's answer. With the usual terms and an objective of 1, n failures accept at ln 9 + n ln 2."""

import math
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relcast.analysis.demonstration import demonstrate
from relcast.errors import InputError
from relcast.schemas.demonstration import DemonstrationRequest
from relcast.web.demonstration_chart import draw_demonstration


def ask(data, objective=1, **terms):
    return demonstrate(DemonstrationRequest.model_validate({"data": data, "objective": objective, **terms}))


def times(failure_times, end):
    return {"kind": "times", "failure_times": failure_times, "observed_until": end}


def counts(values, **more):
    return {"kind": "counts", "counts": values, **more}


def test_acceptance_claims_only_a_rate_under_the_ratio_times_the_objective():
    answer = ask(times([1, 2, 11], 20), start=10, time_unit="day", started_at="2025-01-01")
    assert (answer.verdict, answer.failures, answer.decided_at) == ("accept", 1, pytest.approx(10 + math.log(18)))
    assert f"{answer.decided_at_date:%F}" == "2025-01-13"
    assert answer.summary.startswith("Accept: with 1 failure in 2.89 days, the failure rate is shown to be under 2 per")
    assert "does not show that the objective itself is met" in answer.summary


@given(st.lists(st.floats(0, 3), max_size=8).map(sorted), st.floats(0, 4))
def test_the_quiet_time_and_the_failures_that_an_open_test_names_are_just_enough(failures, start):
    end = max(3, start)
    if (answer := ask(times(failures, end), start=start)).verdict != "continue":
        return
    quiet, more = answer.quiet_time_needed, answer.failures_to_reject
    assert ask(times(failures, end + quiet + 1e-9), start=start).verdict == "accept"
    assert ask(times(failures, end + quiet * 0.999), start=start).verdict == "continue"
    assert ask(times(failures + [end] * more, end), start=start).verdict == "reject"
    assert ask(times(failures + [end] * (more - 1), end), start=start).verdict == "continue"


def test_a_start_within_a_period_moves_to_the_next_and_one_on_an_edge_stays():
    moved = ask(counts([0, 9, 1, 0]), start=1.5)
    assert (moved.start, moved.failures, moved.quiet_time_needed) == (2, 1, pytest.approx(math.log(18) - 2))
    assert "start_moved_to_period" in moved.reason_codes
    on_edge = ask(counts([9, 1], period_ends=[0.3, 1]), start=0.1 + 0.2)
    assert (on_edge.failures, on_edge.test_time) == (1, pytest.approx(0.7))


@pytest.mark.parametrize("data", [counts([]), counts([0, 0]), times([1], 2)])
def test_a_start_beyond_the_data_needs_all_the_quiet_time(data):
    answer = ask(data, start=50)
    assert (answer.verdict, answer.quiet_time_needed) == ("continue", pytest.approx(math.log(9)))
    assert "no_data_since_start" in answer.reason_codes


def test_periods_in_which_nothing_was_run_are_not_quiet_time():
    idle = ask(counts([0] * 5, effort=[8, 0, 0, 8, 0]))
    assert (idle.verdict, idle.test_time) == ("continue", 2)
    assert ask(counts([0] * 7, effort=[8, 0, 0, 8, 0, 8, 0])).decided_at == 6
    assert ask(counts([0] * 5, effort=[0] * 5)).decided_at == 3


def test_an_acceptance_on_dwindling_effort_says_so():
    answer = ask(counts([9] * 9 + [0] * 3, effort=[40] * 9 + [2] * 3), start=9)
    assert (answer.verdict, answer.reason_codes[0]) == ("accept", "effort_fell")


def test_the_first_crossing_stands_and_the_summary_says_when_later_data_disagrees():
    answer = ask(counts([0, 0, 0, 30]), start=0)
    assert (answer.verdict, answer.decided_at, answer.reason_codes[0]) == ("accept", 3, "later_data_disagrees")
    assert "30 failures" in answer.summary


def test_a_start_date_needs_dated_data_that_reaches_back_to_it():
    dated = {"time_unit": "week", "started_at": "2025-01-06"}
    assert ask(counts([9, 9, 0]), start_date="2025-01-20", **dated).start == 2
    for terms, cause in (({}, "has none"), (dated, "before the data begins")):
        with pytest.raises(InputError, match=cause):
            ask(counts([9, 9, 0]), start_date="2025-01-01", **terms)


@pytest.mark.parametrize(
    ("data", "objective"), [(counts([]), 1e15), (counts([10**9], period_ends=[1e15]), 1e-12), (times([0] * 3, 0), 1)]
)
def test_extreme_answers_are_drawn_and_the_unit_stays_text(data, objective):
    picture = draw_demonstration(ask(data, objective, time_unit='<b>"$x$'))
    assert '<b>"$x$s' in "".join(ElementTree.fromstring(picture).itertext())
