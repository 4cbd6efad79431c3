"""Musa's demonstration test, against Wald's likelihood ratio and simulation from known rates."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from relcast.domain.data import FailureCounts, FailureTimes
from relcast.domain.planning.demonstration import SequentialTest

USUAL = SequentialTest(objective=1, ratio=2, supplier_risk=0.1, consumer_risk=0.1)
RISKS = st.floats(0.001, 0.49)
TESTS = st.builds(SequentialTest, st.floats(0.01, 100), st.floats(1.1, 5), RISKS, RISKS)
RUNS = 4000


def judge(times, end, test=USUAL):
    return test.judge(FailureTimes(np.array(times, dtype=float), end))


@given(TESTS, st.integers(0, 200))
def test_the_lines_are_where_the_poisson_likelihood_ratio_reaches_walds_bounds(test, failures):
    def log_ratio(time):
        means = test.objective * time * np.array([test.ratio, 1])
        return float(np.subtract(*stats.poisson.logpmf(failures, means)))

    alpha, beta = test.supplier_risk, test.consumer_risk
    assert log_ratio(test.find_acceptance_time(failures)) == pytest.approx(math.log(beta / (1 - alpha)))
    if (rejected := test.reject_intercept + failures * test.time_per_failure) > 0:
        assert log_ratio(rejected) == pytest.approx(math.log((1 - beta) / alpha))


def test_acceptance_comes_between_failures_and_stands():
    assert judge([], 2.19) == ("continue", 2.19, 0)
    assert judge([1, 3, 3, 3, 3, 3, 3, 3, 3], 3) == ("accept", pytest.approx(math.log(9) + math.log(2)), 1)


def test_rejection_comes_at_a_failure_and_stands():
    """Four failures reject by ln(16 / 9) = 0.575."""
    assert judge([0.1, 0.2, 0.3, 0.57], 100) == ("reject", 0.57, 4)
    assert judge([0.1, 0.2, 0.3, 0.58], 100).verdict == "accept"


def test_a_failure_on_the_accept_line_counts_first():
    assert judge([USUAL.accept_intercept], USUAL.accept_intercept).verdict == "continue"


def test_counts_are_judged_only_at_period_ends():
    """Had its failures come late, the first period would have been accepted on the way."""
    assert USUAL.judge(FailureCounts(np.array([3.0, 4.0]), np.array([2.0, 0]))) == ("accept", 4, 2)
    assert USUAL.judge(FailureCounts(np.array([1.0, 50.0]), np.array([9.0, 0]))) == ("reject", 1, 9)


@pytest.mark.parametrize(("rate", "chance"), [(1, 0.92), (1.5, 0.46), (2, 0.10)])
def test_simulated_builds_are_accepted_as_often_as_the_manual_says(rate, chance):
    runs = np.random.default_rng(1).exponential(1 / rate, (RUNS, 200)).cumsum(axis=1)
    verdicts = [judge(times, times[-1]).verdict for times in runs]
    assert "continue" not in verdicts
    assert verdicts.count("accept") / RUNS == pytest.approx(
        chance, abs=0.005 + 3 * stats.bernoulli.std(chance) / RUNS**0.5
    )


def test_counts_keep_within_unequal_risks():
    test, random = SequentialTest(1, 2, supplier_risk=0.2, consumer_risk=0.05), np.random.default_rng(2)

    def count_share(verdict, rate):
        runs = random.poisson(rate, (2000, 100)).astype(float)
        return np.mean([test.judge(FailureCounts(np.arange(1.0, 101), run)).verdict == verdict for run in runs])

    assert 0.05 < count_share("reject", 1) < 0.2
    assert 0.01 < count_share("accept", 2) < 0.05
